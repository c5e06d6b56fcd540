"""The R peaks, and the correction of their intervals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit import _core
from qrskit._base.errors import require
from qrskit._base.types import Indices, Samples
from qrskit.compat._shared import detect_in_any_units, pyplot, warn_replaced, warn_unused
from qrskit.compat.neurokit2._arguments import as_signal, choose
from qrskit.methods._detectors import DETECTORS

if TYPE_CHECKING:
    import pandas

# NeuroKit2's detectors that qrskit does not have.
_REPLACED = (
    "nabian nabian2018 gamboa gamboa2008 ssf slopesumfunction zong zong2003 wqrs christov "
    "christov2004 engzee engzee2012 engzeemod engzeemod2012 manikandan manikandan2012 elgendi "
    "elgendi2010 elgendi2013 kalidas kalidas2017 swt khamis khamis2016 unsw martinez martinez2004 "
    "rodrigues rodrigues2020 rodrigues2021 asi vg vgraph fastnvg emrich emrich2023 koka koka2022 "
    "promac all"
)
_DETECTORS = {
    **dict.fromkeys(("neurokit", "neurokit2", "nk", "nk2"), "robust"),
    **dict.fromkeys(("pantompkins", "pantompkins1985"), "pan_tompkins"),
    "hamilton2002": "hamilton",
    **{kind.name: kind.name for kind in DETECTORS},
    **dict.fromkeys(_REPLACED.split(), ""),
}
_ARTIFACTS = ("ectopic", "missed", "extra", "longshort")
_SERIES = ("rr", "drrs", "mrrs", "s12", "s22")


def detector_named(call: str, method: str) -> str:
    """qrskit's detector for one of NeuroKit2's names."""
    if not (detector := choose(method, _DETECTORS)):
        warn_replaced(call, method, "its default detector")
    return detector or "robust"


def _find(call: str, signal: Samples, fs: float, method: str, extras: dict[str, Any]) -> Indices:
    detector = detector_named(call, method)
    for name in extras:
        warn_unused(call, name, "it does not run NeuroKit2's detectors, which that tunes")
    return detect_in_any_units(signal, fs, detector)


def _show(signal: Samples, fs: float, peaks: Indices) -> None:
    axes = pyplot().subplots()[1]
    axes.plot(np.arange(len(signal)) / fs, signal[:, 0], linewidth=0.8, label="ECG")
    axes.plot(peaks / fs, signal[peaks, 0], "o", label="R peaks")
    axes.set_xlabel("time (s)")
    axes.legend(loc="upper right")


def peaks_info(peaks: Indices, fs: float, method: str, *, correct: bool) -> dict[str, Any]:
    """The dict that `ecg_peaks` gives."""
    info: dict[str, Any] = {
        "method_peaks": method.lower(),
        "method_fixpeaks": "None",
        "ECG_R_Peaks": peaks,
    }
    if correct:
        corrected, artifacts, series = _core.correct_artifacts(peaks, float(fs))
        found = {
            **dict(zip(_ARTIFACTS, artifacts, strict=True)),
            "method": "kubios",
            **dict(zip(_SERIES, series, strict=True)),
            **dict(zip(("c1", "c2"), _core.ECTOPIC_BORDER, strict=True)),
        }
        info |= {"ECG_R_Peaks": corrected, "ECG_R_Peaks_Uncorrected": peaks}
        info |= {f"ECG_fixpeaks_{name}": value for name, value in found.items()}
    return info | {"sampling_rate": fs}


def ecg_findpeaks(
    ecg_cleaned: Any,
    sampling_rate: float = 1000,
    method: str = "neurokit",
    show: bool = False,
    **kwargs: Any,
) -> dict[str, Indices]:
    """``{"ECG_R_Peaks": int64 sample indices}``. The arguments are those of `ecg_peaks`."""
    signal = as_signal(ecg_cleaned)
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
        its versions of those papers. qrskit's own names work too. NeuroKit2's other names run the
        default detector, and warn once.
    correct_artifacts
        Move, add and drop peaks to even out their intervals, as NeuroKit2 does, by the method of
        Lipponen and Tarvainen (2019).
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
    signal = as_signal(ecg_cleaned)
    peaks = _find("ecg_peaks", signal, sampling_rate, method, kwargs)
    info = peaks_info(peaks, sampling_rate, method, correct=correct_artifacts)
    marks = np.zeros(len(signal), np.int64)
    marks[info["ECG_R_Peaks"]] = 1
    if show:
        _show(signal, sampling_rate, info["ECG_R_Peaks"])
    return pandas.DataFrame({"ECG_R_Peaks": marks}, copy=False), info
