"""Pictures of an ECG with its beats, and of a detector's stages."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit._base.checks import check_number
from qrskit._base.errors import require
from qrskit._base.types import Floats, Indices, Source
from qrskit._model.table import BeatTable
from qrskit._present.text import EPISODE_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_TRACE, _BEAT, _LIMITS, _THRESHOLD, _GAP = "#1f2933", "#d1343c", "#2f7fc1", "#d98200", "#b9c0c8"
_NOISY = "#c9a400"
_RHYTHM_COLOURS = {
    "ventricular_fibrillation": "#b3001b",
    "asystole": "#1b1b1b",
    "ventricular_tachycardia": "#e8590c",
    "atrial_flutter": "#6f42c1",
    "af": "#a6489a",
}
_WAVE_COLOURS = {"P": "#2a9d6f", "T": "#8a63c9"}
_LABEL_COLOURS = {"S": "#009e73", "V": "#d55e00", "Q": "#7a838c"}
_DEFAULT_SECONDS = 10.0
# A longer span is drawn as the range of this many columns.
_COLUMNS = 4000
# With more beats than these in view, the tags and then the limits would only hide the trace.
_MOST_TAGS, _MOST_LIMITS = 40, 200
_READ = 1 << 18
_TITLES = {"lowpassed": "low-passed", "bandpassed": "band-passed", "highpassed": "high-passed"}


def check_span(start: float, stop: float | None, length: float) -> tuple[float, float]:
    """The seconds to draw, cut to the record's ``length``."""
    start = check_number("start", start, 0, math.inf, "s")
    if start >= length > 0:
        raise ValueError(f"the picture starts at {start:g} s, but the record ends at {length:g} s")
    stop = start + _DEFAULT_SECONDS if stop is None else check_number("stop", stop, 0, math.inf)
    if stop <= start:
        raise ValueError(f"the picture must end after its start at {start:g} s, got {stop:g} s")
    return start, min(stop, length or start + _DEFAULT_SECONDS)


def _panels(heights: list[float], start: float, stop: float) -> tuple["Figure", Any]:
    """Axes one above the other, each so many inches high."""
    module = require("matplotlib.figure", "plot", "Drawing")
    figure: Figure = module.Figure(figsize=(12, 0.9 + sum(heights)), dpi=120, layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e8ebee", linewidth=0.6)
        panel.set_axisbelow(True)
    panels[-1].set(xlim=(start, stop), xlabel="time (s)")
    panels[-1].ticklabel_format(axis="x", style="plain", useOffset=False)
    return figure, panels


def _add_legend(figure: "Figure") -> None:
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        place: Any = "outside upper right"
        figure.legend(entries.values(), entries, loc=place, ncols=len(entries), frameon=False)


def _extremes(values: Floats, width: int) -> Floats:
    """The least and the greatest of each ``width`` rows in turn: all that a line of them shows."""
    if width == 1:
        return values
    starts = np.arange(0, len(values), width)
    pairs = np.stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)], axis=1)
    return pairs.reshape(-1, *values.shape[1:])


def _column_width(count: int) -> int:
    return 1 if count <= 4 * _COLUMNS else count // _COLUMNS


def _times(first: int, count: int, width: int, fs: float) -> Floats:
    """The time of each of ``count`` rows of `_extremes`."""
    return (first + np.arange(count) * max(1, width / 2)) / fs


def _trace(source: Source, start: float, stop: float) -> tuple[Floats, Floats]:
    """Times, and a column of values for each lead, in bounded memory."""
    first, end = int(start * source.fs), min(source.length, math.ceil(stop * source.fs) + 1)
    width = _column_width(end - first)
    step = width * max(1, _READ // width)
    pieces = [
        _extremes(source.read(at, min(end, at + step)).astype(np.float64), width)
        for at in range(first, end, step)
    ]
    values = np.concatenate([np.empty((0, len(source.leads))), *pieces])
    return _times(first, len(values), width, source.fs), values


def _shade(panel: Any, starts: Floats, ends: Floats, **style: Any) -> None:
    if len(starts):
        bars = np.c_[starts, ends - starts]
        panel.broken_barh(bars, (0, 1), transform=panel.get_xaxis_transform(), lw=0, **style)


def _draw_lead(panel: Any, times: Floats, values: Floats, beats: BeatTable, shown: Indices) -> None:
    panel.plot(times, values, color=_TRACE, linewidth=0.8)
    if len(shown) > _MOST_LIMITS or len(times) == 0:
        return
    at = beats.time[shown]
    panel.plot(at, np.interp(at, times, values), "o", color=_BEAT, markersize=4, label="beat")
    bounded = shown[np.isfinite(beats.duration[shown])]
    _shade(
        panel, beats.onset[bounded], beats.offset[bounded], color=_LIMITS, alpha=0.2, label="QRS"
    )
    waves = {"P": (beats.p_onset, beats.p_offset), "T": (beats.t_onset, beats.t_offset)}
    for wave, (onset, offset) in waves.items():
        known, colour = shown[np.isfinite(onset[shown])], _WAVE_COLOURS[wave]
        _shade(panel, onset[known], offset[known], color=colour, alpha=0.15, label=f"{wave} wave")


def _write_tags(panel: Any, beats: BeatTable, shown: Indices) -> None:
    """Each beat's tag above the first lead, and its label above that."""
    place = {"ha": "center", "va": "bottom", "transform": panel.get_xaxis_transform()}
    for index in shown:
        tag = f"{beats.morphology[index]}{' paced' if beats.paced[index] else ''}".strip()
        if tag and len(shown) <= _MOST_TAGS:
            panel.text(beats.time[index], 1, tag, fontsize=8, color=_LIMITS, **place)
        label = beats.label[index]
        if label and (label != "N" or len(shown) <= _MOST_TAGS):
            colour = _LABEL_COLOURS.get(label, _TRACE)
            panel.text(beats.time[index], 1.07, label, weight="bold", color=colour, **place)


def _in_view(spans: Floats, start: float, stop: float) -> tuple[Floats, Floats]:
    shown = spans[(spans[:, 1] > start) & (spans[:, 0] < stop)]
    return shown[:, 0], shown[:, 1]


def plot_beats(
    beats: BeatTable, source: Source | None, start: float, stop: float | None
) -> "Figure":
    """Each lead with its beats, labels, limits, gaps and noise, above the rate."""
    start, stop = check_span(start, stop, beats.length)
    count = len(source.leads) if source else 0
    heights = [2.4 if count <= 3 else 1.1] * count + [1.2 if count else 3.0]
    figure, panels = _panels(heights, start, stop)
    shown = np.flatnonzero((beats.time >= start) & (beats.time <= stop))
    if source:
        times, values = _trace(source, start, stop)
        for index, (name, unit) in enumerate(zip(source.leads, source.units, strict=True)):
            _draw_lead(panels[index], times, values[:, index], beats, shown)
            label = f"lead {name}" if name.isdigit() else name
            # A name from a file is text, even with dollar signs in it.
            panels[index].set_ylabel(f"{label} ({unit})" if unit else label, parse_math=False)
        if len(shown) <= _MOST_LIMITS:
            _write_tags(panels[0], beats, shown)
    style = {"marker": "o", "markersize": 3} if len(shown) <= _MOST_LIMITS else {}
    panels[-1].plot(beats.time[shown], 60 / beats.rr[shown], color=_TRACE, linewidth=0.7, **style)
    panels[-1].set_ylabel("rate (bpm)")
    panels[-1].margins(y=0.2)
    for label in "SV":
        if len(ectopic := shown[beats.label[shown] == label]):
            points = beats.time[ectopic], 60 / beats.rr[ectopic]
            colour = _LABEL_COLOURS[label]
            panels[-1].plot(*points, "o", color=colour, markersize=4, label=f"{label} beat")
    for kind, colour in _RHYTHM_COLOURS.items():
        spans = _in_view(beats.episodes.spans(kind), start, stop)
        _shade(panels[-1], *spans, color=colour, alpha=0.15, label=EPISODE_NAMES[kind].lower())
    for panel in panels:
        _shade(panel, *_in_view(beats.gaps, start, stop), color=_GAP, alpha=0.5, label="gap")
        _shade(panel, *_in_view(beats.noisy, start, stop), color=_NOISY, alpha=0.25, label="noisy")
    figure.align_ylabels()
    _add_legend(figure)
    return figure


def plot_stages(stages: dict[str, Floats], peaks: Indices, fs: float, first: int) -> "Figure":
    """A panel for each of `qrskit.stages`, with its thresholds and the beats.

    The arrays start at sample ``first`` of the record, and ``peaks`` index them.
    """
    names = [name for name in stages if name != "width" and not name.endswith("_threshold")]
    count = len(stages["raw"])
    figure, panels = _panels([1.45] * len(names), first / fs, (first + max(count, 1)) / fs)
    width = _column_width(count)

    def draw(panel: Any, values: Floats, **style: Any) -> None:
        rows = _extremes(values, width)
        panel.plot(_times(first, len(rows), width, fs), rows, **style)

    for panel, name in zip(panels, names, strict=True):
        draw(panel, stages[name], color=_TRACE, linewidth=0.8)
        for key in stages:
            if key.startswith(f"{name}_") and key.endswith("_threshold"):
                draw(panel, stages[key], color=_THRESHOLD, linewidth=1, label="threshold")
        if len(peaks) <= _MOST_LIMITS:
            style = {"color": _BEAT, "linewidth": 0.6, "alpha": 0.35}
            panel.vlines((first + peaks) / fs, 0, 1, transform=panel.get_xaxis_transform(), **style)
        panel.set_ylabel(_TITLES.get(name, name.replace("_", " ")))
    marks = (first + peaks) / fs, stages["raw"][peaks]
    panels[0].plot(*marks, "o", color=_BEAT, markersize=4, label="beat")
    figure.align_ylabels()
    _add_legend(figure)
    return figure
