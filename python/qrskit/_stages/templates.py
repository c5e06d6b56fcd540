"""The mean beat, and each beat's likeness to it."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import (
    as_positions,
    as_real,
    as_samples,
    check_fs,
    check_number,
    distinct_peaks,
    usable_cores,
)
from qrskit._base.types import Floats


def match_template(signal: ArrayLike, fs: float, peaks: ArrayLike) -> Floats:
    """Correlate each beat with the mean beat, as Fonseca et al. (2014) do to reject false ones.

    The windows are one median RR interval long, centred on the nearest sample to each peak, and
    taken from the high-passed signal. Of several leads the best is used. Localize the peaks first.

    Returns
    -------
    numpy.ndarray
        Pearson's correlation for each peak, in the order given; NaN for a peak in a gap.
    """
    samples = as_samples(signal)
    distinct, rows = distinct_peaks(peaks, len(samples))
    return _core.match_template(samples, check_fs(fs), distinct, usable_cores())[rows]


def average(
    signal: ArrayLike,
    fs: float,
    positions: ArrayLike,
    *,
    before: float = 0.3,
    after: float = 0.5,
) -> Floats:
    """The signal-averaged beat, with the beats aligned below one sample.

    Parameters
    ----------
    signal, fs
        As for `detect`. The signal is not filtered.
    positions
        Fractional sample positions, as `localize` gives. A beat whose window leaves the record or
        touches a gap is left out.
    before, after
        The window around each position, in seconds.

    Returns
    -------
    numpy.ndarray
        The mean at the signal's rate and in its units, with the positions at index
        ``round(before * fs)``. Samples by leads for a 2-D signal. NaN if no beat is left.
    """
    array, rate = as_real("signal", signal), check_fs(fs)
    samples = as_samples(array)
    earlier = round(check_number("before", before, 0, 5, "s") * rate)
    later = round(check_number("after", after, 0, 5, "s") * rate)
    at = np.sort(as_positions(positions, len(samples), "position"))
    mean = _core.average(samples, rate, at, earlier, later).reshape(-1, earlier + later + 1)
    return mean[0] if array.ndim == 1 else mean.T
