"""qrskit's quality of each beat, spread over the samples."""

from typing import Any

import numpy as np

from qrskit._base.checks import as_positions, check_fs
from qrskit._base.types import Floats
from qrskit._beats import Beats
from qrskit._run.analyze import analyze
from qrskit.compat._shared import roughly_in_millivolts, warn_unused
from qrskit.compat.neurokit2._arguments import as_peaks, as_signal, choose

_GIVES_GRADE = {
    **dict.fromkeys(("averageqrs", "templatematch", "orphanidou2015", "ho2025", "ici"), False),
    **dict.fromkeys(("dissimilarity", "sabeti2019", "ho", "ibi"), False),
    **dict.fromkeys(("zhao2018", "zhao"), True),
}
# The least mean quality of each grade.
_GRADES = {"Excellent": 0.9, "Barely acceptable": 0.6, "Unacceptable": 0.0}
# In seconds: how far a beat's quality reaches, and how near a given peak must be to be that beat.
_REACH, _SAME_BEAT = 2.5, 0.15


def ecg_quality(
    ecg_cleaned: Any,
    rpeaks: Any = None,
    sampling_rate: float = 1000,
    method: str = "averageQRS",
    approach: str | None = None,
) -> Floats | str:
    """For each sample, the ``quality`` of the nearest beat: 0 is worst and 1 is best.

    It is the probability that the beats there are right and complete. Unlike NeuroKit2's index, it
    is not stretched to fill that range in every record. It is 0 in gaps and far from any beat.

    Parameters
    ----------
    ecg_cleaned, sampling_rate
        The signal, which need not be cleaned, and its rate in Hz.
    rpeaks
        Peaks to judge. The quality is 0 around one that is not a beat, and around a beat that they
        miss.
    method
        Any other than the default warns once, because the quality is always qrskit's. For
        ``zhao2018`` the result is a word: ``Excellent`` if the mean is at least 0.9,
        ``Barely acceptable`` if it is at least 0.6, and otherwise ``Unacceptable``.
    approach
        Has no effect, and warns once.
    """
    gives_grade, fs = choose(method, _GIVES_GRADE), check_fs(sampling_rate)
    if method.lower() != "averageqrs":
        warn_unused("ecg_quality", "method", "the result comes from its own measure of quality")
    if approach is not None:
        warn_unused("ecg_quality", "approach", "it has one measure of quality")
    signal = as_signal(ecg_cleaned)
    peaks = None if rpeaks is None else np.sort(as_positions(as_peaks(rpeaks), len(signal)))
    beats = analyze(roughly_in_millivolts(signal, fs), fs, delineator=None)
    quality = quality_by_sample(beats, len(signal), peaks)
    if gives_grade:
        mean = quality.sum() / max(len(quality), 1)
        return next(grade for grade, least in _GRADES.items() if mean >= least)
    return quality


def quality_by_sample(beats: Beats, length: int, peaks: Floats | None = None) -> Floats:
    """What `ecg_quality` gives, from beats that were already found."""
    at, values = beats.sample.astype(np.float64), beats.quality
    if peaks is not None:
        window = _SAME_BEAT * beats.fs
        false = peaks[~_has_partner(peaks, at, window)]
        values = np.r_[values * _has_partner(at, peaks, window), np.zeros(len(false))]
        order = np.argsort(at := np.r_[at, false])
        at, values = at[order], values[order]
    borders, reach = np.r_[0, (at[1:] + at[:-1]) / 2, length][: len(at) + 1], _REACH * beats.fs
    spans = np.c_[np.maximum(borders[:-1], at - reach), np.minimum(borders[1:], at + reach)]
    edges = np.r_[0, np.ceil(spans).ravel(), length].astype(np.int64)
    quality = np.repeat(np.r_[0, np.c_[values, np.zeros(len(at))].ravel()], np.diff(edges))
    for start, end in np.rint(beats.gaps * beats.fs).astype(np.int64):
        quality[start:end] = 0
    return quality


def _has_partner(some: Floats, others: Floats, window: float) -> Any:
    return np.searchsorted(others, some - window) < np.searchsorted(others, some + window, "right")
