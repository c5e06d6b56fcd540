"""A record's markers as plain data. `qrskit.Events` documents them, and adds what can be done."""

from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import as_real
from qrskit._base.types import Floats
from qrskit._model.columns import Columns

MAX_NAME = 200


@dataclass(frozen=True, eq=False, repr=False)
class EventTable(Columns):
    """One row per marker, in order of ``start``."""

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
        order = np.argsort(start, kind="stable")
        for column, values in {"name": name, "start": start, "end": end}.items():
            object.__setattr__(self, column, values[order])


def events_as_data(events: EventTable) -> dict[str, list[Any]]:
    """As a saved table has them. ``EventTable(**data)`` is the reverse."""
    return {name: values.tolist() for name, values in events._columns().items()}


def names_in_order(names: NDArray[np.str_]) -> list[str]:
    """Each distinct name, in the order of its first appearance."""
    return list(dict.fromkeys(names.tolist()))
