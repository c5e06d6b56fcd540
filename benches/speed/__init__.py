"""Measures speed, and writes the tables of the manual's page on it."""
