"""The timeline of episodes, and the tables of episodes and of hours."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from qrskit._base.types import Floats
from qrskit._measures.hours import hourly
from qrskit._measures.rhythm import searched_kinds
from qrskit._model.episodes import URGENT_KINDS
from qrskit._model.spans import seconds_in, seconds_within
from qrskit._model.table import BeatTable
from qrskit._present.report.clock import Clock
from qrskit._present.report.rates import COLUMNS, LEFT, RIGHT, WIDTH
from qrskit._present.report.svg import Chart
from qrskit._present.text import EPISODE_NAMES, format_duration

_LANE_PIXELS = 22
_HOURLY_HEADS = {
    "clean_percent": "Clean, %",
    "beats": "Beats",
    "min_rate_bpm": "Min rate",
    "mean_rate_bpm": "Mean rate",
    "max_rate_bpm": "Max rate",
    "s_beats": "S beats",
    "v_beats": "V beats",
    "supraventricular_run": "S runs",
    "ventricular_run": "V runs",
    "pause": "Pauses",
    "af_percent": "Atrial fibrillation, %",
}


def timeline(beats: BeatTable, clock: Clock) -> str:
    """A lane for each kind. Every episode shows, however short it is."""
    # The urgent kinds are rare, so each has a lane only where it occurs.
    kinds = [x for x in searched_kinds(beats) if x not in URGENT_KINDS or x in beats.episodes.kind]
    whole = (0, beats.length)
    chart = Chart(
        WIDTH, _LANE_PIXELS * len(kinds) + 44, whole, (0, len(kinds)), (LEFT, 4, RIGHT, 40)
    )
    chart.axes(clock.ticks(whole, 10), [], clock.title)
    edges = np.linspace(0, beats.length, 2 * COLUMNS + 1)
    for row, kind in enumerate(reversed(kinds)):
        lane = (row + 0.12, row + 0.88)
        chart.boxes("lane", [(whole, lane)])
        taken = seconds_within(beats.episodes.spans(kind), edges[:-1], edges[1:]) > 1e-9
        changes = np.flatnonzero(np.diff(taken, prepend=False, append=False))
        chart.boxes(f"episode {kind}", (((a, b), lane) for a, b in edges[changes].reshape(-1, 2)))
        chart.text("end", 0, row + 0.5, EPISODE_NAMES[kind], (-6, 4))
    return chart.render("Timeline of episodes")


def episode_table(beats: BeatTable, clock: Clock) -> str:
    """A row for each kind that occurs; empty if none does."""
    rows = []
    for kind in searched_kinds(beats):
        if len(spans := beats.episodes.spans(kind)):
            start, end = spans[np.argmax(np.diff(spans))]
            lengths = map(format_duration, (seconds_in(spans), end - start))
            rows.append([EPISODE_NAMES[kind], f"{len(spans):,}", *lengths, clock.moment(start)])
    return _table(["Kind", "Episodes", "In all", "Longest", "Its start"], rows) if rows else ""


def hour_table(beats: BeatTable, clock: Clock) -> str:
    """A row for each hour of the clock, or of the record if it has no start."""
    edges = clock.hours()
    columns = hourly(beats, edges)
    cells = [_cells(columns[name], 1 if name.endswith("percent") else 0) for name in _HOURLY_HEADS]
    rows = zip(map(clock.moment, edges[:-1]), *cells, strict=True)
    return _table(["From", *_HOURLY_HEADS.values()], rows)


def _cells(values: Floats, decimals: int) -> list[str]:
    return ["\N{EN DASH}" if np.isnan(value) else f"{value:,.{decimals}f}" for value in values]


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    head, body = line("th", heads), "".join(line("td", row) for row in rows)
    return f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
