"""Stands in for sleepecg's detector."""

from numpy.typing import ArrayLike

from qrskit._base.checks import as_samples
from qrskit._base.types import Indices
from qrskit._stages.detect import detect
from qrskit.compat._shared import warn_unused

__all__ = ["detect_heartbeats"]


def detect_heartbeats(ecg: ArrayLike, fs: float, backend: str = "c") -> Indices:
    """The int64 sample indices of the beats in ``ecg``, sampled at ``fs`` Hz.

    It runs qrskit's default detector, so ``backend`` has no effect. As in sleepecg, a flat signal
    or one of under two samples is a ValueError.
    """
    if backend not in ("c", "numba", "python"):
        raise ValueError(f"backend must be 'c', 'numba' or 'python', got {backend!r}")
    if backend != "c":
        warn_unused("detect_heartbeats", "backend", "it has only its compiled detector")
    samples = as_samples(ecg)
    if len(samples) < 2:
        raise ValueError(f"the ECG is too short: it needs at least 2 samples, got {len(samples)}")
    # The first look spares an ordinary signal a second pass.
    if (samples[:1000] == samples[0]).all() and (samples == samples[0]).all():
        raise ValueError("the ECG is flat: every sample has the same value")
    return detect(samples, fs)
