"""Which stretches of a record get a row."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import check_number
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Indices
from qrskit._model.events import MAX_NAME, EventTable, joined, names_in_order

MAX_ROWS = 1_000_000
# A window may reach past the end by this share of its length, since a list of intervals ends on a
# beat and not on a round time.
_OVERHANG = 0.01
_FORMS = "(start, end) or (name, start, end), in seconds"


class Rows(NamedTuple):
    """Each span's name, its start and end in seconds, and its row. A row's spans are neighbours."""

    name: NDArray[np.str_]
    start: Floats
    end: Floats
    row: Indices

    def total(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each row, the sum of its spans' values."""
        if self.row[-1] + 1 == len(self.row):
            return values
        return np.asarray(np.add.reduceat(values, self._firsts))

    def heads(self) -> dict[str, Any]:
        """The columns ``name``, ``start`` and ``end``, which reach over all of a row's spans."""
        firsts = self._firsts
        ends = np.maximum.reduceat(self.end, firsts)
        return {"name": self.name[firsts], "start": self.start[firsts], "end": ends}

    @property
    def _firsts(self) -> Indices:
        return np.flatnonzero(np.diff(self.row, prepend=-1))


def check_windows(window: object, step: object) -> tuple[float, float] | None:
    """The length of the windows and the time between their starts; None for no windows."""
    if window is None:
        if step is not None:
            raise ValueError("a step needs a window: give the windows' length too")
        return None
    length = _positive("window", window)
    return length, length if step is None else _positive("step", step)


def _positive(name: str, value: object) -> float:
    if isinstance(value, int | float | np.number) and not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number of seconds, got {value}")
    return check_number(name, value, 0, math.inf, "s")


def choose_rows(
    length: float, windows: tuple[float, float] | None, spans: Any, *, pool: bool = False
) -> Rows:
    """The spans, or else the whole record; pooled by name, or cut into windows."""
    if pool and spans is None:
        raise ValueError("pooling needs spans, since it gives a row to each of their names")
    if pool and windows:
        raise ValueError("a pooled row cannot be cut into windows; leave out the window")
    if spans is None:
        rows = _apart(np.array([""]), np.zeros(1), np.array([float(length)]))
    else:
        given = spans if isinstance(spans, EventTable) else _listed(spans)
        rows = _within(given.name, given.start, given.end, length)
    return _pooled(rows) if pool else _windows(rows, *windows) if windows else rows


def _apart(name: NDArray[np.str_], start: Floats, end: Floats) -> Rows:
    return Rows(name, start, end, np.arange(len(start)))


def _listed(spans: Any) -> Rows:
    if isinstance(spans, Mapping):
        spans = [(str(name), *pair) for name, some in spans.items() for pair in _pairs(some)]
    if not isinstance(spans, Iterable):
        raise TypeError(f"spans must be Events, a path, a dict or a list of {_FORMS}")
    found = [_span(span) for span in spans]
    if not found:
        raise ValueError("spans is empty; leave it out to measure the whole record")
    names, starts, ends = zip(*found, strict=True)
    return _apart(np.array(names), np.array(starts), np.array(ends))


def _pairs(value: Any) -> list[Any]:
    """A name stands for one span or for a list of them."""
    if not isinstance(value, Iterable) or isinstance(value, str):
        raise TypeError(f"a name's span must be (start, end) in seconds, got {value!r}")
    items = list(value)
    return items if items and all(isinstance(item, Iterable) for item in items) else [items]


def _span(span: Any) -> tuple[str, float, float]:
    if not isinstance(span, Iterable) or isinstance(span, str):
        raise TypeError(f"each of the spans must be {_FORMS}, got {span!r}")
    items = list(span)
    if len(items) == 2:
        items.insert(0, "")
    elif len(items) != 3:
        raise ValueError(f"each of the spans must be {_FORMS}, got {len(items)} values")
    elif isinstance(items[2], str) and not isinstance(items[0], str):
        items.insert(0, items.pop())
    name = str(items[0])
    if len(name) > MAX_NAME:
        raise ValueError(f"a span's name is limited to {MAX_NAME} characters: {name[:30]!r}...")
    title = f"the span {name!r}" if name else "a span"
    start = check_number(f"the start of {title}", items[1], 0, 1e9, "s")
    end = check_number(f"the end of {title}", items[2], 0, 1e9, "s")
    if end < start:
        raise ValueError(f"{title} must end after its start, but is from {start:g} to {end:g} s")
    return name, start, end


def _within(name: NDArray[np.str_], start: Floats, end: Floats, length: float) -> Rows:
    """Without the instants, and without the time before the record."""
    if not len(start):
        raise ValueError("there are no events to take spans from; the file has no markers")
    if not (lasting := end > start).any():
        raise ValueError(
            "a span must end after its start, but these are only instants; give each an end, as "
            "Events.extend does"
        )
    cure = f"spans are seconds from the record's start, and it lasts {length:g} s"
    name, start, end = name[lasting], start[lasting], end[lasting]
    if np.all(start >= length):
        raise ValueError(f"every span starts after the record's end: {cure}")
    if not (kept := end > 0).any():
        raise ValueError(f"every span ends before the record's start: {cure}")
    if beyond := np.count_nonzero((start + end) / 2 > length):
        warn(f"{beyond} of {len(start)} spans lie mostly past the record's end: {cure}")
    if early := np.count_nonzero(start < 0):
        warn(f"{early} span(s) begin before the record, and are cut to it")
    return _apart(name[kept], start[kept].clip(0), end[kept])


def _pooled(rows: Rows) -> Rows:
    """Spans of one name that touch become one, so no beat counts twice."""
    spans = joined(EventTable(rows.name, rows.start, rows.end))
    numbers = {name: number for number, name in enumerate(names_in_order(rows.name))}
    row = np.array([numbers[name] for name in spans.name.tolist()])
    order = np.lexsort([spans.start, row])
    return Rows(spans.name[order], spans.start[order], spans.end[order], row[order])


def _windows(rows: Rows, window: float, step: float) -> Rows:
    """Whole windows only. A span that is shorter than one window is left as it is."""
    room = rows.end - rows.start - window + min(_OVERHANG * window, step / 2)
    if not np.maximum(room, 0).sum() < MAX_ROWS * step:
        raise ValueError(f"that makes over {MAX_ROWS:,} windows; choose a longer window or step")
    span, place = numbered_parts((np.maximum(room, 0) / step).astype(np.int64) + 1)
    start = rows.start[span] + place * step
    return _apart(rows.name[span], start, np.where(room[span] < 0, rows.end[span], start + window))


def numbered_parts(counts: Indices) -> tuple[Indices, Indices]:
    """Of spans that have so many parts each: every part's span, and its place in that span."""
    span = np.repeat(np.arange(len(counts)), counts)
    return span, np.arange(len(span)) - np.repeat(np.cumsum(counts) - counts, counts)
