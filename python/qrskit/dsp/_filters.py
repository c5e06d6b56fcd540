"""Filters on one finite lead. Each gives a new float64 array in the lead's units."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import as_real, check_count, check_fs, check_number
from qrskit._base.types import Floats


def finite_lead(signal: ArrayLike, name: str = "signal") -> Floats:
    """A contiguous 1-D array of finite values."""
    lead = as_real(name, signal)
    if lead.ndim != 1:
        raise ValueError(f"{name} must be 1-D, got shape {lead.shape}")
    if not np.isfinite(lead).all():
        first = np.flatnonzero(~np.isfinite(lead))[0]
        raise ValueError(f"{name} must be finite, but value {first} is {lead[first]}")
    return np.require(lead, np.float64, ["C", "A"])


def _in_single_precision(
    lead: Floats, linear: Callable[[NDArray[np.float32]], NDArray[np.float32]], dc_gain: float
) -> Floats:
    """Run a linear filter on the centred and scaled lead, where float32 loses least."""
    if len(lead) == 0:
        return lead.copy()
    centre = lead.mean()
    scale = max(lead.max() - centre, centre - lead.min()) or 1.0
    filtered = linear(((lead - centre) / scale).astype(np.float32)).astype(np.float64)
    return np.asarray(filtered * scale + centre * dc_gain)


def fir(signal: ArrayLike, taps: ArrayLike) -> Floats:
    """Convolve with an odd number of ``taps`` and remove the delay, to seven digits.

    The first and last samples are held beyond the ends.
    """
    kernel = finite_lead(taps, "taps")
    if len(kernel) % 2 == 0:
        raise ValueError(f"taps must be odd in number to have a centre, got {len(kernel)}")
    single = kernel.astype(np.float32)
    return _in_single_precision(
        finite_lead(signal), lambda lead: _core.filter_centred(lead, single), kernel.sum()
    )


def highpass(signal: ArrayLike, fs: float) -> Floats:
    """Remove the mean, then baseline wander by the filter of Fonseca et al. (2014).

    It is a linear-phase FIR at 0.8 Hz with a Kaiser window of 1.016 s; ``fs`` is in Hz.
    """
    taps = _core.highpass_taps(check_fs(fs)).astype(np.float32)
    return _in_single_precision(
        finite_lead(signal), lambda lead: _core.filter_centred(lead, taps), 0
    )


def butterworth(
    signal: ArrayLike,
    fs: float,
    *,
    low: float | None = None,
    high: float | None = None,
    order: int = 2,
    zero_phase: bool = False,
) -> Floats:
    """Keep the frequencies above ``low`` and below ``high``, in Hz.

    Each edge that is given is a causal Butterworth filter of that ``order``, started as if the
    first sample had always been there. ``zero_phase`` runs it backwards as well.
    """
    lead, rate = finite_lead(signal), check_fs(fs)
    if low is None and high is None:
        raise ValueError("give low, high or both")
    for name, edge in (("low", low), ("high", high)):
        if edge is not None:
            cutoff = check_number(name, edge, 1e-6 * rate, 0.499 * rate, "Hz") / rate
            for _ in range(2 if zero_phase else 1):
                lead = _core.butterworth(
                    lead, name == "low", check_count("order", order, 1, 16), cutoff
                )
                lead = lead[::-1].copy() if zero_phase else lead
    if low is not None and high is not None and low >= high:
        raise ValueError(f"low must be below high, got {low} and {high} Hz")
    return lead


def resample(signal: ArrayLike, fs: float, new_fs: float) -> Floats:
    """Change the rate from ``fs`` to ``new_fs`` Hz, at any ratio and with no delay.

    The gain is flat to 0.4 of the lower rate, a half at 0.5 and 80 dB down from 0.6.
    """
    lead, step = finite_lead(signal), check_fs(fs) / check_fs(new_fs)
    length = int(np.ceil(len(lead) / step - 1e-9))
    return _in_single_precision(lead, lambda lead: _core.resample(lead, step, length), 1)


def moving_mean(signal: ArrayLike, width: int) -> Floats:
    """The mean of the ``width`` samples centred on each one. The window shrinks at the ends."""
    return _core.moving_mean(finite_lead(signal), check_count("width", width, 1, 2**31))


def moving_max(signal: ArrayLike, width: int) -> Floats:
    """The greatest of the ``width`` samples centred on each one."""
    return _core.moving_max(finite_lead(signal), check_count("width", width, 1, 2**31))
