"""What a study measures beside variability, and its paragraph of methods."""
