"""Heart-rate variability: the call, and the table that it gives."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qrskit._base.checks import check_threads
from qrskit._measures.variability.rows import check_windows, choose_rows
from qrskit._measures.variability.table import measure_rows
from qrskit._model.hrv import HrvTable
from qrskit._model.table import BeatTable
from qrskit._tables import Table
from qrskit.methods._variability import Bands, HrvLimits

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hrv(HrvTable, Table):
    """One row per window or span. Each column is a NumPy array, and ends in its unit.

    Attributes
    ----------
    name, start, end
        The span's name, which may be empty, and the row's limits in seconds.
    coverage_percent, nn_intervals, af_percent
        The share of the row's time that normal intervals cover, their number, and the share of its
        clean time in atrial fibrillation.
    mean_nn_ms, rate_bpm, sdnn_ms, rmssd_ms, sdsd_ms, pnn50_percent, triangular_index
        The time-domain measures of the 1996 Task Force.
    sdann_ms, sdnn_index_ms
        The SD of the means of five-minute segments, and the mean of their SDs.
    vlf_ms2, lf_ms2, hf_ms2, total_ms2
        The power in each band, and the sum of the three.
    lf_nu, hf_nu, lf_hf, lf_peak_hz, hf_peak_hz
        LF and HF in percent of their sum, their ratio, and where each band's density is highest.
    sd1_ms, sd2_ms, sample_entropy, dfa_alpha1, dfa_alpha2
        The Poincaré plot's width and length, sample entropy, and the short-term and long-term
        exponents of detrended fluctuation analysis.
    deceleration_capacity_ms, turbulence_onset_percent, turbulence_slope_ms
        Deceleration capacity, and heart-rate turbulence after ventricular beats. The slope is in
        ms per interval.
    reason
        Why each measure that is NaN is missing, such as ``too short for VLF``.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The fields that an older pickle lacks get their defaults.
        HrvTable.__init__(self, **state)

    def plot(self) -> "Figure":
        """Draw the spectrum, and the trend if there are several rows. Needs the ``plot`` extra."""
        from qrskit._present.variability import plot_hrv

        return plot_hrv(self)


def hrv(
    beats: BeatTable,
    *,
    window: float | None = None,
    step: float | None = None,
    spans: str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any] | None = None,
    bands: Bands | None = None,
    estimator: str = "periodogram",
    limits: HrvLimits | None = None,
    threads: int | None = None,
) -> Hrv:
    """Measure heart-rate variability from the normal intervals.

    A measure is NaN where its row is too short or too empty for it, or is in fibrillation, and the
    column ``reason`` says why.

    Parameters
    ----------
    beats
        From `analyze`, `read_beats`, `Beats.from_times` or `Beats.from_rr`.
    window, step
        Give a row to each whole window of this many seconds, ``step`` seconds after the one before.
        By default the windows adjoin. With ``spans``, each span is cut into windows.
    spans
        Give a row to each of these, in seconds from the record's start: a dict of
        ``name: (start, end)``, a list of ``(start, end)`` or of ``(name, start, end)``, or a CSV
        file or DataFrame with the columns ``name``, ``start`` and ``end``.
    bands
        A `qrskit.methods.Bands`. By default the Task Force's, scaled for the species.
    estimator
        Of the spectrum. ``"periodogram"`` stays unbiased where intervals are missing. ``"welch"``
        resamples the intervals, as most other tools do.
    limits
        A `qrskit.methods.HrvLimits`, to change what a measure needs.
    threads
        How many threads share the rows. By default, one for each core.
    """
    if not isinstance(beats, BeatTable):
        raise TypeError(
            f"beats must be Beats, got {type(beats).__name__}; make them with qrskit.analyze, "
            "qrskit.read_beats, Beats.from_times or Beats.from_rr"
        )
    for name, value, kind in (("bands", bands, Bands), ("limits", limits, HrvLimits)):
        if not isinstance(value, kind | None):
            raise TypeError(f"{name} must be a qrskit.methods.{kind.__name__}, got {value!r}")
    windows, inputs = check_windows(window, step), beats._inputs
    if isinstance(spans, str | os.PathLike):
        inputs += (Path(spans).expanduser().absolute(),)
    if isinstance(spans, str | os.PathLike) or hasattr(spans, "itertuples"):
        from qrskit._read.beats.spans import read_spans

        spans = read_spans(spans).spans(beats)
    rows = choose_rows(beats.length, windows, spans)
    table = measure_rows(
        beats, rows, bands, estimator, limits or HrvLimits(), check_threads(threads)
    )
    return Hrv(**vars(replace(table, _inputs=inputs)))
