"""A record's markers, and what a study does with them. Pickles name this module."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

import numpy as np

from qrskit._base.checks import check_number
from qrskit._base.errors import warn
from qrskit._base.types import Flags
from qrskit._model.events import EventTable, names_in_order
from qrskit._tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED = 12
# Spans this many seconds apart still touch, since files round their times.
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Events(EventTable, Table):
    """One row per marker, in order of ``start``. Each method gives new events.

    Make your own with ``Events(name, start, end)``. One name serves for all, and with no ``end``
    they are instants.

    Attributes
    ----------
    name
        The marker's text, or the code of a trigger.
    start, end
        Seconds from the first ECG sample. An instant has ``end == start``.
    """

    def __repr__(self) -> str:
        return f"<Events: {self._listing() or 'none'}>"

    def select(self, *names: str | int) -> "Events":
        """The events with these names. In a name, ``*`` stands for any text.

        Raises
        ------
        ValueError
            If no event has one of the names. The message lists those that there are.
        """
        chosen = np.zeros(len(self), bool)
        for name in np.array(names, str).ravel():
            chosen |= self._named(name)
        return replace(self, name=self.name[chosen], start=self.start[chosen], end=self.end[chosen])

    def rename(self, names: Mapping[str | int, str]) -> "Events":
        """The events with new names, given as ``{old: new}``. Old ones are found as by `select`."""
        renamed = self.name.astype(object)
        for old, new in names.items():
            renamed[self._named(str(old))] = str(new)
        return replace(self, name=renamed.astype(str))

    def join(self, gap: float = 0) -> "Events":
        """Join the neighbours of one name that touch, or lie at most ``gap`` seconds apart."""
        gap = check_number("gap", gap, 0, math.inf, "s") + _ROUNDING
        end, kept = self.end.copy(), np.zeros(len(self), bool)
        for name in names_in_order(self.name):
            rows = np.flatnonzero(self.name == name)
            reach = np.maximum.accumulate(self.end[rows])
            apart = self.start[rows[1:]] > reach[:-1] + gap
            firsts = rows[np.append(True, apart)]
            end[firsts], kept[firsts] = reach[np.append(apart, True)], True
        return replace(self, name=self.name[kept], start=self.start[kept], end=end[kept])

    def extend(self, length: float | None = None) -> "Events":
        """Make each instant a span: of ``length`` seconds, or else up to the next event.

        The last instant lasts to the record's end. Spans stay as they are.
        """
        if length is not None:
            end = self.start + check_number("length", length, 0, 1e9, "s")
        else:
            starts = np.append(self.start, self._length or -math.inf)
            end = np.maximum(starts[np.searchsorted(self.start, self.start, "right")], self.start)
            if self._length is None and len(self) and self.end[-1] == self.start[-1]:
                warn(
                    f"the last event, {str(self.name[-1])!r}, stays an instant, since the record's "
                    "end is not known; extend it by a length"
                )
        return replace(self, end=np.where(self.end > self.start, self.end, end))

    def plot(self) -> "Figure":
        """Draw a lane for each name. Needs the ``plot`` extra."""
        from qrskit._present.events import plot_events

        return plot_events(self)

    def _named(self, pattern: str) -> Flags:
        known = names_in_order(self.name)
        # Only the star is special, since markers often hold brackets and question marks.
        glob = pattern.replace("[", "[[]").replace("?", "[?]")
        found = [pattern] if pattern in known else [x for x in known if fnmatchcase(x, glob)]
        if not found:
            present = f"there are {self._listing()}" if known else "there are no events at all"
            raise ValueError(f"no event is named {str(pattern)!r}; {present}")
        return np.isin(self.name, found)

    def _listing(self) -> str:
        names = names_in_order(self.name)
        counts = [f"{np.sum(self.name == name):,} {name!r}" for name in names[:_LISTED]]
        more = f" and {len(names) - _LISTED:,} more names" if len(names) > _LISTED else ""
        return ", ".join(counts) + more
