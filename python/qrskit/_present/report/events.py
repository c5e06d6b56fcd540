"""The timeline of the file's own markers."""

import numpy as np

from qrskit._model.table import BeatTable
from qrskit._present.events import lanes
from qrskit._present.report.clock import Clock
from qrskit._present.report.rates import COLUMNS, LEFT, RIGHT, WIDTH
from qrskit._present.report.svg import Chart

_LANE_PIXELS = 34
_TITLE_LETTERS = 80


def event_timeline(beats: BeatTable, clock: Clock) -> str:
    """A lane for each name, under its title. Every event shows, however short it is."""
    events, whole, columns = beats.events, (0, beats.length), COLUMNS
    found = lanes(events, _TITLE_LETTERS)
    height = _LANE_PIXELS * len(found) + 44
    chart = Chart(WIDTH, height, whole, (0, len(found)), (LEFT, 4, RIGHT, 40))
    chart.axes(clock.ticks(whole, 10), [], clock.title)
    edges = np.linspace(*whole, columns + 1)
    is_within = (events.end >= 0) & (events.start <= beats.length)
    first = (np.searchsorted(edges, events.start, "right") - 1).clip(0, columns - 1)
    stop = np.searchsorted(edges, events.end).clip(first + 1, columns)
    for row, (title, rows) in enumerate(reversed(found)):
        lane, drawn = (row + 0.08, row + 0.5), rows & is_within
        opened, closed = (np.bincount(x[drawn], minlength=columns + 1) for x in (first, stop))
        changes = np.flatnonzero(np.diff(np.cumsum(opened - closed) > 0, prepend=False))
        chart.boxes("lane", [(whole, lane)])
        chart.boxes("event", (((a, b), lane) for a, b in edges[changes].reshape(-1, 2)))
        chart.text("start", 0, row + 0.5, f"{title} ({rows.sum():,})", (0, -4))
    return chart.render("Timeline of events")
