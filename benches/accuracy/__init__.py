"""The scripts that make the manual's accuracy tables."""
