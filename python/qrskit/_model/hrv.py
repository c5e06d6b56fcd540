"""The table of variability as plain data. `qrskit.Hrv` documents it, and adds what can be done."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats, Indices
from qrskit._model.columns import Columns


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
    _bands: dict[str, tuple[float, float]]
    # The frequencies in Hz, and for each name the mean density of its rows in ms² per Hz.
    _frequencies: Floats
    _spectra: dict[str, Floats]


HRV_COLUMNS = HrvTable._names()
# The columns that may be NaN for a reason.
HRV_MEASURES = HRV_COLUMNS[HRV_COLUMNS.index("mean_nn_ms") : -1]
