"""The columns of a table, and what each is for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._read.leads import COUNTER, Channel, words
from qrskit._read.table.roles import rank
from qrskit._read.units import SECONDS, seconds_in, split_unit

# The first rows, from which a column's role is told.
PREVIEW = 1000
_FEWEST_COUNTED = 50
# A counter rises more often than this before it wraps.
_SHORTEST_CYCLE = 6.5
_STEPS = re.compile(r"\b(?:sample|epoch|frame|tick|point|volume|scan)s?\b")


class Times(NamedTuple):
    """Clock times or dates, as seconds from ``origin``."""

    seconds: Floats
    origin: datetime | time | None
    # The first of them as it was written, in seconds and without its date.
    first: float = np.nan
    has_hours: bool = True


@dataclass(frozen=True)
class Paged:
    """A long column of numbers, which is read span by span as it is needed."""

    length: int
    read: Callable[[slice], Floats]

    def __len__(self) -> int:
        return self.length

    def __array__(self, dtype: object = None, copy: object = None) -> Floats:
        return self.read(slice(0, self.length))


Values: TypeAlias = NDArray[Any] | Times | Paged


@dataclass(frozen=True)
class Column:
    """A column with its first numbers, or with what else it holds.

    ``name`` may be empty. ``role`` is given where the format leaves no doubt of it.
    """

    name: str
    preview: Floats | Literal["times", "text"]
    values: Callable[[], Values] = lambda: np.empty(0)
    unit: str = ""
    sensor: str = ""
    group: str = ""
    role: str = ""

    @property
    def stated_unit(self) -> str:
        return self.unit or split_unit(self.name)[1]

    @property
    def numbers(self) -> Floats:
        """Its first values that are numbers of a possible size."""
        values = np.empty(0) if isinstance(self.preview, str) else self.preview
        return values[np.abs(values) < 1e100]

    @property
    def seconds(self) -> float | None:
        """The seconds in its unit, if it names one of time."""
        named = map(seconds_in, [self.stated_unit, *reversed(words(self.name))])
        return next(filter(None, named), None)

    @property
    def counts_steps(self) -> bool:
        """Whether its name says that it counts samples or other steps of unknown length."""
        return bool(_STEPS.search(" ".join(words(self.name))))

    @property
    def unknown_unit(self) -> bool:
        """Whether its name has something in brackets that is no known unit."""
        return not self.stated_unit and bool(re.search(r"[(\[]\s*\w", self.name))

    def channel(self, position: int) -> Channel:
        """The column as a signal."""
        name = self.name or f"column {position + 1}"
        channel = Channel(name, self.stated_unit, self.sensor, self.group)
        is_counter = not channel.says_ecg and _only_counts(self.numbers)
        return channel._replace(sensor=COUNTER) if is_counter else channel


def counts_rows(values: Floats | str) -> bool:
    """Whether a column's first values are times or row numbers."""
    if isinstance(values, str):
        return values == "times"
    steps = np.diff(values[np.abs(values) < 1e100])
    return bool(len(steps) > 0 and np.mean(steps >= 0) > 0.98 and steps.sum() > 0)


def _only_counts(values: Floats) -> bool:
    """Whether it rises in equal steps, as a number of samples or packets does. It may wrap."""
    steps = np.diff(values)
    rises, falls = steps[steps > 0], steps[steps < 0]
    if len(steps) < _FEWEST_COUNTED or len(rises) <= _SHORTEST_CYCLE * len(falls) + 1:
        return False
    is_even = np.isclose(rises, np.median(rises), rtol=0.01).mean() > 0.9
    return bool(is_even and np.all(falls < -2 * np.median(rises)))


def array_column(name: str, values: NDArray[Any]) -> Column:
    """A column that is in memory already."""
    if values.ndim == 1 and values.dtype.kind in "Mm":
        return Column(name, "times", lambda: array_times(values))
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        return Column(name, "text", lambda: values)
    return Column(name, values[:PREVIEW].astype(float), lambda: values)


def array_times(values: NDArray[Any]) -> Times:
    """NumPy's dates or durations as times."""
    known = ~np.isnat(values)
    if not known.any():
        return Times(np.full(len(values), np.nan), None)
    first = values[known.argmax()]
    origin = first.astype("M8[us]").item() if values.dtype.kind == "M" else None
    seconds = (values - first) / np.timedelta64(1, "s")
    return Times(seconds, origin if isinstance(origin, datetime) else None)


def roles_of(columns: Sequence[Column]) -> list[str]:
    """The role of each column of a recording."""
    return [role_of(column, n, len(columns) == 1) for n, column in enumerate(columns)]


def role_of(column: Column, position: int, alone: bool) -> str:
    """One of time, sample (a number that skips lost samples), row, text and signal."""
    if column.role:
        return column.role
    if isinstance(column.preview, str):
        return "time" if column.preview == "times" else "text"
    label = words(column.name)
    known = column.numbers
    steps = np.diff(known)
    counts = len(steps) > 0 and np.mean(steps == 1) > 0.8
    advances = len(steps) > 0 and np.mean(steps >= 0) > 0.9 and known[-1] > known[0]
    if Channel(column.name, sensor=column.sensor).kind == "ecg":
        return "signal"
    if rank(column.name, "sample") and (counts or label[-1].endswith("seq")):
        return "sample"
    is_time_unit = seconds_in(column.stated_unit) or " ".join(label) in SECONDS
    if rank(column.name, "time") or (is_time_unit and advances and not alone):
        return "time"
    if not label and not len(known) and not alone:
        return "text"
    # An unlabelled column that only ever rises, before the signals, is their time or number.
    if not alone and position < 2 and advances and steps.min() >= 0 and np.mean(steps > 0) > 0.05:
        is_index = rank(column.name, "row")
        is_whole = np.all(steps % 1 == 0) and known[0] < 1e12
        if is_index and is_whole and (label or np.median(steps) == 1):
            return "row"
        is_even = np.ptp(steps) < 1.1 * steps.mean() and Channel(column.name).kind == "unknown"
        if is_index or is_even:
            return "time"
    return "signal"
