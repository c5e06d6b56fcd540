"""A record's markers, and what a study does with them. Pickles name this module."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

import numpy as np

from qrskit._base.checks import check_number
from qrskit._base.errors import ReadError, warn
from qrskit._base.types import Flags
from qrskit._model.events import EventTable, joined, names_in_order
from qrskit._tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED = 12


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

    def __post_init__(self) -> None:
        super().__post_init__()
        order = np.argsort(self.start, kind="stable")
        for column, values in self._columns().items():
            object.__setattr__(self, column, values[order])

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
        """The events with new names, given as ``{old: new}``. The first that fits counts."""
        renamed = self.name.astype(object)
        for old, new in reversed(list(names.items())):
            renamed[self._named(str(old))] = str(new)
        return replace(self, name=renamed.astype(str))

    def join(self, gap: float = 0) -> "Events":
        """Join the neighbours of one name that touch, or lie at most ``gap`` seconds apart."""
        return joined(self, check_number("gap", gap, 0, math.inf, "s"))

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

    def _matching(self, pattern: str) -> list[str]:
        known = names_in_order(self.name)
        # Only the star is special, since markers often hold brackets and question marks.
        glob = pattern.replace("[", "[[]").replace("?", "[?]")
        return [pattern] if pattern in known else [x for x in known if fnmatchcase(x, glob)]

    def _named(self, pattern: str) -> Flags:
        if not (found := self._matching(pattern)):
            present = f"there are {self._listing()}" if len(self) else "there are no events at all"
            raise ValueError(f"no event is named {str(pattern)!r}; {present}")
        return np.isin(self.name, found)

    def _listing(self) -> str:
        names = names_in_order(self.name)
        counts = [f"{np.sum(self.name == name):,} {name!r}" for name in names[:_LISTED]]
        more = f" and {len(names) - _LISTED:,} more names" if len(names) > _LISTED else ""
        return ", ".join(counts) + more


def read_events(
    source: Any, fs: float | None = None, *, channel: str | int | None = None
) -> Events:
    """Read the markers of a recording, a file of events, or the pulses of a trigger channel.

    Times are seconds from the first ECG sample. Those of a hypnogram in an EDF+ file of its own
    count from that file's start, and are moved onto the ECG's axis when they are used with beats.

    Parameters
    ----------
    source
        Whatever `analyze` takes; or a table of events, as a file or a DataFrame; or events or
        beats that were saved.
    fs
        The sampling rate in Hz, for a signal that gives none.
    channel
        The name or number of a trigger or photosensor channel. Each pulse is named after its code
        or level, and one under 5 s is an instant. A bare array is taken as such a channel.

    Raises
    ------
    ReadError
        If the file cannot be read, has no such channel, or has no markers.
    """
    from qrskit._read.events.open import channel_events, open_events

    is_bare = isinstance(source, list | np.ndarray) or getattr(source, "ndim", None) == 1
    if channel is None and not is_bare:
        try:
            return Events(**vars(open_events(source, fs=fs)))
        except ReadError as error:
            if "columns are unclear" not in str(error):
                raise
            hint = "a table of signals has no markers, so name its trigger as channel="
            raise type(error)(f"{error}; {hint}") from None
    if channel is None and np.squeeze(source).ndim != 1:
        raise ValueError("the signal has several channels; give the trigger's number as channel=")
    return Events(**vars(channel_events(source, fs, channel or 0)))
