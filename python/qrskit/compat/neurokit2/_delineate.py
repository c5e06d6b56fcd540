"""The waves and limits of each beat, under NeuroKit2's names."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit import _core
from qrskit._base.checks import as_positions, check_fs, check_threads
from qrskit._base.errors import require
from qrskit._base.types import Floats, Indices
from qrskit._run.waves import marks_at
from qrskit._stages.detect import detect
from qrskit.compat._shared import one_lead, pyplot, warn_unused
from qrskit.compat.neurokit2._arguments import as_peaks, as_signal, choose

if TYPE_CHECKING:
    import pandas

# Each of NeuroKit2's names, in the order in which its default method gives them, and qrskit's.
MARKS = {
    "ECG_P_Peaks": "p_peak",
    "ECG_P_Onsets": "p_onset",
    "ECG_P_Offsets": "p_offset",
    "ECG_Q_Peaks": "q_peak",
    "ECG_R_Onsets": "onset",
    "ECG_R_Offsets": "offset",
    "ECG_S_Peaks": "s_peak",
    "ECG_T_Peaks": "t_peak",
    "ECG_T_Onsets": "t_onset",
    "ECG_T_Offsets": "t_offset",
}


def _keys(names: str) -> list[str]:
    return [f"ECG_{name}" for name in names.split()]


_KEYS_BY_METHOD = {
    "dwt": list(MARKS),
    "discrete wavelet transform": list(MARKS),
    **dict.fromkeys(
        ("peak", "peaks", "derivative", "gradient"),
        _keys("P_Peaks Q_Peaks S_Peaks T_Peaks P_Onsets T_Offsets"),
    ),
    **dict.fromkeys(
        (
            "cwt",
            "continuous wavelet transform",
            "prominence",
            "peak-prominence",
            "emrich",
            "emrich2024",
        ),
        _keys("P_Onsets P_Peaks P_Offsets Q_Peaks R_Onsets R_Offsets S_Peaks")
        + _keys("T_Onsets T_Peaks T_Offsets"),
    ),
}
_SHOWN = {
    "peaks": _keys("P_Peaks Q_Peaks S_Peaks T_Peaks"),
    **{f"bounds_{wave.lower()}": _keys(f"{wave}_Onsets {wave}_Offsets") for wave in "PRT"},
    "all": list(MARKS),
}
# A Q or S wave lies beyond the level at its end of the complex, by this share of the main peak.
_LEAST_DEPTH = 0.005
# With check=True, a mark is dropped if its distance from the peak is this many SDs from the mean.
_OUTLYING = 3


def ecg_delineate(
    ecg_cleaned: Any,
    rpeaks: Any = None,
    sampling_rate: float = 1000,
    method: str = "dwt",
    show: bool = False,
    show_type: str = "peaks",
    check: bool = False,
    **kwargs: Any,
) -> tuple["pandas.DataFrame", dict[str, list[float]]]:
    """Find each beat's P, Q, S and T waves, and the limits of P, QRS and T. Needs pandas.

    Parameters
    ----------
    ecg_cleaned, sampling_rate
        One lead, which need not be cleaned, and its rate in Hz.
    rpeaks
        Sample indices, or what `ecg_peaks` gives. By default the beats are found.
    method
        Chooses the keys and their order. The marks are always qrskit's, so any other than the
        default warns once.
    show, show_type
        Draw the signal with its ``peaks``, ``bounds_P``, ``bounds_R``, ``bounds_T`` or ``all``.
    check
        Drop each mark whose distance from its R peak is over 3 SD from the mean distance.
    **kwargs
        Have no effect, and warn once.

    Returns
    -------
    signals : pandas.DataFrame
        A row per sample and a column per key, with 1 at each mark.
    waves : dict
        For each key a list with a sample index for every peak, or NaN where there is no such wave.
    """
    pandas = require("pandas", None, "ecg_delineate")
    keys, fs = choose(method, _KEYS_BY_METHOD), check_fs(sampling_rate)
    shown = choose(show_type, _SHOWN, "show_type")
    if method.lower() != "dwt":
        warn_unused("ecg_delineate", "method", "it gives that method's keys, but its own marks")
    for name in kwargs:
        warn_unused("ecg_delineate", name, "it does not run NeuroKit2's delineators or plots")
    lead = one_lead(as_signal(ecg_cleaned))
    peaks = as_positions(detect(lead, fs) if rpeaks is None else as_peaks(rpeaks), len(lead))
    found = marks_at(lead[:, None], fs, fs, peaks, check_threads(None))
    found |= q_and_s(lead, found["time"], found["onset"], found["offset"])
    marks = {key: np.rint(found[MARKS[key]]) for key in keys}
    if check:
        for positions in marks.values():
            _drop_outliers(positions, peaks)
    if show:
        _show(lead, fs, {key: marks[key] for key in shown if key in marks})
    columns = dict(zip(marks, mark_columns(marks.values(), len(lead)), strict=True))
    return pandas.DataFrame(columns, copy=False), as_lists(marks)


def q_and_s(lead: Floats, peak: Floats, onset: Floats, offset: Floats) -> dict[str, Floats]:
    """The deflection against the main peak on each side of it, or NaN where a complex has none."""
    known = np.flatnonzero((onset <= peak) & (peak <= offset))
    first, top, last = (
        np.rint(at[known]).astype(np.int64).clip(0, len(lead) - 1) for at in (onset, peak, offset)
    )
    height, inverted = lead[top] - lead[first], -lead
    found = {}
    for name, start, end, edge in (("q_peak", first, top, first), ("s_peak", top, last, last)):
        lowest, highest = (_core.highest_within(v, start + 1, end) for v in (inverted, lead))
        at = np.minimum(np.where(height > 0, lowest, highest), end)
        is_there = (at < end) & ((lead[edge] - lead[at]) * height > _LEAST_DEPTH * height**2)
        found[name] = np.full(len(peak), np.nan)
        found[name][known[is_there]] = at[is_there]
    return found


def mark_columns(marks: Iterable[Floats], length: int) -> Indices:
    """For each array of whole positions, a row with 1 at those that are known."""
    marks = list(marks)
    columns = np.zeros((len(marks), length), np.int64)
    for column, positions in zip(columns, marks, strict=True):
        column[positions[np.isfinite(positions)].astype(np.int64)] = 1
    return columns


def as_lists(marks: dict[str, Floats]) -> dict[str, list[float]]:
    """Whole positions as NeuroKit2 gives them: integers, mixed with NaN."""
    return {
        key: [np.nan if math.isnan(at) else int(at) for at in positions.tolist()]
        for key, positions in marks.items()
    }


def _drop_outliers(positions: Floats, peaks: Floats) -> None:
    distances = positions - peaks
    known = distances[np.isfinite(distances)]
    if len(known) > 1:
        positions[np.abs(distances - known.mean()) > _OUTLYING * known.std(ddof=1)] = np.nan


def _show(lead: Floats, fs: float, marks: dict[str, Floats]) -> None:
    axes = pyplot().subplots()[1]
    axes.plot(np.arange(len(lead)) / fs, lead, "0.4", linewidth=0.8, label="ECG")
    for key, positions in marks.items():
        at = positions[np.isfinite(positions)].astype(np.int64)
        axes.plot(at / fs, lead[at], ".", label=key)
    axes.set_xlabel("time (s)")
    axes.legend(loc="upper right")
