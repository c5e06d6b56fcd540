"""Stands in for NeuroKit2's R-peak functions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit._base.checks import as_samples
from qrskit._base.errors import require
from qrskit._base.types import Indices, Samples
from qrskit.compat._shared import detect_in_any_units, pyplot, warn_unused
from qrskit.methods._detectors import DETECTORS

if TYPE_CHECKING:
    import pandas

__all__ = ["ecg_findpeaks", "ecg_peaks"]

_METHODS = {
    **dict.fromkeys(("neurokit", "neurokit2", "nk", "nk2"), "robust"),
    **dict.fromkeys(("pantompkins", "pantompkins1985"), "pan_tompkins"),
    "hamilton2002": "hamilton",
    **{kind.name: kind.name for kind in DETECTORS},
}
_ECG_COLUMNS = ("ECG_Clean", "ECG_Raw", "ECG")
# NeuroKit2's correction needs intervals on both sides of an interval.
_FEWEST_TO_CORRECT = 4


def _as_signal(ecg: Any) -> Samples:
    if hasattr(ecg, "columns"):
        names = [name for name in _ECG_COLUMNS if name in ecg.columns]
        if not names:
            raise ValueError(f"the table needs a column named one of {', '.join(_ECG_COLUMNS)}")
        ecg = ecg[names[0]]
    return as_samples(ecg)


def _find(call: str, signal: Samples, fs: float, method: str, extras: dict[str, Any]) -> Indices:
    if not isinstance(method, str):
        raise TypeError(f"method must be a name, got {type(method).__name__}")
    if method.lower() not in _METHODS:
        raise ValueError(f"qrskit has no method {method!r}; choose from {', '.join(_METHODS)}")
    for name in extras:
        warn_unused(call, name, "it does not run NeuroKit2's detectors, which that tunes")
    return detect_in_any_units(signal, fs, _METHODS[method.lower()])


def _show(signal: Samples, fs: float, peaks: Indices) -> None:
    axes = pyplot().subplots()[1]
    axes.plot(np.arange(len(signal)) / fs, signal[:, 0], linewidth=0.8, label="ECG")
    axes.plot(peaks / fs, signal[peaks, 0], "o", label="R peaks")
    axes.set_xlabel("time (s)")
    axes.legend(loc="upper right")


def _correct(peaks: Indices, fs: float) -> tuple[dict[str, Any], Indices]:
    """What NeuroKit2's correction found and the corrected peaks; no change without it."""
    try:
        fix = import_module("neurokit2").signal_fixpeaks
    except ImportError:
        reason = "the correction is NeuroKit2's own, so it needs: pip install neurokit2"
        warn_unused("ecg_peaks", "correct_artifacts", reason)
    else:
        if len(peaks) >= _FEWEST_TO_CORRECT:
            found, corrected = fix(peaks.copy(), sampling_rate=fs, method="Kubios")
            return found, np.asarray(corrected, np.int64)
    return {
        **{kind: [] for kind in ("ectopic", "missed", "extra", "longshort")},
        "method": "None",
        **{name: np.full(len(peaks), np.nan) for name in ("rr", "drrs", "mrrs", "s12", "s22")},
        **dict.fromkeys(("c1", "c2"), np.nan),
    }, peaks.copy()


def ecg_findpeaks(
    ecg_cleaned: Any,
    sampling_rate: float = 1000,
    method: str = "neurokit",
    show: bool = False,
    **kwargs: Any,
) -> dict[str, Indices]:
    """``{"ECG_R_Peaks": int64 sample indices}``. The arguments are those of `ecg_peaks`."""
    signal = _as_signal(ecg_cleaned)
    peaks = _find("ecg_findpeaks", signal, sampling_rate, method, kwargs)
    if show:
        _show(signal, sampling_rate, peaks)
    return {"ECG_R_Peaks": peaks}


def ecg_peaks(
    ecg_cleaned: Any,
    sampling_rate: float = 1000,
    method: str = "neurokit",
    correct_artifacts: bool = False,
    show: bool = False,
    **kwargs: Any,
) -> tuple["pandas.DataFrame", dict[str, Any]]:
    """Find the R peaks. Needs pandas.

    Parameters
    ----------
    ecg_cleaned
        A list, array or Series, or a DataFrame with ``ECG_Clean``, ``ECG_Raw`` or ``ECG``. It need
        not be cleaned.
    sampling_rate
        In Hz.
    method
        ``neurokit`` runs qrskit's default detector; ``pantompkins1985`` and ``hamilton2002`` run
        its versions of those papers. qrskit's own names work too.
    correct_artifacts
        Pass the peaks through ``neurokit2.signal_fixpeaks``. If NeuroKit2 is not installed, warn
        and leave them as they are.
    show
        Draw the signal and the peaks in a new pyplot figure.
    **kwargs
        Have no effect, and warn once.

    Returns
    -------
    signals : pandas.DataFrame
        A row per sample, with 1 in ``ECG_R_Peaks`` at each peak.
    info : dict
        ``ECG_R_Peaks`` as int64 sample indices, ``sampling_rate``, and NeuroKit2's other keys.
    """
    pandas = require("pandas", None, "ecg_peaks")
    signal = _as_signal(ecg_cleaned)
    peaks = _find("ecg_peaks", signal, sampling_rate, method, kwargs)
    info: dict[str, Any] = {
        "method_peaks": method.lower(),
        "method_fixpeaks": "None",
        "ECG_R_Peaks": peaks,
    }
    if correct_artifacts:
        found, corrected = _correct(peaks, sampling_rate)
        info |= {"ECG_R_Peaks": corrected, "ECG_R_Peaks_Uncorrected": peaks}
        info |= {f"ECG_fixpeaks_{name}": value for name, value in found.items()}
    info["sampling_rate"] = sampling_rate
    marks = np.zeros(len(signal), np.int64)
    marks[info["ECG_R_Peaks"]] = 1
    if show:
        _show(signal, sampling_rate, info["ECG_R_Peaks"])
    return pandas.DataFrame({"ECG_R_Peaks": marks}, copy=False), info
