"""The model that tells each beat's class."""
