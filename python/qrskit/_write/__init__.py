"""Saving beats. `save` lists every format."""
