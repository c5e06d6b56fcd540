"""Heart-rate variability: the call, and the table that it gives."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from qrskit._arguments import Spans, check_beats, resolved
from qrskit._base.checks import check_flag, check_threads
from qrskit._measures.rhythm import speed
from qrskit._measures.rows import check_windows, choose_rows
from qrskit._measures.variability.options import check_options
from qrskit._measures.variability.table import measure_rows
from qrskit._model.hrv import HrvTable
from qrskit._model.table import BeatTable
from qrskit._tables import Table
from qrskit.methods._variability import (
    Autoregressive,
    Bands,
    DfaBoxes,
    HrvLimits,
    Periodogram,
    SmoothnessPriors,
    Welch,
)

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
    median_nn_ms, cvnn_percent, pnn20_percent, tinn_ms, stress_index, acceleration_capacity_ms
        The median interval, SDNN over the mean, pNN20, the base of the histogram's triangle,
        Baevsky's stress index, and acceleration capacity.
    pip_percent, ials, pss_percent, guzik_percent, porta_percent
        Three measures of fragmentation, and two of asymmetry.
    duration_s
        The row's time. A pooled row has only that of its spans.
    left_out_gap, left_out_noise, left_out_af, left_out_ectopic, left_out_other
        The beats whose intervals were left out, by cause. An ectopic beat costs two.
    settings
        The arguments of `hrv` that shaped the table, as plain data.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The fields that an older pickle lacks get their defaults.
        HrvTable.__init__(self, **state)

    def plot(self, *columns: str) -> "Figure":
        """Draw these columns over time, such as ``"dfa_alpha1"``; pooled rows are drawn by name.

        By default it draws the spectrum and the main measures. Needs the ``plot`` extra.
        """
        from qrskit._present.variability import plot_columns, plot_hrv

        return plot_columns(self, columns) if columns else plot_hrv(self)


def hrv(
    beats: BeatTable,
    *,
    window: float | None = None,
    step: float | None = None,
    spans: Spans | None = None,
    pool: bool = False,
    bands: Bands | None = None,
    estimator: str | Periodogram | Welch | Autoregressive = "periodogram",
    detrend: str | SmoothnessPriors | None = None,
    dfa: DfaBoxes | None = None,
    limits: HrvLimits | None = None,
    threads: int | None = None,
) -> Hrv:
    """Measure heart-rate variability from the normal intervals.

    A measure is NaN where its row is too short or too empty for it, or is in atrial
    fibrillation, and the column ``reason`` says why.

    Parameters
    ----------
    beats
        From `analyze`, `read_beats`, `Beats.from_times` or `Beats.from_rr`.
    window, step
        Give a row to each whole window of this many seconds, ``step`` seconds after the one before.
        By default the windows adjoin. With ``spans``, each span is cut into windows.
    spans
        Give a row to each of these, in seconds from the record's start: `Events`, a file or
        DataFrame of events, a dict of ``name: (start, end)``, or a list of ``(start, end)`` or of
        ``(name, start, end)``. Instants get no row.
    pool
        Give one row to each name, from all its spans. No difference or spectrum crosses a join.
    bands
        A `qrskit.methods.Bands`. By default the Task Force's, scaled for the species.
    estimator
        Of the spectrum. ``"periodogram"`` stays unbiased where intervals are missing. ``"welch"``
        resamples the intervals, as most other tools do, and ``"autoregressive"`` fits a model to
        those. `qrskit.methods.Autoregressive` sets its order.
    detrend
        ``"smoothness_priors"`` or a `qrskit.methods.SmoothnessPriors`, to remove each span's slow
        trend first.
    dfa
        A `qrskit.methods.DfaBoxes`, to change the boxes of detrended fluctuation analysis.
    limits
        A `qrskit.methods.HrvLimits`, to change what a measure needs.
    threads
        How many threads share the rows. By default, one for each core.
    """
    check_beats(beats)
    options = check_options(speed(beats), bands, estimator, limits, detrend, dfa)
    windows, pool = check_windows(window, step), check_flag("pool", pool)
    spans, inputs = resolved(spans, beats)
    rows = choose_rows(beats.length, windows, spans, pool=pool)
    table = measure_rows(beats, rows, options, check_threads(threads))
    settings = {"window": windows and windows[0], "step": windows and windows[1], "pool": pool}
    return Hrv(**vars(replace(table, settings=settings | options.as_data(), _inputs=inputs)))
