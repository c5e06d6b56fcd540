"""Heart-rate variability, for the whole record, for windows or for named spans."""
