"""The heart rate at each beat or sample."""

from typing import Any

import numpy as np

from qrskit import _core
from qrskit._base.checks import check_fs, check_number
from qrskit._base.errors import require, warn
from qrskit._base.types import Floats
from qrskit.compat._shared import pyplot
from qrskit.compat.neurokit2._arguments import as_peaks
from qrskit.dsp._filters import finite_lead

# NeuroKit2 gives no rate for fewer.
_FEWEST_PEAKS = 4


def ecg_rate(
    peaks: Any,
    sampling_rate: float = 1000,
    desired_length: Any = (),
    interpolation_method: str = "monotone_cubic",
    show: bool = False,
) -> Floats:
    """The heart rate in beats per minute, with the values that NeuroKit2 gives.

    Parameters
    ----------
    peaks, sampling_rate
        Rising sample indices, or what `ecg_peaks` gives; and the signal's rate in Hz. With under
        four peaks the result is NaN, with a warning.
    desired_length
        The signal's length, for a value at each sample. By default there is one for each peak.
    interpolation_method
        ``monotone_cubic`` or ``linear``. ``akima`` and the other kinds of SciPy's ``interp1d`` need
        SciPy.
    show
        Draw the rate in a new pyplot figure.
    """
    fs, positions = check_fs(sampling_rate), finite_lead(as_peaks(peaks), "peaks")
    if (np.diff(positions) <= 0).any():
        raise ValueError("peaks must be in increasing order, with none repeated")
    length = None
    if desired_length is not None and np.ndim(desired_length) == 0:
        least = positions[-1] + 1 if len(positions) else 0
        length = int(check_number("desired_length", desired_length, np.floor(least), np.inf))
    rate = rate_from(positions, np.diff(positions) / fs, length, interpolation_method)
    if show:
        axes = pyplot().subplots()[1]
        axes.plot((positions if length is None else np.arange(length)) / fs, rate)
        axes.set(xlabel="time (s)", ylabel="heart rate (bpm)")
    return rate


def rate_from(
    positions: Floats, intervals: Floats, length: int | None, method: str = "monotone_cubic"
) -> Floats:
    """From the interval in seconds before each position but the first. NaN is passed over."""
    known = np.isfinite(intervals)
    if known.sum() + 1 < _FEWEST_PEAKS:
        warn(f"the heart rate is NaN, because it needs at least {_FEWEST_PEAKS} beats in a row")
        return np.full(len(positions) if length is None else length, np.nan)
    periods = np.r_[intervals[known].mean(), intervals[known]]
    if length is not None:
        periods = _interpolated(positions[np.r_[True, known]], periods, length, method)
    np.divide(60, periods, out=periods)
    return np.asarray(periods)


def _interpolated(knots: Floats, values: Floats, length: int, method: str) -> Floats:
    """A value for each sample. The first and the last are held beyond the knots."""
    if method == "monotone_cubic":
        return _monotone_cubic(knots, values, length)
    at = np.arange(length).clip(knots[0], knots[-1])
    if method == "linear":
        return np.asarray(np.interp(at, knots, values))
    scipy = require("scipy.interpolate", None, f"interpolation_method={method!r}")
    if method == "akima":
        return np.asarray(scipy.Akima1DInterpolator(knots, values)(at))
    try:
        return np.asarray(scipy.interp1d(knots, values, method)(at))
    except NotImplementedError as error:
        raise ValueError(f"there is no interpolation_method {method!r}") from error


def _monotone_cubic(knots: Floats, values: Floats, length: int) -> Floats:
    widths = np.diff(knots)
    chords = np.diff(values) / widths
    slopes = _monotone_slopes(widths, chords)
    square = (3 * chords - 2 * slopes[:-1] - slopes[1:]) / widths
    cube = (slopes[:-1] + slopes[1:] - 2 * chords) / widths**2
    # Each cubic is counted from the first whole sample after its knot.
    starts = np.ceil(knots).clip(0)
    late = (starts - knots)[:-1]
    cubics = np.zeros((len(knots) + 1, 4))
    cubics[1:-1, 0] = values[:-1] + late * (slopes[:-1] + late * (square + late * cube))
    cubics[1:-1, 1] = slopes[:-1] + late * (2 * square + 3 * late * cube)
    cubics[1:-1, 2], cubics[1:-1, 3] = square + 3 * late * cube, cube
    cubics[[0, -1], 0] = values[[0, -1]]
    output = np.empty(length)
    _core.fill_cubics(np.r_[0, starts].astype(np.int64), cubics, output)
    return output


def _monotone_slopes(widths: Floats, chords: Floats) -> Floats:
    """The slope at each knot with which a cubic never overshoots: those of PCHIP."""
    early, late = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    product = chords[:-1] * chords[1:]
    slopes = np.zeros(len(widths) + 1)
    divisor = early * chords[1:] + late * chords[:-1]
    np.divide((early + late) * product, divisor, out=slopes[1:-1], where=product > 0)
    for end, inner in ((0, 1), (-1, -2)):
        share = widths[end] / (widths[end] + widths[inner])
        slope = chords[end] + share * (chords[end] - chords[inner])
        slopes[end] = np.median([0, slope, 3 * chords[end]])
    return slopes
