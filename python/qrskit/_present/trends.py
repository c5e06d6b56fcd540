"""Draws a table's columns over time, or by name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qrskit._present.figures import GRID, time_unit

_COLOURS = ("#1c2530", "#98a2ad")
# With more rows or names than these, markers and names would only hide the lines.
_MOST_MARKERS, _MOST_NAMES = 100, 16


def draw_trends(
    panels: Any,
    table: Mapping[str, Any],
    trends: Sequence[tuple[str, Mapping[str, str]]],
    *,
    by_name: bool = False,
) -> None:
    """A trend is a panel's title, and the columns of its lines by their labels."""
    label, seconds = time_unit(table["end"].max())
    middle = (table["start"] + table["end"]) / 2 / seconds
    places = np.arange(len(middle)) if by_name else middle
    order = np.argsort(places, kind="stable")
    style: dict[str, Any] = {"linewidth": 0 if by_name else 1}
    if by_name or len(order) <= _MOST_MARKERS:
        style |= {"marker": "o", "markersize": 7 if by_name else 4, "clip_on": False}
    for panel, (title, columns) in zip(panels, trends, strict=True):
        for (name, column), colour in zip(columns.items(), _COLOURS, strict=False):
            panel.plot(places[order], table[column][order], color=colour, label=name, **style)
        panel.set_ylabel(title)
        panel.grid(**GRID)
        if len(columns) > 1:
            panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
            panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    if by_name:
        slant = {"rotation": 30, "ha": "right"} if sum(map(len, table["name"])) > 60 else {}
        panels[-1].set_xticks(places, table["name"], parse_math=False, **slant)
        panels[-1].set_xlim(-0.5, len(places) - 0.5)
        return
    start, end = table["start"].min() / seconds, table["end"].max() / seconds
    panels[-1].set(xlim=(start, max(end, start + 1e-3)), xlabel=label)
    names = table["name"][order]
    firsts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))
    if len(firsts) <= _MOST_NAMES:
        place = {"ha": "center", "transform": panels[0].get_xaxis_transform()}
        for name, times in zip(names[firsts], np.split(middle[order], firsts[1:]), strict=True):
            panels[0].text(times.mean(), 1.03, name, parse_math=False, **place)
