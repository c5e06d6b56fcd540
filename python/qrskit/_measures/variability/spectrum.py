"""The choices of the spectrum."""

from qrskit.methods._variability import Bands

ESTIMATORS = ("periodogram", "welch")
# The Task Force's short-term recording, in a human's seconds. Longer rows average such segments.
SEGMENT = 300.0


def scaled_bands(speed: float) -> Bands:
    """The Task Force's bands for a heart that is so many times as fast as a human's."""
    return Bands(*((low * speed, high * speed) for low, high in vars(Bands()).values()))


def check_estimator(estimator: str) -> str:
    """One of ``ESTIMATORS``."""
    if estimator not in ESTIMATORS:
        raise ValueError(f"unknown estimator {estimator!r}; choose from {', '.join(ESTIMATORS)}")
    return estimator
