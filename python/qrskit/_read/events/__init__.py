"""Markers: of a recording, of a file of their own, or of a trigger channel."""
