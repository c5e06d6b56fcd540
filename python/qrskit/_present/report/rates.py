"""Charts that need only the table of beats."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qrskit._base.types import Flags, Floats, Indices
from qrskit._measures.rhythm import (
    CONFIDENT,
    clean_intervals,
    is_classified,
    local_rates,
    normal_intervals,
)
from qrskit._model.spans import seconds_within
from qrskit._model.table import BeatTable
from qrskit._present.report.clock import Clock
from qrskit._present.report.moments import Moment
from qrskit._present.report.svg import Chart, Span, number_ticks, round_step

# In pixels. The charts over time share their margins, so that they line up.
WIDTH, LEFT, RIGHT = 1100, 154, 30
COLUMNS = 500
# Up to this many beats are drawn one by one.
_FEW = 4000


def _padded(values: Floats, least: float) -> Span:
    """A span that holds all but the rarest values, and is at least a share of their size."""
    low, high = np.quantile(values[:: len(values) // 50_000 + 1], (0.001, 0.999))
    margin = max(0.06 * (high - low), (least * high - (high - low)) / 2)
    return max(0, low - margin), high + margin


def _dots(beats: BeatTable) -> str:
    """The style of a dot for each beat: the more beats, the smaller."""
    return "dots large" if len(beats) <= 200 else "dots" if len(beats) <= _FEW else "dots fine"


def _columns(beats: BeatTable) -> tuple[Floats, Indices]:
    """The edges of the timeline's columns, and each beat's column."""
    columns = np.minimum(beats.time * (COLUMNS / beats.length), COLUMNS - 1).astype(np.int64)
    return np.linspace(0, beats.length, COLUMNS + 1), columns


def _lanes(beats: BeatTable, edges: Floats, columns: Indices) -> list[tuple[str, str, Floats]]:
    """Each lane's label and style, and its share of each column's time or beats."""
    counts = np.maximum(np.bincount(columns, minlength=COLUMNS), 1)

    def of_time(spans: Floats) -> Floats:
        return seconds_within(spans, edges[:-1], edges[1:]) / np.diff(edges)

    def of_beats(flags: Flags) -> Floats:
        return np.asarray(np.bincount(columns, flags, COLUMNS) / counts, float)

    lanes = [("Gaps", "gap", of_time(beats.gaps))]
    if len(beats.noisy) or np.isfinite(beats.quality).any():
        lanes.append(("Noise", "noisy", of_time(beats.noisy)))
    elif np.isfinite(beats.confidence).any():
        lanes.append(("Doubtful", "doubtful", of_beats(beats.confidence < CONFIDENT)))
    if is_classified(beats):
        lanes += [(f"{x} beats", f"label-{x}", of_beats(beats.label == x)) for x in "SVQ"]
    elif np.any(beats.shape >= 0):
        lanes.append(("Uncommon", "uncommon", of_beats(beats.shape != 0)))
    return lanes


def rate_chart(
    beats: BeatTable, summary: Mapping[str, Any], clock: Clock, moments: Sequence[Moment]
) -> tuple[str, str]:
    """The rate over time above lanes of gaps, noise and ectopic beats; and a caption."""
    rr = clean_intervals(beats)
    measured, local = np.isfinite(rr), local_rates(rr)
    edges, columns = _columns(beats)
    few = len(beats) <= _FEW
    shown = (60 / rr if few else local)[measured]
    rates = _padded(shown, 0.3) if len(shown) else (40.0, 120.0)
    lanes = _lanes(beats, edges, columns)

    height, whole = 290 + 22 * len(lanes), (0, beats.length)
    chart = Chart(WIDTH, height, whole, rates, (LEFT, 26, RIGHT, height - 244))
    chart.axes(clock.ticks(whole, 10), number_ticks(rates), clock.title, "beats per minute")
    for _, style, shares in lanes:
        if style in ("gap", "noisy"):
            lost = np.flatnonzero(shares > 0.5)
            chart.boxes(f"{style} faint", (((edges[at], edges[at + 1]), rates) for at in lost))
    limits = (summary["slow_limit_bpm"], summary["fast_limit_bpm"])
    chart.rules("limit", ys=[limit for limit in limits if rates[0] < limit < rates[1]])
    if few:
        chart.dots(f"{_dots(beats)} pale", beats.time, 60 / rr)
        chart.line("rate", beats.time, local)
        caption = "Dots are single intervals, and the line is the mean of nine."
    else:
        lows, highs = np.full((2, COLUMNS), np.nan)
        filled, starts = np.unique(columns, return_index=True)
        lows[filled], highs[filled] = (
            np.fmin.reduceat(local, starts),
            np.fmax.reduceat(local, starts),
        )
        seconds = np.bincount(columns[measured], rr[measured], COLUMNS)
        intervals = np.bincount(columns[measured], minlength=COLUMNS)
        centres = (edges[1:] + edges[:-1]) / 2
        chart.band("range", centres, lows, highs)
        chart.line("rate", centres, 60 * intervals / np.where(seconds > 0, seconds, np.nan))
        caption = "The line is the mean rate, and the band spans the means of nine intervals."
    _letter(chart, moments)
    for index, (label, style, shares) in enumerate(lanes):
        top = 288 + 22 * index
        lane = Chart(
            WIDTH, height, whole, (0, 1), (LEFT, top, RIGHT, height - top - 17), chart.parts
        )
        lane.boxes("lane", [(whole, (0, 1))])
        bars = np.flatnonzero(shares > 1e-9)
        lane.boxes(style, (((edges[at], edges[at + 1]), (0, max(shares[at], 0.2))) for at in bars))
        lane.text("end", 0, 0.5, label, (-6, 4))
    caption += " Each lane below shows a share of the time or of the beats, from none to all."
    return chart.render("Heart rate over time"), caption


def _letter(chart: Chart, moments: Sequence[Moment]) -> None:
    """Mark where each strip is, keeping the letters apart."""
    free = -np.inf
    for moment in sorted(moments, key=lambda moment: moment.time):
        at = float(chart.x(moment.time))
        free = max(at, free + 12)
        chart.rules("moment", xs=[moment.time])
        chart.text("middle letter", moment.time, chart.ys[1], moment.letter, (free - at, 12))


def _interval_span(beats: BeatTable) -> Span:
    return _padded(1000 * beats.rr[np.isfinite(beats.rr)], 0.25)


def histogram(beats: BeatTable) -> str:
    """The RR intervals, with the normal ones in front. Outliers count in the end bars."""
    span = _interval_span(beats)
    step = round_step((span[1] - span[0]) / min(120, 20 + len(beats) / 4))
    edges = np.arange(span[0] // step, span[1] // step + 2) * step
    every, normal = (
        np.histogram(np.clip(1000 * rr[np.isfinite(rr)], *span), edges)[0]
        for rr in (beats.rr, normal_intervals(beats))
    )
    chart = Chart(
        620, 380, (edges[0], edges[-1]), (0, max(5, 1.05 * every.max())), (60, 22, 20, 40)
    )
    chart.axes(
        number_ticks(chart.xs, 8), number_ticks(chart.ys, 5), "RR interval (ms)", "intervals"
    )
    for style, counts in (("other", every), ("normal", normal)):
        bars = (((edges[at], edges[at + 1]), (0, counts[at])) for at in np.flatnonzero(counts))
        chart.boxes(style, bars)
    return chart.render("Histogram of RR intervals")


def poincare(beats: BeatTable) -> str:
    """Each interval against the next, with pairs of normal ones in front."""
    span = _interval_span(beats)
    chart = Chart(404, 380, span, span, (60, 22, 26, 40))
    chart.axes(
        number_ticks(span, 5), number_ticks(span, 5), "RR interval (ms)", "next interval (ms)"
    )
    chart.line("limit", np.array(span), np.array(span))
    size = _dots(beats)
    normal = np.isfinite(normal_intervals(beats))
    both, first, second = normal[:-1] & normal[1:], 1000 * beats.rr[:-1], 1000 * beats.rr[1:]
    chart.dots(f"{size} odd", first[~both], second[~both])
    chart.dots(size, first[both], second[both])
    return chart.render("Poincaré plot of successive RR intervals")
