"""The ways in which Fonseca et al. (2014) degrade a signal or a list of beats."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_positions, check_count, check_fs, check_number, nearest_samples
from qrskit._base.types import Floats, Indices
from qrskit.dsp._filters import finite_lead, fir, resample


def downsample(signal: ArrayLike, fs: float, new_fs: float) -> Floats:
    """Low-pass at 0.8 of the new Nyquist frequency and resample. Rates are in Hz."""
    fs = check_fs(fs)
    step = fs / check_number("new_fs", new_fs, 50, fs, "Hz")
    # Long enough to be 60 dB down at the new Nyquist frequency.
    offsets = np.arange(-int(10 * step), int(10 * step) + 1)
    taps = np.sinc(0.8 * offsets / step) * np.kaiser(len(offsets), 5.65)
    return resample(fir(signal, taps / taps.sum()), fs, new_fs)


def clip(signal: ArrayLike, factor: float) -> Floats:
    """Cut off all above ``factor`` of the way from the median to the 99.9th percentile.

    High-pass the signal first, with `qrskit.dsp.highpass`. A factor of 1 changes nothing.
    """
    lead = finite_lead(signal)
    if check_number("factor", factor, 0, 1) == 1 or len(lead) == 0:
        return lead.copy()
    median, top = np.percentile(lead, [50, 99.9])
    return np.minimum(lead, float(median + (top - median) * factor))


def add_gaussian_noise(
    signal: ArrayLike, snr: float, *, relative_to: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """Add white noise ``snr`` dB below the variance of the signal, or of ``relative_to``.

    After `clip`, pass the unclipped signal as ``relative_to``.
    """
    lead = finite_lead(signal)
    measure = lead if relative_to is None else finite_lead(relative_to, "relative_to")
    gain = 10 ** (-check_number("snr", snr, -100, 200, "dB") / 20)
    rng = np.random.default_rng(check_count("seed", seed, 0))
    return lead + rng.normal(0, gain * measure.std() if len(measure) else 0, len(lead))


def add_false_beats(peaks: ArrayLike, length: int, share: float, *, seed: int = 0) -> Indices:
    """The sorted peaks, plus ``share`` times as many at random among ``length`` samples.

    A share of 2 is the paper's 200 %.
    """
    real = nearest_samples(as_positions(peaks, check_count("length", length, 0)))
    count = round(check_number("share", share, 0, 100) * len(real))
    false = np.random.default_rng(check_count("seed", seed, 0)).integers(0, max(length, 1), count)
    return np.sort(np.concatenate([real, false]))
