"""Whether a signal can be in mV, for the detectors whose thresholds are absolute."""

import math

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Signal
from qrskit.methods._base import Detector
from qrskit.methods._detectors import DualSlope, Hamilton, Mamemi

# In mV, the range of an ECG over a few seconds lies well within these.
_LEAST, _MOST = 0.05, 30.0
PROBE_SECONDS = 3.0
_PROBES = 9


def needs_millivolts(method: Detector) -> bool:
    """Whether the method's thresholds are absolute."""
    return isinstance(method, Mamemi | DualSlope) or (
        isinstance(method, Hamilton) and method.min_peak > 0
    )


def implausible_range(signal: Signal, fs: float) -> float | None:
    """The usual range of the tallest lead over a few seconds, if it cannot be in mV."""
    length = len(signal) if isinstance(signal, np.ndarray) else signal.length
    size = min(length, int(PROBE_SECONDS * fs))
    ranges = []
    for start in np.linspace(0, length - size, min(_PROBES, length // max(size, 1))).astype(int):
        stop = int(start + size)
        piece = (
            signal[start:stop] if isinstance(signal, np.ndarray) else signal.read(int(start), stop)
        )
        leads = np.array(piece.T, np.float64, order="C")
        with np.errstate(all="ignore"):
            spread = np.fmax.reduce(np.fmax.reduce(leads, axis=1) - np.fmin.reduce(leads, axis=1))
        if 0 < spread < math.inf:
            ranges.append(float(spread))
    usual = sorted(ranges)[len(ranges) // 2] if ranges else _LEAST
    return None if _LEAST <= usual <= _MOST else usual


def warn_unless_millivolts(signal: Signal, fs: float, method: Detector) -> None:
    """Warn if the method needs mV and the amplitudes say otherwise."""
    if needs_millivolts(method) and (usual := implausible_range(signal, fs)):
        warn(
            f"the signal spans about {usual:.3g}, so it cannot be in mV, which {method.name} "
            "needs: scale it to mV, or use a method that needs no units, such as pan_tompkins"
        )
