"""A picture of heart-rate variability: the spectrum, and the trend."""

from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit._base.errors import require
from qrskit._model.hrv import HrvTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("#1565a8", "#d55e00", "#009e73", "#a6489a", "#e69f00", "#56b4e9", "#56616e")
_TREND_COLOURS = ("#1c2530", "#98a2ad")
_TRENDS = (
    ("rate (bpm)", {"rate": "rate_bpm"}),
    ("ms", {"RMSSD": "rmssd_ms", "SDNN": "sdnn_ms"}),
    ("power (ms²)", {"HF": "hf_ms2", "LF": "lf_ms2"}),
)
# With more rows or names than these, markers and names would only hide the lines.
_MOST_MARKERS, _MOST_NAMES = 100, 16


def plot_hrv(table: HrvTable) -> "Figure":
    """The mean spectrum of each name's rows; and, for several rows, their measures over time."""
    module = require("matplotlib.figure", "plot", "Drawing")
    several = len(table) > 1
    size = (12, 5.5) if several else (7, 4.5)
    figure: Figure = module.Figure(figsize=size, dpi=120, layout="constrained")
    grid = figure.add_gridspec(len(_TRENDS), 1 + several, width_ratios=(2, 3)[: 1 + several])
    _draw_spectra(figure.add_subplot(grid[:, 0]), table)
    if several:
        _draw_trends(grid[:, 1].subgridspec(len(_TRENDS), 1).subplots(sharex=True), table)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_spectra(panel: Any, table: HrvTable) -> None:
    for (name, edges), shade in zip(table._bands.items(), (0.04, 0.1, 0.04), strict=True):
        panel.axvspan(*edges, color="black", alpha=shade, linewidth=0)
        panel.text(
            np.mean(edges), 1.01, name.upper(), ha="center", transform=panel.get_xaxis_transform()
        )
    spectra = table._spectra
    if len(spectra) > len(_COLOURS):
        spectra = {"mean of all spans": np.mean(list(spectra.values()), axis=0)}
    lines = [
        panel.plot(table._frequencies, density, color=colour, linewidth=1.2)[0]
        for density, colour in zip(spectra.values(), _COLOURS, strict=False)
    ]
    if any(spectra):
        # A span's name is text, even with dollar signs or a leading underscore.
        for text, name in zip(
            panel.legend(lines, ["."] * len(lines), frameon=False).texts, spectra, strict=True
        ):
            text.set(text=name, parse_math=False)
    if not spectra:
        reason = f"No spectrum: {str(table.reason[0]).partition(';')[0]}"
        panel.text(0.5, 0.5, reason, ha="center", wrap=True, transform=panel.transAxes)
    panel.set(xlim=(0, table._bands["hf"][1]), xlabel="frequency (Hz)", ylabel="density (ms²/Hz)")
    panel.set_ylim(bottom=0)


def _draw_trends(panels: Any, table: HrvTable) -> None:
    unit, seconds = ("h", 3600) if table.end.max() > 4 * 3600 else ("min", 60)
    order = np.argsort(table.start + table.end, kind="stable")
    middle = (table.start + table.end)[order] / 2 / seconds
    style = {"marker": "o", "markersize": 4} if len(table) <= _MOST_MARKERS else {}
    for panel, (title, columns) in zip(panels, _TRENDS, strict=True):
        for (label, column), colour in zip(columns.items(), _TREND_COLOURS, strict=False):
            values = getattr(table, column)[order]
            panel.plot(middle, values, color=colour, linewidth=1, label=label, **style)
        panel.set_ylabel(title)
        panel.grid(color="#e8ebee", linewidth=0.6)
        if len(columns) > 1:
            panel.set_ylim(bottom=0)
            panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    panels[-1].set(
        xlim=(table.start.min() / seconds, table.end.max() / seconds), xlabel=f"time ({unit})"
    )
    names = table.name[order]
    firsts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))
    if len(firsts) <= _MOST_NAMES:
        place = {"ha": "center", "transform": panels[0].get_xaxis_transform()}
        for name, times in zip(names[firsts], np.split(middle, firsts[1:]), strict=True):
            panels[0].text(times.mean(), 1.03, name, parse_math=False, **place)
