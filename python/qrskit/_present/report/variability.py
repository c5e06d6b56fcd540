"""The spectrum of the normal intervals, and the trend of their variability."""

import numpy as np

from qrskit._measures.rhythm import speed
from qrskit._measures.rows import choose_rows
from qrskit._measures.variability.options import SEGMENT, check_options
from qrskit._measures.variability.table import measure_rows
from qrskit._model.hrv import HrvTable
from qrskit._model.table import BeatTable
from qrskit._present.report.clock import Clock
from qrskit._present.report.svg import Chart, number_ticks
from qrskit._present.text import format_duration

# A longer record is sampled by this many windows, which is more than the chart can show.
_MOST_WINDOWS = 2100
_HEIGHT = 260


def variability_charts(beats: BeatTable, clock: Clock) -> tuple[str, str]:
    """The charts and their caption; or no charts, and the reason."""
    window = SEGMENT / speed(beats)
    # A short record's windows overlap, so that it has a trend.
    step = max(window / 5 if beats.length < 24 * window else window, beats.length / _MOST_WINDOWS)
    rows = choose_rows(beats.length, (window, step), None)
    table = measure_rows(beats, rows, check_options(speed(beats)))
    has_trend = len(table) > 1 and np.isfinite(table.rmssd_ms).any()
    if not (has_trend or table._spectra):
        reasons, counts = np.unique(table.reason, return_counts=True)
        return "", f"There is no spectrum: {str(reasons[counts.argmax()]).partition(';')[0]}."
    charts = (_trend(table, beats, clock) if has_trend else "") + (
        _spectrum(table) if table._spectra else ""
    )
    caption = (
        f"From windows of {format_duration(window)}. Those in atrial fibrillation, or with too few "
        "normal intervals, are left out."
    )
    return charts, caption if len(table) > 1 else "From the normal intervals."


def _trend(table: HrvTable, beats: BeatTable, clock: Clock) -> str:
    top = max(1, 1.1 * np.nanquantile([table.sdnn_ms, table.rmssd_ms], 0.995))
    chart = Chart(620, _HEIGHT, (0, beats.length), (0, top), (60, 22, 20, 40))
    chart.axes(clock.ticks(chart.xs, 6), number_ticks(chart.ys, 5), clock.title, "ms")
    middle = (table.start + table.end) / 2
    chart.line("second", middle, table.sdnn_ms)
    chart.line("rate", middle, table.rmssd_ms)
    chart.text("end gap", beats.length, top, "SDNN", (0, -10))
    chart.text("end normal", beats.length, top, "RMSSD", (-50, -10))
    return chart.render("Trend of RMSSD and SDNN")


def _spectrum(table: HrvTable) -> str:
    [density], highest = table._spectra.values(), table._bands["hf"][1]
    # The slowest waves would flatten the rest, so they may leave the chart.
    top = max(1, 1.3 * density[table._frequencies >= table._bands["lf"][0]].max())
    chart = Chart(404, _HEIGHT, (0, highest), (0, top), (60, 22, 26, 40))
    chart.boxes("lane", [(table._bands["lf"], chart.ys)])
    chart.axes(number_ticks(chart.xs, 5), number_ticks(chart.ys, 5), "frequency (Hz)", "ms²/Hz")
    for name, edges in table._bands.items():
        chart.text("middle", sum(edges) / 2, top, name.upper(), (0, -6))
    chart.line("rate", table._frequencies, density)
    return chart.render("Spectrum of the normal intervals")
