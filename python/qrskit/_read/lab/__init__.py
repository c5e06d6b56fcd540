"""Laboratory and clinical formats, each read through the library that is kept for it."""
