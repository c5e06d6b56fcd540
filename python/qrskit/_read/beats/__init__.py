"""Files that hold beats and no signal."""
