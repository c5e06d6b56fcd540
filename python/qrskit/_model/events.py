"""A record's markers as plain data. `qrskit.Events` documents them, and adds what can be done."""

from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import as_real
from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._model.columns import Columns

MAX_NAME = 200
# Spans this many seconds apart still touch, since files round their times.
_ROUNDING = 1e-3
_DAY = 86_400


@dataclass(frozen=True, eq=False, repr=False)
class EventTable(Columns):
    """One row per marker, in the order of their source."""

    name: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))
    start: Floats = field(default_factory=lambda: np.empty(0))
    end: Floats = field(default_factory=lambda: np.empty(0))
    # The record's length in seconds, if it is known.
    _length: float | None = field(default=None, kw_only=True)
    # The moment that the times count from, if they come from a file with no signal.
    _origin: datetime | time | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        start, end = (as_real(x, getattr(self, x)).astype(float) for x in ("start", "end"))
        end = end if end.size else start
        name = np.asarray(self.name, str)
        name = np.broadcast_to(name, start.shape) if name.ndim == 0 else name
        if not (start.ndim == 1 and name.shape == start.shape == end.shape):
            raise ValueError(
                "name, start and end must be lists of one length, got the shapes "
                f"{name.shape}, {start.shape} and {end.shape}"
            )
        if name.itemsize > 4 * MAX_NAME and np.char.str_len(name).max(initial=0) > MAX_NAME:
            raise ValueError(f"an event's name is limited to {MAX_NAME} characters")
        if len(wrong := np.flatnonzero(~(np.isfinite(start) & np.isfinite(end) & (end >= start)))):
            raise ValueError(
                f"the event {str(name[wrong[0]])!r} is from {start[wrong[0]]:g} to "
                f"{end[wrong[0]]:g} s, but its times must be finite and it cannot end before it "
                "starts"
            )
        for column, values in {"name": name, "start": start, "end": end}.items():
            object.__setattr__(self, column, np.array(values))


Kind = TypeVar("Kind", bound=EventTable)


def joined(events: Kind, gap: float = 0) -> Kind:
    """With one event for the neighbours of one name that lie at most ``gap`` seconds apart."""
    end, kept = events.end.copy(), np.zeros(len(events), bool)
    order = np.lexsort([events.start, events.name])
    changes = np.flatnonzero(events.name[order[1:]] != events.name[order[:-1]]) + 1
    for rows in np.split(order, changes) if len(events) else ():
        reach = np.maximum.accumulate(events.end[rows])
        apart = events.start[rows[1:]] > reach[:-1] + gap + _ROUNDING
        firsts = rows[np.append(True, apart)]
        end[firsts], kept[firsts] = reach[np.append(apart, True)], True
    return replace(events, name=events.name[kept], start=events.start[kept], end=end[kept])


def on_axis_of(events: Kind, start: datetime | time | None) -> Kind:
    """Events from a file of their own, in the seconds of a record that begins at ``start``."""
    if events._origin is None or start is None:
        return events
    own, other = (
        3600 * x.hour + 60 * x.minute + x.second + x.microsecond / 1e6
        for x in (events._origin, start)
    )
    # Anonymized files differ in their dates, so the times of day decide unless the dates are near.
    later = (own - other + _DAY / 2) % _DAY - _DAY / 2
    if isinstance(events._origin, datetime) and isinstance(start, datetime):
        whole = (events._origin - start.replace(tzinfo=None)).total_seconds()
        if abs(whole) < 30 * _DAY:
            later = whole
        elif later:
            warn(f"the events are dated otherwise than the ECG; moving them by {later:g} s")
    return replace(events, start=events.start + later, end=events.end + later, _origin=None)


def events_as_data(events: EventTable) -> dict[str, list[Any]]:
    """As a saved table has them. ``EventTable(**data)`` is the reverse."""
    return {name: values.tolist() for name, values in events._columns().items()}


def names_in_order(names: NDArray[np.str_]) -> list[str]:
    """Each distinct name, in the order of its first appearance."""
    return list(dict.fromkeys(names.tolist()))
