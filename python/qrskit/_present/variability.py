"""A picture of heart-rate variability: the spectrum, and the trend."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit._model.hrv import HrvTable
from qrskit._present.figures import COLOURS, add_legend, finished, new_figure
from qrskit._present.trends import draw_trends

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRENDS = (
    ("rate (bpm)", {"rate": "rate_bpm"}),
    ("ms", {"RMSSD": "rmssd_ms", "SDNN": "sdnn_ms"}),
    ("power (ms²)", {"HF": "hf_ms2", "LF": "lf_ms2"}),
)


def plot_hrv(table: HrvTable) -> "Figure":
    """The mean spectrum of each name's rows; and, for several rows, their main measures."""
    several = len(table) > 1
    figure = new_figure(12, 5.5) if several else new_figure(7, 4.5)
    grid = figure.add_gridspec(len(_TRENDS), 1 + several, width_ratios=(2, 3)[: 1 + several])
    _draw_spectra(figure.add_subplot(grid[:, 0]), table)
    if several:
        panels = grid[:, 1].subgridspec(len(_TRENDS), 1).subplots(sharex=True)
        draw_trends(panels, table._columns(), _TRENDS, by_name=table.settings.get("pool", False))
    return finished(figure)


def plot_columns(table: HrvTable, names: Sequence[str]) -> "Figure":
    """A panel for each of these columns."""
    known = [name for name, values in table._columns().items() if values.dtype.kind != "U"]
    for name in names:
        if name not in known:
            raise ValueError(f"there is no column {name!r} to draw; choose from {', '.join(known)}")
    figure = new_figure(9, 1.2 + 2 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    trends = [(name, {name: name}) for name in names]
    draw_trends(panels, table._columns(), trends, by_name=table.settings.get("pool", False))
    return finished(figure)


def _draw_spectra(panel: Any, table: HrvTable) -> None:
    for (name, edges), shade in zip(table._bands.items(), (0.04, 0.1, 0.04), strict=True):
        panel.axvspan(*edges, color="black", alpha=shade, linewidth=0)
        panel.text(
            np.mean(edges), 1.01, name.upper(), ha="center", transform=panel.get_xaxis_transform()
        )
    spectra = table._spectra
    if len(spectra) > len(COLOURS):
        spectra = {"mean of all spans": np.mean(list(spectra.values()), axis=0)}
    lines = [
        panel.plot(table._frequencies, density, color=colour, linewidth=1.2)[0]
        for density, colour in zip(spectra.values(), COLOURS, strict=False)
    ]
    if any(spectra):
        add_legend(panel, lines, list(spectra))
    if not spectra:
        reason = f"No spectrum: {str(table.reason[0]).partition(';')[0]}"
        panel.text(0.5, 0.5, reason, ha="center", wrap=True, transform=panel.transAxes)
    panel.set(xlim=(0, table._bands["hf"][1]), xlabel="frequency (Hz)", ylabel="density (ms²/Hz)")
    panel.set_ylim(bottom=0)
