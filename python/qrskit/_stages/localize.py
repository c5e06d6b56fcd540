"""Timing beats below one sample."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_samples, check_fs, check_threads, distinct_peaks
from qrskit._base.species import human_rate
from qrskit._base.types import Floats
from qrskit._stages.mains import mains_for, without_hum
from qrskit.methods._base import Localizer, resolve
from qrskit.methods._localizers import LOCALIZERS, Slope


def localize(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    method: str | Localizer = "matched",
    species: str = "human",
    threads: int | None = None,
) -> Floats:
    """Time each beat to a fraction of a sample.

    Parameters
    ----------
    signal, fs, species, threads
        As for `detect`.
    peaks
        Sample indices on or near the complexes, from any detector and in any order.
    method
        ``"matched"``, ``"slope"`` or ``"xcorr"``, or its dataclass from `qrskit.methods`.
        ``matched`` removes mains hum first; the others take the signal as it is.

    Returns
    -------
    numpy.ndarray
        A float64 sample position for each peak, in the order given. Peaks on the same complex get
        the same value, so `numpy.unique` merges them. A peak in a gap stays where it is.
    """
    samples, localizer = as_samples(signal), resolve(method, LOCALIZERS, "localizer")
    distinct, rows = distinct_peaks(peaks, len(samples))
    rate = human_rate(check_fs(fs), species)
    cleaned = without_hum(samples, check_fs(fs), mains_for(localizer))
    positions, *_ = _core.localize(cleaned, rate, distinct, localizer, check_threads(threads))
    return positions[rows]


@dataclass(frozen=True, eq=False)
class Tangents:
    """The slope localizer's two lines at each beat.

    Attributes
    ----------
    position
        Where they cross, in samples.
    rising, falling
        The slopes before and after the peak, in signal units per second. They keep the signal's
        sign, so on an inverted lead ``rising`` is negative. NaN where the lines do not cross.
    """

    position: Floats
    rising: Floats
    falling: Floats


def tangents(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    method: str | Slope = "slope",
    threads: int | None = None,
) -> Tangents:
    """The steepest slopes on each side of each R wave, in signal units per second.

    The arguments are those of `localize`, and there is a row for each peak in the order given.
    """
    samples, slope = as_samples(signal), resolve(method, (Slope,), "method")
    distinct, rows = distinct_peaks(peaks, len(samples))
    found = _core.find_tangents(samples, check_fs(fs), distinct, slope, check_threads(threads))
    return Tangents(*found.reshape(-1, 3)[rows].T.copy())
