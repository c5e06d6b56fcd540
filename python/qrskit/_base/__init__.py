"""Types, checks, errors and species: what every other layer shares."""
