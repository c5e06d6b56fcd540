"""The forms in which NeuroKit2 takes signals, peaks and methods."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from qrskit._base.checks import as_real, as_samples
from qrskit._base.types import Samples

_Choice = TypeVar("_Choice")
_ECG_COLUMNS = ("ECG_Clean", "ECG_Raw", "ECG")


def as_signal(ecg: Any) -> Samples:
    """Samples by leads, from an array or from a table's ECG column."""
    if isinstance(ecg, Mapping):
        raise TypeError("the signal must be an array or a DataFrame; pass epochs one at a time")
    if hasattr(ecg, "columns"):
        names = [name for name in _ECG_COLUMNS if name in ecg.columns]
        if not names and len(ecg.columns) != 1:
            raise ValueError(f"the table needs a column named one of {', '.join(_ECG_COLUMNS)}")
        ecg = ecg[(names or ecg.columns)[0]]
    return as_samples(ecg)


def as_peaks(peaks: Any) -> Samples:
    """Sample positions, from themselves or from either or both of `ecg_peaks`'s results."""
    if isinstance(peaks, tuple) and peaks and hasattr(peaks[0], "keys"):
        peaks = peaks[0]
    is_table = hasattr(peaks, "columns")
    if is_table or isinstance(peaks, Mapping):
        names = [name for name in ("ECG_R_Peaks", *peaks) if name in peaks and "Peaks" in str(name)]
        if not names:
            raise TypeError("the peaks must be sample indices, or have the key ECG_R_Peaks")
        peaks = np.flatnonzero(peaks[names[0]] == 1) if is_table else peaks[names[0]]
    return np.atleast_1d(as_real("peaks", peaks))


def choose(method: str, choices: Mapping[str, _Choice], argument: str = "method") -> _Choice:
    """What a name stands for, in any case of letters."""
    if not isinstance(method, str):
        raise TypeError(f"{argument} must be a name, got {type(method).__name__}")
    if method.lower() not in choices:
        raise ValueError(f"qrskit has no {argument} {method!r}; choose from {', '.join(choices)}")
    return choices[method.lower()]
