"""Hearts faster than ours are analyzed as if played back slowly."""

from qrskit._base.checks import MIN_FS

# Roughly how many times shorter than a human's the animal's beat and complex are.
SPEEDS = {
    "human": 1.0,
    "pig": 1.2,
    "sheep": 1.2,
    "dog": 1.5,
    "cat": 2.2,
    "macaque": 2.2,
    "rabbit": 3.0,
    "ferret": 3.0,
    "guinea_pig": 3.5,
    "rat": 5.0,
    "hamster": 5.0,
    "mouse": 7.5,
}


def human_rate(fs: float, species: str) -> float:
    """The sampling rate at which the signal would pass for a human's."""
    if not isinstance(species, str):
        raise TypeError(f"species must be a name, got {type(species).__name__}")
    if species not in SPEEDS:
        raise ValueError(f"unknown species {species!r}; choose from {', '.join(SPEEDS)}")
    least = MIN_FS * SPEEDS[species]
    if fs < least:
        raise ValueError(f"species {species!r} needs fs of at least {least:g} Hz, got {fs:g}")
    return max(fs / SPEEDS[species], MIN_FS)
