"""NeuroKit2's whole pipeline, from one call of `qrskit.analyze`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit import _core
from qrskit._base.checks import check_fs
from qrskit._base.errors import require
from qrskit._base.types import Floats, Indices
from qrskit._beats import Beats
from qrskit._run.analyze import analyze
from qrskit.compat._shared import one_lead, roughly_in_millivolts
from qrskit.compat.neurokit2._arguments import as_signal
from qrskit.compat.neurokit2._clean import FILTERS, ecg_clean
from qrskit.compat.neurokit2._delineate import MARKS, as_lists, mark_columns, q_and_s
from qrskit.compat.neurokit2._peaks import detector_named, peaks_info
from qrskit.compat.neurokit2._quality import quality_by_sample
from qrskit.compat.neurokit2._rate import rate_from

if TYPE_CHECKING:
    import pandas


def ecg_process(
    ecg_signal: Any, sampling_rate: float = 1000, method: str = "neurokit", **kwargs: Any
) -> tuple["pandas.DataFrame", dict[str, Any]]:
    """Clean one lead, and find its beats, rate, quality, waves and cardiac phases. Needs pandas.

    As in NeuroKit2, the peaks are corrected to even out their intervals, which moves those of
    ectopic beats. A peak that has left its complex has NaN for every wave.

    Parameters
    ----------
    ecg_signal, sampling_rate
        A list, array or Series in any units, and its rate in Hz.
    method
        The detector, as in `ecg_peaks`, and the filter of ``ECG_Clean``, as in `ecg_clean`. Beats
        and waves are found in the raw signal.
    **kwargs
        Are passed to `ecg_clean`.

    Returns
    -------
    signals : pandas.DataFrame
        A row per sample, with NeuroKit2's 19 columns.
    info : dict
        What `ecg_peaks` gives with ``correct_artifacts=True``, and the lists of `ecg_delineate`.
    """
    pandas = require("pandas", None, "ecg_process")
    detector, fs = detector_named("ecg_process", method), check_fs(sampling_rate)
    raw = as_signal(ecg_signal)
    lead, length = one_lead(raw), len(raw)
    cleaned = ecg_clean(lead, fs, method if method.lower() in FILTERS else "neurokit", **kwargs)
    beats = analyze(roughly_in_millivolts(raw, fs), fs, detector=detector, waves=True)

    found = {name: getattr(beats, name) * fs for name in MARKS.values() if hasattr(beats, name)}
    found |= q_and_s(lead, beats.time * fs, found["onset"], found["offset"])
    found = {name: np.rint(positions) for name, positions in found.items()}
    info = _corrected_between_gaps(beats, sampling_rate, method)
    peaks = info["ECG_R_Peaks"].astype(np.float64)
    marks = _marks_at(peaks, beats.sample, found)
    intervals = np.where(_follows_gap(peaks, beats), np.nan, np.diff(peaks) / fs)
    flags = mark_columns([peaks, *marks.values()], length)
    columns = {
        "ECG_Raw": _own_copy(ecg_signal, lead),
        "ECG_Clean": cleaned,
        "ECG_Rate": rate_from(peaks, intervals, length),
        "ECG_Quality": quality_by_sample(beats, length),
        **dict(zip(["ECG_R_Peaks", *marks], flags, strict=True)),
        **_phases(beats, found["p_peak"], found["t_offset"], length),
    }
    return pandas.DataFrame(columns, copy=False), info | as_lists(marks)


def _own_copy(given: Any, lead: Floats) -> Any:
    """The signal in the type that it came in, if that is a plain number."""
    dtype = np.asarray(given).dtype
    return lead.astype(dtype if dtype.kind in "iuf" and np.isfinite(lead).all() else np.float64)


def _follows_gap(peaks: Floats | Indices, beats: Beats) -> Any:
    """For each interval between peaks, whether a gap begins in it."""
    return np.diff(np.searchsorted(beats.gaps[:, 0] * beats.fs, peaks)) > 0


def _corrected_between_gaps(beats: Beats, fs: float, method: str) -> dict[str, Any]:
    """The correction would fill a gap with peaks, so it is shown a usual interval there."""
    intervals, across = np.diff(beats.sample), _follows_gap(beats.sample, beats)
    if across.all() or not across.any():
        return peaks_info(beats.sample, fs, method, correct=True)
    removed = np.r_[0, np.cumsum((intervals - int(np.median(intervals[~across]))) * across)]
    closed = beats.sample - removed
    info = peaks_info(closed, fs, method, correct=True)
    peaks = info["ECG_R_Peaks"]
    peaks += removed[np.searchsorted((closed[1:] + closed[:-1]) / 2, peaks)]
    return info | {"ECG_R_Peaks": np.unique(peaks), "ECG_R_Peaks_Uncorrected": beats.sample}


def _marks_at(peaks: Floats, beats: Indices, found: dict[str, Floats]) -> dict[str, Floats]:
    """The marks of the beat on whose main wave each corrected peak lies."""
    rows = np.searchsorted((beats[1:] + beats[:-1]) / 2, peaks)
    first = np.fmax(found["onset"], found["q_peak"])[rows]
    last = np.fmin(found["offset"], found["s_peak"])[rows]
    stays = (peaks == beats[rows]) | ((first < peaks) & (peaks < last))
    return {key: np.where(stays, found[name][rows], np.nan) for key, name in MARKS.items()}


def _phases(beats: Beats, p_peak: Floats, t_offset: Floats, length: int) -> dict[str, Floats]:
    """Systole is 1: from the P peak to the R peak in the atria, and on to the T offset below."""
    peaks = beats.sample.astype(np.float64)
    is_whole = np.r_[~_follows_gap(peaks, beats), False][: len(peaks)]
    columns = {}
    for chamber, systole in (("Atrial", (p_peak, peaks)), ("Ventricular", (peaks, t_offset))):
        # Each phase is known if the marks at both its ends are.
        starts = np.column_stack(systole).ravel()
        lengths = np.diff(starts, append=np.nan)
        lengths[1::2][~is_whole] = np.nan
        marked = np.isfinite(starts)
        is_known = np.r_[False, lengths[marked] > 0]
        phases = np.r_[0, np.resize([1, 0], len(starts))[marked]]
        firsts = np.maximum.accumulate(np.r_[0, starts[marked]]).astype(np.int64)
        counts = np.diff(firsts, append=length)
        columns[f"ECG_Phase_{chamber}"] = np.repeat(np.where(is_known, phases, np.nan), counts)
        ramps = np.zeros((len(firsts), 4))
        ramps[:, 1] = is_known / np.maximum(counts - 1, 1)
        completion = columns[f"ECG_Phase_Completion_{chamber}"] = np.empty(length)
        _core.fill_cubics(firsts, ramps, completion)
    return columns
