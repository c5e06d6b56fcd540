"""A picture of the mean response to each kind of event."""

from typing import TYPE_CHECKING

import numpy as np

from qrskit._model.events import names_in_order
from qrskit._model.responses import ResponseTable
from qrskit._present.figures import COLOURS, GRID, add_legend, finished, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_responses(table: ResponseTable) -> "Figure":
    """A line for each name, in a band of one standard error. Many names share one line."""
    figure = new_figure(7.5, 4.5)
    panel = figure.add_subplot()
    groups = {name: table.name == name for name in names_in_order(table.name)[: len(COLOURS) + 1]}
    if len(groups) > len(COLOURS):
        groups = {"all events": np.ones(len(table), bool)}
    lines, titles = [], []
    for (name, trials), colour in zip(groups.items(), COLOURS, strict=False):
        changes = table.change_bpm[trials]
        counts = np.isfinite(changes).sum(axis=0)
        with np.errstate(all="ignore"):
            mean = np.nansum(changes, axis=0) / counts
            error = np.sqrt(np.nansum((changes - mean) ** 2, axis=0) / (counts - 1) / counts)
        panel.fill_between(table.lag, mean - error, mean + error, color=colour, alpha=0.15, lw=0)
        lines += panel.plot(table.lag, mean, color=colour, marker="o", markersize=3)
        used = np.isfinite(changes).any(axis=1).sum()
        titles.append(f"{name or 'events'} ({used:,} of {len(changes):,} trials)")
    add_legend(panel, lines, titles)
    panel.axvline(0, color="black", linewidth=0.8)
    panel.axhline(0, color="black", linewidth=0.8)
    panel.set(xlabel="time from the onset (s)", ylabel="change of rate (bpm), mean ± SE")
    panel.grid(**GRID)
    return finished(figure)
