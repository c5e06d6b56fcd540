"""The seeded scripts that remake the weights."""
