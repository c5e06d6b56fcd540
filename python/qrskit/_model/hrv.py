"""The table of variability as plain data. `qrskit.Hrv` documents it, and adds what can be done."""

# ruff: noqa: RUF009 (`_later` gives a field, not a shared default)

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats, Indices
from qrskit._model.columns import Columns


def _later(unknown: float = np.nan) -> Any:
    """Declares a column that an earlier release did not have, by its unknown value."""
    return field(default=None, metadata={"unknown": unknown})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HrvTable(Columns):
    """One row per window or span."""

    name: NDArray[np.str_]
    start: Floats
    end: Floats
    coverage_percent: Floats
    nn_intervals: Indices
    af_percent: Floats
    mean_nn_ms: Floats
    rate_bpm: Floats
    sdnn_ms: Floats
    rmssd_ms: Floats
    sdsd_ms: Floats
    pnn50_percent: Floats
    triangular_index: Floats
    sdann_ms: Floats
    sdnn_index_ms: Floats
    vlf_ms2: Floats
    lf_ms2: Floats
    hf_ms2: Floats
    total_ms2: Floats
    lf_nu: Floats
    hf_nu: Floats
    lf_hf: Floats
    lf_peak_hz: Floats
    hf_peak_hz: Floats
    sd1_ms: Floats
    sd2_ms: Floats
    sample_entropy: Floats
    dfa_alpha1: Floats
    dfa_alpha2: Floats
    deceleration_capacity_ms: Floats
    turbulence_onset_percent: Floats
    turbulence_slope_ms: Floats
    reason: NDArray[np.str_]
    median_nn_ms: Floats = _later()
    cvnn_percent: Floats = _later()
    pnn20_percent: Floats = _later()
    tinn_ms: Floats = _later()
    stress_index: Floats = _later()
    acceleration_capacity_ms: Floats = _later()
    pip_percent: Floats = _later()
    ials: Floats = _later()
    pss_percent: Floats = _later()
    guzik_percent: Floats = _later()
    porta_percent: Floats = _later()
    duration_s: Floats = _later()
    left_out_gap: Indices = _later(-1)
    left_out_noise: Indices = _later(-1)
    left_out_af: Indices = _later(-1)
    left_out_ectopic: Indices = _later(-1)
    left_out_other: Indices = _later(-1)
    _bands: dict[str, tuple[float, float]]
    # The frequencies in Hz, and for each name the mean density of its rows in ms² per Hz.
    _frequencies: Floats
    _spectra: dict[str, Floats]

    def __post_init__(self) -> None:
        for item in fields(self):
            values = getattr(self, item.name)
            if item.metadata and (values is None or len(values) != len(self)):
                object.__setattr__(self, item.name, np.full(len(self), item.metadata["unknown"]))


HRV_COLUMNS = HrvTable._names()
# The columns that may be NaN for a reason.
HRV_MEASURES = tuple(
    name
    for name in HRV_COLUMNS[HRV_COLUMNS.index("mean_nn_ms") : HRV_COLUMNS.index("duration_s")]
    if name != "reason"
)
