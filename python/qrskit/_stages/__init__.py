"""Each stage of the analysis as a call of its own."""
