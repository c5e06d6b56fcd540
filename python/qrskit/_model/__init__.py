"""A recording and its table of beats, as plain data."""
