"""Formats with a fixed header and packed samples."""
