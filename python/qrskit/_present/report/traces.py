"""Pictures of the signal itself, which read only the spans they show."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats, Indices, Source
from qrskit._measures.rhythm import CONFIDENT, speed
from qrskit._model.episodes import URGENT_KINDS
from qrskit._model.labels import LABELS
from qrskit._model.table import BeatTable, has_waves
from qrskit._present.report.clock import Clock
from qrskit._present.report.moments import STRIP
from qrskit._present.report.svg import Chart, Span, multiples, number_ticks, round_step

LEADS, SHAPES = 3, 8
# How many beats make an average, and a human's seconds before and after their peaks.
_AVERAGED, _BEFORE, _AFTER = 100, 0.25, 0.4
# With waves, an average shows this much more on each side, to hold a long PR or QT interval.
_WAVE_ROOM = 0.12
# Pixels in a large square of the paper, which is 0.2 s wide for a human, and squares in a lead.
_SQUARE, _ROWS = 21, 6
# Larger values are no measurement, and sums of them would overflow.
_LARGEST = 1e150
# A strip has at most this many points in a lead, shaded spans of a kind, and tags.
_MOST_POINTS, _MOST_SHADED, _MOST_TAGS = 2600, 200, 40
# An interval is written where it has this much room.
_INTERVAL_PIXELS = 42


class Shape(NamedTuple):
    """The picture of a shape's average beat, and its caption."""

    title: str
    detail: str
    picture: str


@dataclass(frozen=True)
class Traces:
    """Draws the first few leads of the signal that the beats were found in."""

    beats: BeatTable
    source: Source
    clock: Clock

    def _read(self, first: int, stop: int) -> Floats:
        """Leads by samples, with NaN for what is outside the record or no number."""
        values = np.full((min(LEADS, len(self.source.leads)), stop - first), np.nan)
        start, end = max(first, 0), min(stop, self.source.length)
        values[:, start - first : end - first] = self.source.read(start, end)[:, :LEADS].T
        return np.where(np.abs(values) < _LARGEST, values, np.nan)

    def strip(self, span: Span) -> str:
        """ECG paper with each beat's label, limits and interval."""
        beats, fs, pace = self.beats, self.beats.fs, speed(self.beats)
        first = int(span[0] * fs)
        leads = self._read(first, int(span[1] * fs) + 1)
        times = (first + np.arange(leads.shape[1])) / fs
        span = (span[0], max(span[1], span[0] + STRIP / pace))
        square = 0.2 / pace
        width, rows = (span[1] - span[0]) / square * _SQUARE, _ROWS * len(leads)
        chart = Chart(width + 50, rows * _SQUARE + 58, span, (0, rows), (25, 36, 25, 22))
        chart.boxes("paper", [(span, chart.ys)])
        chart.rules("minor", multiples(span, square / 5), multiples(chart.ys, 0.2))
        chart.rules("major", multiples(span, square), multiples(chart.ys, 1))
        shaded = {"gap": beats.gaps, "noisy": beats.noisy}
        for style, spans in (shaded | {x: beats.episodes.spans(x) for x in URGENT_KINDS}).items():
            shown = spans[(spans[:, 1] > span[0]) & (spans[:, 0] < span[1])][:_MOST_SHADED]
            # An episode is a bar under the strip, which leaves the trace clear.
            look, ys = (f"{style} faint", chart.ys) if style in shaded else (style, (0, 0.3))
            chart.boxes(look, (((start, end), ys) for start, end in shown))
        self._mark_beats(chart)
        for index, values in enumerate(leads):
            top, unit = rows - _ROWS * index, self.source.units[index]
            middle, size = _fit(values, unit)
            chart.line("trace", *_thinned(times, top - _ROWS / 2 + (values - middle) / size))
            scale = f"{square * 1000:.3g} ms by {size:g} {unit}".rstrip()
            chart.text("start lead", span[0], top, self.source.leads[index][:40], (5, 14))
            chart.text("end halo", span[1], top, f"large square: {scale}", (-5, 14))
        for time, label in self.clock.ticks(span, 6):
            chart.text("middle", time, 0, label, (0, 15))
        return chart.render("ECG strip with its beats marked")

    def _mark_beats(self, chart: Chart) -> None:
        beats, top = self.beats, chart.ys[1]
        shown = np.arange(*np.searchsorted(beats.time, chart.xs))
        limited = shown[np.isfinite(beats.duration[shown])]
        chart.boxes("qrs", (((beats.onset[at], beats.offset[at]), chart.ys) for at in limited))
        for style, onset, offset, _, _ in _waves(beats):
            known = shown[np.isfinite(onset[shown])]
            chart.boxes(style, (((onset[at], offset[at]), chart.ys) for at in known))
        has_shapes = np.any(beats.shape >= 0)
        for at in shown:
            time, rr = beats.time[at], beats.rr[at]
            style = "uncommon" if has_shapes and beats.shape[at] != 0 else "normal"
            style = "doubtful" if beats.confidence[at] < CONFIDENT else style
            if label := beats.label[at]:
                chart.text(f"middle beat label-{label}", time, top, label, (0, -3))
            else:
                chart.text(f"middle {style}", time, top, "▼", (0, -3))
            if len(shown) <= _MOST_TAGS:
                tag = ("paced " if beats.paced[at] else "") + beats.morphology[at]
                chart.text("middle small", time, top, tag, (0, -18))
            if chart.x(time) - chart.x(time - rr) > _INTERVAL_PIXELS:
                chart.text("middle small", time - rr / 2, top, f"{1000 * rr:.0f}", (0, -4))

    def shapes(self) -> list[Shape]:
        """The average beat of the commonest shapes, or of all beats if they have none."""
        shape = self.beats.shape
        counts = np.bincount(shape[shape >= 0])
        groups = [(f"Shape {n}", shape == n) for n in np.flatnonzero(counts)[:SHAPES]]
        if not groups and len(shape):
            groups = [("All beats", np.ones(len(shape), np.bool_))]
        return [self._shape(title, members) for title, members in groups]

    def _shape(self, title: str, members: Flags) -> Shape:
        beats, pace, rows = self.beats, speed(self.beats), np.flatnonzero(members)
        room = _WAVE_ROOM * has_waves(beats)
        times = np.linspace(-_BEFORE - room, _AFTER + room, 261) / pace
        # Leads by beats by times.
        windows = np.stack([self._window(at, times) for at in _spread(rows, _AVERAGED)], axis=1)
        height = 56 + 90 * len(windows)
        chart = Chart(
            260, height, (1000 * times[0], 1000 * times[-1]), (0, len(windows)), (8, 6, 8, 38)
        )
        chart.axes(number_ticks(chart.xs, 5), [], "ms from the peak")
        title += _class_of(beats.label[rows])
        share = len(rows) / len(beats)
        facts = [
            f"{len(rows):,} beat{'s' * (len(rows) > 1)}",
            f"{100 * share:.{1 if share >= 0.001 else 3}f} %",
        ]
        limited = rows[np.isfinite(beats.duration[rows])]
        if len(limited):
            limits = (beats.onset, beats.offset)
            onset, offset = (1000 * np.median(x[limited] - beats.time[limited]) for x in limits)
            chart.boxes("qrs", [((onset, offset), chart.ys)])
            chart.rules("moment", xs=(onset, offset))
            tags, counts = np.unique(beats.morphology[_spread(limited, 2000)], return_counts=True)
            facts += [
                f"QRS {1000 * np.median(beats.duration[limited]):.0f} ms",
                tags[counts.argmax()],
            ]
            facts += ["paced"] * bool(beats.paced[rows].mean() > 0.5)
        facts += self._mark_waves(chart, rows)
        for index, lead in enumerate(windows):
            whole, top = lead[np.isfinite(lead).all(axis=1)], len(windows) - index
            label = self.source.leads[index][:12]
            if len(whole):
                whole = whole - np.median(whole, axis=1, keepdims=True)
                mean, extent = whole.mean(axis=0), np.ptp(whole.mean(axis=0))
                curves = np.vstack([mean, np.quantile(whole, (0.1, 0.9), axis=0)])
                curves = top - 0.88 + 0.72 * (curves - mean.min()) / (extent or 1)
                chart.band("range", 1000 * times, curves[1], curves[2])
                chart.line("trace", 1000 * times, curves[0])
                chart.text(
                    "end halo",
                    chart.xs[1],
                    top,
                    f"{extent:.3g} {self.source.units[index]}",
                    (0, 12),
                )
            chart.text("start lead", chart.xs[0], top, label, (0, 12))
        return Shape(title, " · ".join(filter(None, facts)), chart.render(f"{title}: average beat"))

    def _mark_waves(self, chart: Chart, rows: Indices) -> list[str]:
        """Shade the median of each wave that most of these beats have, and give its interval."""
        facts, time = [], self.beats.time
        for style, onset, offset, name, interval in _waves(self.beats):
            known = rows[np.isfinite(onset[rows])]
            if 2 * len(known) > len(rows):
                start, end = (1000 * np.median(x[known] - time[known]) for x in (onset, offset))
                chart.boxes(style, [((start, end), chart.ys)])
                if np.isfinite(interval[known]).any():
                    facts.append(f"{name} {1000 * np.nanmedian(interval[known]):.0f} ms")
        return facts

    def _window(self, beat: int, times: Floats) -> Floats:
        at = (self.beats.time[beat] + times) * self.beats.fs
        first = int(np.floor(at[0]))
        leads = self._read(first, int(at[-1]) + 2)
        return np.array([np.interp(at - first, np.arange(len(lead)), lead) for lead in leads])


def _waves(beats: BeatTable) -> list[tuple[str, Floats, Floats, str, Floats]]:
    """Each wave's style and limits, and the name and values of the interval that it bounds."""
    return [
        ("p-wave", beats.p_onset, beats.p_offset, "PR", beats.pr),
        ("t-wave", beats.t_onset, beats.t_offset, "QT", beats.qt),
    ]


def _class_of(labels: NDArray[np.str_]) -> str:
    """Such as ``: V``, or ``: N 91 %, S 9 %``. Empty if the beats have no labels."""
    shares = sorted(((100 * np.mean(labels == label), label) for label in LABELS), reverse=True)
    common = [(share, label) for share, label in shares if share >= 1]
    if len(common) == 1:
        return f": {common[0][1]}"
    return ": " * bool(common) + ", ".join(f"{label} {share:.0f} %" for share, label in common)


def _spread(rows: Indices, most: int) -> Indices:
    """Rows from all over the record."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(np.int64)]


def _fit(values: Floats, unit: str) -> tuple[float, float]:
    """The value in the middle of a lead's row, and that of a large square: 0.5 mV if it suits."""
    known = values[np.isfinite(values)]
    if not len(known):
        return 0, 0.5
    # Everything fits, but for a spike so tall that it would flatten the rest.
    low, high = np.quantile(known, (0.005, 0.995))
    low, high = max(known.min(), 2 * low - high), min(known.max(), 2 * high - low)
    least = (high - low) / _ROWS
    standard = least < 1 / _LARGEST or (unit == "mV" and 0.08 < least <= 0.5)
    return (low + high) / 2, 0.5 if standard else round_step(least)


def _thinned(times: Floats, values: Floats, most: int = _MOST_POINTS) -> tuple[Floats, Floats]:
    """At most that many points, keeping each stretch's extremes so that no spike is lost."""
    if len(values) <= most:
        return times, values
    starts = np.linspace(0, len(values), most // 2, endpoint=False).astype(np.int64)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    falling = np.diff(values[starts], append=values[-1]) < 0
    extremes[falling] = extremes[falling, ::-1]
    return times[starts].repeat(2), extremes.ravel()
