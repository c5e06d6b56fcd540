"""Removing mains hum and baseline wander."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_real, as_samples, check_fs, check_number
from qrskit._base.types import Floats


def remove_interference(
    signal: ArrayLike,
    fs: float,
    *,
    mains: float | None = None,
    sigma2: float = 1000.0,
    wander: float = 1.0,
) -> Floats:
    """Subtract mains hum and baseline wander, as a causal Kalman filter estimates them.

    The hum is modelled as an oscillator and the baseline as a random walk. The variances are
    relative to the oscillator's, so the signal may have any units, and they give the same
    bandwidths at any rate.

    Parameters
    ----------
    signal
        One lead, or several as a 2-D array whose longer axis is time.
    fs
        The sampling rate in Hz.
    mains
        The hum's frequency in Hz, from 10 to 170; by default both 50 and 60. Hum at or above 0.49
        of ``fs`` is left alone.
    sigma2
        The variance of the measurement. More gives narrower notches that adapt more slowly.
    wander
        The variance of the baseline's steps. The filter takes away what lies under about
        ``57 * sqrt(wander / sigma2)`` Hz: 1.8 Hz by default, which bends the ST segment.

    Returns
    -------
    numpy.ndarray
        float64, in the signal's shape and units; NaN where the signal is not finite.
    """
    given, fs = as_real("signal", signal), check_fs(fs)
    samples = as_samples(given)
    leads = _core.remove_interference(
        samples,
        fs,
        0 if mains is None else check_number("mains", mains, 10, 170, "Hz"),
        check_number("sigma2", sigma2, 1e-3, 1e6),
        check_number("wander", wander, 1e-3, 1e6),
    ).reshape(samples.shape[::-1])
    return np.reshape(leads.T if samples.shape == given.shape else leads, given.shape)
