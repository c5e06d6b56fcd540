"""A table of named spans, such as conditions or sleep stages: a file or a DataFrame."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Flags, Floats
from qrskit._model.table import BeatTable
from qrskit._read.beats.tables import list_table, naming_table
from qrskit._read.problems import FormatError, OptionError
from qrskit._read.table.columns import Column, Times
from qrskit._read.table.dates import DAY, unix_moment
from qrskit._read.table.roles import best, rank
from qrskit._read.text.bids import start_time_beside
from qrskit._read.text.dialect import BLANKS, CLOCK, NUMBER, TEXT
from qrskit._read.text.rows import Rows, Table, read_rows

_CURE = "give it the columns name, start and end, in seconds from the record's start"


@dataclass(frozen=True)
class SpanTable:
    """The rows of a table of spans, and the column of each role."""

    source: Any
    table: Table
    rows: Rows
    places: dict[str, int]
    # The column that says whose each row is.
    owners: int | None

    def events(
        self, beats: BeatTable, owners_of: Callable[[list[str]], list[str]] | None = None
    ) -> tuple[list[str], Floats, Floats]:
        """Each row's name, start and end in the record's seconds. An instant ends at its start."""
        own = self._own_rows(owners_of)
        with naming_table(self.source):
            start, end = self._fitting(beats, own)
            is_bids = self.table.names[:2] == ["onset", "duration"]
            if str(self.table.name).endswith("_events.tsv"):
                late = beats._bids_start
                late = start_time_beside(Path(self.source)) if late is None else late
                start, end = start - late, end - late
            # BIDS allows an event before the recording, and one whose time is not known.
            is_plain = not is_bids and not isinstance(self.rows[self.places["start"]], Times)
            for problem, is_wrong in {
                "its start is missing, negative or not finite": is_plain & ~(start >= 0),
                "its end is missing or not finite": np.isinf(end)
                | np.isnan(end) & ("end" in self.places),
                "the span does not end after its start": end < start,
            }.items():
                if (is_wrong := is_wrong & own).any():
                    raise self.rows.fault(int(is_wrong.argmax()), f"{problem}; correct it")
        names = np.full(len(start), "")
        if "name" in self.places:
            names = self.rows[self.places["name"]].map(lambda text: normalize("NFC", text[:2000]))
        known = np.isfinite(start) | ~own
        known[-1] &= len(known) < 3 or names[-1].lower() not in ("total", "sum", "mean", "average")
        if not known.all():
            line = self.rows.line(int(known.argmin()))
            warn(
                f"{self.table.name}: leaving out totals and rows with no start, such as line {line}"
            )
        mark = self.rows.doubtful_mark
        if mark == "," or (mark and np.any((start < end) & (end < start + 1))):
            warn(f"{self.table.name}: its {mark!r} is read as a decimal mark, not as thousands")
        known &= own
        return names[known].tolist(), start[known], np.fmax(start, end)[known]

    def _own_rows(self, owners_of: Callable[[list[str]], list[str]] | None) -> Flags:
        """In a table for a cohort, the rows of one participant; otherwise all."""
        if self.owners is None:
            return np.ones(1, bool)
        owners = self.rows[self.owners].map(str.strip)
        names = np.unique(owners).tolist()
        own = owners_of(names) if owners_of else names
        if not own or (len(names) > 1 and not owners_of):
            with naming_table(self.source):
                raise OptionError(
                    f"it has the spans of {len(names)} participant(s), such as {names[0]!r}, but "
                    + (
                        "none of this record"
                        if owners_of
                        else "one is wanted; select that one's rows"
                    )
                )
        return np.isin(owners, own)

    def _fitting(self, beats: BeatTable, own: Flags) -> tuple[Floats, Floats]:
        """A clock time may be elapsed or a time of day, and ``10:05`` hours or minutes."""
        columns = [self.table.columns[n] for role, n in self.places.items() if role != "name"]
        hint = " ".join(f"{column.name} {column.unit}" for column in columns).lower()
        scales = (60,) if re.search(r"h:mm(?!:)", hint) else (1,) if "m:ss" in hint else (1, 60)
        kinds = (False,) if "elapsed" in hint else (True,) if "clock" in hint else (False, True)
        readings: dict[bytes, Floats] = {}
        for scale, of_day in ((scale, of_day) for scale in scales for of_day in kinds):
            start = self._seconds("start", scale, of_day, beats.start)
            if "end" in self.places:
                end = self._seconds("end", scale, of_day, beats.start)
                end = np.where(of_day & (end < start - DAY / 2), end + DAY, end)
            elif "duration" in self.places:
                end = start + self._seconds("duration", scale, False, None)
            else:
                end = start
            if self.owners is not None:
                start, end = np.where(own, [start, end], np.nan)
                if of_day and self._has_clock and not np.isnan(start).all():
                    # Each participant's times of day begin anew.
                    start, end = np.array([start, end]) - (start[own][0] + 3600) // DAY * DAY
            if not np.isnan(start).all() or not self._has_clock:
                readings.setdefault(np.array([start, end]).tobytes(), np.array([start, end]))
        if not self._has_clock:
            return tuple(next(iter(readings.values())))
        fitting = [r for r in readings.values() if 0 < np.nanmax(r) < 1.1 * beats.length + 60]
        fitting = fitting or [r for r in readings.values() if np.any((r >= 0) & (r < beats.length))]
        # No study's first span begins at midnight sharp.
        fitting = [reading for reading in fitting if reading[0, 0] == 0] or fitting
        if len(fitting) != 1:
            cause = "can be read in two ways" if fitting else "do not lie within the record"
            cause += "" if beats.start or fitting else ", which has no time of day"
            raise self.rows.fault(
                0,
                f"its times are not in seconds, and {cause}; write seconds or whole dates, or add "
                "(elapsed), (clock), (mm:ss) or (hh:mm) to the header",
            )
        return fitting[0][0], fitting[0][1]

    @property
    def _has_clock(self) -> bool:
        return any(self.table.codes[number] == CLOCK for number in self.places.values())

    def _seconds(
        self, role: str, scale: int, of_day: bool, began: datetime | time | None
    ) -> Floats:
        """One reading of a column; NaN if the record's start is needed and not known."""
        values, column = self.rows[self.places[role]], self.table.columns[self.places[role]]
        if not isinstance(values, Times):
            # A column with no unit has that of the other.
            both = (self.table.columns[n] for role, n in self.places.items() if role != "name")
            unit = _unit(column) or next(filter(None, map(_unit, both)), 1)
            seconds: Floats = np.clip(values, -1e20, np.inf) * unit
            if not (isinstance(began, datetime) and (origin := unix_moment(seconds[0]))):
                return seconds
            values = Times(seconds - seconds[0], origin)
        if isinstance(values.origin, datetime) and isinstance(began, datetime):
            moments = [values.origin, began]
            if (began.tzinfo is None) != (values.origin.tzinfo is None):
                warn(f"{self.table.name}: its times are taken to be in the record's zone")
                moments = [moment.replace(tzinfo=None) for moment in moments]
            return values.seconds + (moments[0] - moments[1]).total_seconds()
        seconds = (values.seconds + values.first) * (1 if values.has_hours else scale)
        if not of_day and not isinstance(values.origin, datetime):
            return seconds
        if began is None and values.origin and role == "start" and seconds[0] > 3600 * scale:
            warn(f"{self.table.name}: the record has no time of day, so its times count as elapsed")
        if began is None or not (values.has_hours or scale > 1):
            return seconds * np.nan
        seconds -= 3600 * began.hour + 60 * began.minute + began.second + began.microsecond / 1e6
        # A span may begin up to an hour before the record. Times with hours pass midnight already.
        return seconds - DAY * (((seconds[0] if values.has_hours else seconds) + 3600) // DAY)


def read_spans(source: str | os.PathLike[str] | Any) -> SpanTable:
    """A table of spans, whose times mean something once there is a record."""
    with naming_table(source):
        table = list_table(source, "start")
        if not table.sample:
            raise FormatError(f"it has no spans; {_CURE}")
        places = _named(table) if best(table.names, "start") else _unnamed(table)
        owners = next(iter(best(table.names, "participant")), None)
        if "start" not in places:
            raise FormatError(f"its columns are unclear; {_CURE}")
        wanted = {n: CLOCK if table.codes[n] == CLOCK else NUMBER for n in places.values()}
        for number in wanted.keys() - {places.get("name")}:
            _unit(table.columns[number])
        wanted |= {places["name"]: TEXT} if "name" in places else {}
        is_bare = table.separator == BLANKS and b'"' not in table.content[: table.first_byte]
        if is_bare and any(table.names) and not all(table.names[: table.used]):
            raise FormatError(
                "its names and rows split differently; put commas between the columns"
            )
        wanted |= {} if owners is None else {owners: TEXT}
        rows = read_rows(table, wanted, ragged=table.separator != BLANKS)
        return SpanTable(source, table, rows, places, owners)


def _named(table: Table) -> dict[str, int]:
    """Each role's column. A name that fits two roles, such as ``start_label``, has the first."""
    places: dict[str, int] = {}
    for role in ("participant", "start", "end", "duration", "name"):
        free = [number for number in best(table.names, role) if number not in places.values()]
        places |= {role: free[0]} if free else {}
    if places.keys() >= {"end", "duration"}:
        end, duration = (rank(table.names[places[role]], role) for role in ("end", "duration"))
        del places[
            "end" if duration > end or table.names[:2] == ["onset", "duration"] else "duration"
        ]
    texts = [n for n, code in enumerate(table.codes) if code == TEXT and n not in places.values()]
    places.pop("participant", None)
    return ({"name": texts[0]} if texts else {}) | places


def _unnamed(table: Table) -> dict[str, int]:
    """With no header, a row is two times, with or without a name before or after them."""
    times = [n for n in range(table.used) if table.codes[n] != TEXT]
    others = [n for n in range(table.used) if n not in times]
    if len(times) != 2 or len(others) > 1:
        return {}
    second = "duration" if rank(table.names[times[1]], "duration") else "end"
    return dict(zip(("start", second, "name"), times + others, strict=False))


def _unit(column: Column) -> float | None:
    """The seconds in the unit that a column's header or cells give. Any other unit is refused."""
    if isinstance(column.preview, str):
        return None
    is_other = column.stated_unit or column.unknown_unit or column.counts_steps
    if column.seconds is None and is_other:
        raise FormatError(f"its column {column.name!r} is not a time in a known unit; {_CURE}")
    return column.seconds
