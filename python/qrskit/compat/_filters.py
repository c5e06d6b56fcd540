"""The peers' filters, built from the core's. Each takes one finite lead that is not empty."""

import numpy as np

from qrskit import _core
from qrskit._base.types import Floats
from qrskit.dsp._filters import fir

# BioSPPy's pass band in Hz, and the length of its filter in seconds.
_BIOSPPY_BAND, _BIOSPPY_LENGTH = (0.67, 45.0), 1.5
# The bilinear transform: what 1, s and s squared become, as polynomials in the delay.
_BILINEAR = np.array([[1.0, 2, 1], [1, 0, -1], [1, -2, 1]])


def _check_edge(frequency: float, fs: float) -> None:
    if frequency >= fs / 2:
        raise ValueError(
            f"this filter reaches {frequency:g} Hz, so it needs a sampling rate above "
            f"{2 * frequency:g} Hz, got {fs:g}"
        )


def _extended(lead: Floats, count: int) -> Floats:
    """The lead with its point reflection at each end, as SciPy's ``filtfilt`` pads it."""
    return np.pad(lead, count, "reflect", reflect_type="odd")


def highpass_both_ways(lead: Floats, fs: float, cutoff: float, order: int) -> Floats:
    """A Butterworth filter, run forwards and then backwards."""
    pad = 3 * (order + 1)
    forwards = _core.butterworth(_extended(lead, pad), True, order, cutoff / fs)
    return _core.butterworth(forwards[::-1].copy(), True, order, cutoff / fs)[::-1][pad:-pad]


def mean_both_ways(lead: Floats, width: int) -> Floats:
    """A moving mean, run forwards and then backwards."""
    twice = _core.moving_mean(_core.moving_mean(_extended(lead, 2 * width), width), width)
    # A mean of even width lags by half a sample.
    return twice[2 * width + 1 - width % 2 :][: len(lead)]


def causal_band(
    lead: Floats, fs: float, band: tuple[float, float], order: int, *, stop: bool = False
) -> Floats:
    """A Butterworth filter that passes or stops a band, started from the lead's mean.

    The order is 1, or even.
    """
    _check_edge(band[1], fs)
    low, high = np.tan(np.pi * np.array(band) / fs)
    width, centre_squared = high - low, low * high
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    roots = [root for pole in poles for root in np.roots([1, -pole * width, centre_squared])]
    analog = [[abs(root) ** 2, -2 * root.real, 1] for root in roots] or [[centre_squared, width, 1]]
    numerator = [centre_squared, 0, 1] if stop else [0, width, 0]
    sections = [np.array([numerator, denominator]) @ _BILINEAR for denominator in analog]
    filtered = lead.copy()
    _core.filter_sections(filtered, sections, lead.mean())
    return filtered


def biosppy_band(lead: Floats, fs: float) -> Floats:
    """A Hamming-windowed FIR band-pass filter, run forwards and then backwards, less the mean."""
    _check_edge(_BIOSPPY_BAND[1], fs)
    reach = int(_BIOSPPY_LENGTH * fs) // 2
    lags, (low, high) = np.arange(-reach, reach + 1), 2 * np.array(_BIOSPPY_BAND) / fs
    taps = (high * np.sinc(high * lags) - low * np.sinc(low * lags)) * np.hamming(len(lags))
    taps /= taps @ np.cos(np.pi * lags * (low + high) / 2)
    filtered = fir(_extended(lead, 2 * reach), np.convolve(taps, taps))[2 * reach : -2 * reach]
    return np.asarray(filtered - filtered.mean())
