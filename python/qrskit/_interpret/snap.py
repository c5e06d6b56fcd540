"""Moves the time of a beat that a person adds onto its complex."""

import numpy as np

from qrskit import _core
from qrskit._base.checks import MIN_FS, as_samples, nearest_samples
from qrskit._base.types import Floats, Source
from qrskit._model.evidence import Evidence
from qrskit._stages.mains import Mains, without_hum

# In a human's seconds: the signal that is read on each side, the span of a slope, and the width
# over which the slopes' energy is summed.
_AROUND, _SLOPE, _COMPLEX = 10.0, 0.016, 0.06
# A complex has at least this many times the median energy of the signal around it.
_STANDS_OUT = 4.0


def snapped(time: float, evidence: Evidence, source: Source, mains: Mains) -> float:
    """The mark of the complex beside the time, or the time itself if there is no complex."""
    fs, rate = source.fs, max(source.fs / evidence.speed, MIN_FS)
    centre = round(time * fs)
    if centre >= source.length:
        return time
    first = max(0, centre - int(_AROUND * rate))
    samples = as_samples(source.read(first, min(source.length, centre + int(_AROUND * rate))))
    peak = _steepest(samples.astype(np.float64), centre - first, rate)
    if peak is None:
        return time
    others = evidence.beats["time"] * fs - first
    others = others[(others >= 0) & (others < len(samples) - 1)]
    distances = np.abs(others - peak)
    if np.any(distances < _COMPLEX * rate):
        return float(others[distances.argmin()] + first) / fs
    at = int(np.searchsorted(others, peak))
    peaks = np.insert(nearest_samples(others), at, peak)
    found = _core.measure(
        without_hum(samples, fs, mains), rate, peaks, 1, limits=False, classes=False
    )
    # The whole record may mark this shape on another wave than this stretch alone would.
    is_alike = np.delete(found["shape"], at) == found["shape"][at]
    offsets = (others - np.delete(found["position"], at))[is_alike & (found["shape"][at] >= 0)]
    position = found["position"][at] + (np.median(offsets) if len(offsets) else 0)
    return float(np.clip(position + first, 0, source.length - 1)) / fs


def _steepest(samples: Floats, centre: int, rate: float) -> int | None:
    """The middle of the steepest stretch within reach of the centre, if it stands out."""
    half, width = max(1, round(_SLOPE * rate / 2)), round(_COMPLEX * rate) | 1
    if len(samples) < 2 * (half + width):
        return None
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(samples[2 * half :] - samples[: -2 * half], posinf=0, neginf=0)
        # Each lead counts alike, whatever its units.
        squares = (slopes / np.maximum(np.abs(slopes).max(axis=0), np.finfo(float).tiny)) ** 2
    energy = np.convolve(np.pad(squares.sum(axis=1), half), np.hanning(width + 2), "same")
    reach = int(_core.EDIT_REACH * rate)
    start = max(0, centre - reach)
    peak = start + int(energy[start : centre + reach + 1].argmax())
    return peak if energy[peak] > _STANDS_OUT * np.median(energy) else None
