"""A picture of events: a lane for each name."""

from typing import TYPE_CHECKING

import numpy as np

from qrskit._base.types import Flags
from qrskit._model.events import EventTable, names_in_order
from qrskit._present.figures import COLOURS, GRID, finished, new_figure, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LANES = 16


def lanes(events: EventTable, letters: int) -> list[tuple[str, Flags]]:
    """Each lane's title of at most so many letters, and its events. Rare names share the last."""
    names, counts = np.unique(events.name, return_counts=True)
    shown = names[np.argsort(-counts, kind="stable")[: _MOST_LANES - (len(names) > _MOST_LANES)]]
    is_shown = np.isin(events.name, shown)
    found = []
    for name in names_in_order(events.name[is_shown]):
        title = "".join(letter if letter.isprintable() else " " for letter in name)
        title = title if len(title) <= letters else title[: letters - 1] + "…"
        found.append((title, events.name == name))
    if len(names) > len(shown):
        found.append((f"{len(names) - len(shown):,} others", ~is_shown))
    return found


def plot_events(events: EventTable) -> "Figure":
    """A bar for each span, and a stroke for each instant."""
    found = lanes(events, 40)
    figure = new_figure(10, 1.2 + 0.3 * len(found))
    panel = figure.add_subplot()
    last = max(events._length or 1, events.end.max(initial=0))
    label, seconds = time_unit(last)
    for lane, (_, rows) in enumerate(found):
        start, end = events.start[rows] / seconds, events.end[rows] / seconds
        bars = list(zip(start, end - start, strict=True))
        panel.broken_barh(bars, (lane - 0.35, 0.7), color=COLOURS[lane % len(COLOURS)])
    panel.set_yticks(range(len(found)), [title for title, _ in found], parse_math=False)
    panel.set(xlim=(events.start.min(initial=0) / seconds, last / seconds), xlabel=label)
    panel.set(ylim=(max(len(found), 1) - 0.5, -0.5), axisbelow=True)
    panel.grid(axis="x", **GRID)
    return finished(figure)
