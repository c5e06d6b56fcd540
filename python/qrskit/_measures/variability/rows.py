"""Which stretches of a record get a row."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import check_number
from qrskit._base.errors import warn
from qrskit._base.types import Floats

MAX_ROWS = 1_000_000
MAX_NAME = 200
# A window may reach past the end by this share of its length, since a list of intervals ends on a
# beat and not on a round time.
_OVERHANG = 0.01
_FORMS = "(start, end) or (name, start, end), in seconds"


class Rows(NamedTuple):
    """Each row's name, and its start and end in seconds."""

    name: NDArray[np.str_]
    start: Floats
    end: Floats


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


def choose_rows(length: float, windows: tuple[float, float] | None, spans: Any) -> Rows:
    """The spans, or else the whole record; cut into windows if there are to be any."""
    if spans is None:
        rows = Rows(np.array([""]), np.zeros(1), np.array([float(length)]))
    else:
        rows = _named(spans)
        _check_within(rows, length)
    return _windows(rows, *windows) if windows else rows


def _named(spans: Any) -> Rows:
    if isinstance(spans, Mapping):
        spans = [(str(name), *pair) for name, some in spans.items() for pair in _pairs(some)]
    if not isinstance(spans, Iterable):
        raise TypeError(f"spans must be a path, a dict or a list of {_FORMS}")
    found = [_span(span) for span in spans]
    if not found:
        raise ValueError("spans is empty; leave it out to measure the whole record")
    names, starts, ends = zip(*found, strict=True)
    return Rows(np.array(names), np.array(starts), np.array(ends))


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
    if end <= start:
        raise ValueError(f"{title} must end after its start, but is from {start:g} to {end:g} s")
    return name, start, end


def _check_within(rows: Rows, length: float) -> None:
    cure = f"spans are seconds from the record's start, and it lasts {length:g} s"
    if np.all(rows.start >= length):
        raise ValueError(f"every span starts after the record's end: {cure}")
    beyond = np.count_nonzero((rows.start + rows.end) / 2 > length)
    if beyond:
        warn(f"{beyond} of {len(rows.start)} spans lie mostly past the record's end: {cure}")


def _windows(rows: Rows, window: float, step: float) -> Rows:
    """Whole windows only. A span that is shorter than one window is left as it is."""
    room = rows.end - rows.start - window + min(_OVERHANG * window, step / 2)
    if not np.maximum(room, 0).sum() < MAX_ROWS * step:
        raise ValueError(f"that makes over {MAX_ROWS:,} windows; choose a longer window or step")
    counts = (np.maximum(room, 0) / step).astype(np.int64) + 1
    span = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(span)) - np.repeat(np.cumsum(counts) - counts, counts)
    start = rows.start[span] + place * step
    return Rows(rows.name[span], start, np.where(room[span] < 0, rows.end[span], start + window))
