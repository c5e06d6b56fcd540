"""Clock times and dates that are written as text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

import numpy as np

from qrskit import _core
from qrskit._base.types import Floats, Indices
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import Times

DAY = 86_400
# Seconds since 1970 that are taken for a date: from 2001 to 2100.
_UNIX = (1e9, 4.1e9)
# A clock that goes back by this much has begun its day or its hour again.
_WRAPS = {DAY: DAY / 2, 3600: 3240}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def parse_moment(text: str) -> datetime | None:
    """A date and time in ISO order."""
    with suppress(ValueError):
        if ":" in text:
            return datetime.fromisoformat(re.sub(r" (?=[-+]\d{4}$)", "", text.strip()))
    return None


def parse_compact_moment(text: str) -> datetime | None:
    """A date and time as DICOM and HL7 write it: ``YYYYMMDDhhmmss.fff+zzzz``, or less of it."""
    if found := re.fullmatch(r"(\d{8})(\d{4}(?:\d\d(?:\.\d+)?)?)([-+]\d{4})?", text.strip()):
        with suppress(ValueError):
            return datetime.fromisoformat(f"{found[1]}T{found[2]}{found[3] or ''}")
    return None


def unix_moment(seconds: float) -> datetime | None:
    """The date, if so many seconds since 1970 are a recent one."""
    is_recent = _UNIX[0] < seconds < _UNIX[1]
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds) if is_recent else None


def parse_times(texts: Sequence[object]) -> Times:
    """Texts as times. Any that is none is NaN."""
    lines = "".join(f"{text}".replace("\n", " ").replace('"', "") + "\n" for text in texts)
    seconds, starts, days, _ = _core.table_rows(lines.encode(), (31, 0, 0, False), ["c"])[0][0]
    return clock_times(seconds, starts, days)


def clock_times(seconds: Floats, starts: Indices, days: list[str]) -> Times:
    """The times of the parser's seconds since midnight, with a day from each of ``starts`` on."""
    if not days:
        return Times(seconds, None)
    dates, zones, hours = zip(*(day.split("|") for day in days), strict=True)
    first_day, shifts = _days(dates)
    offsets = [_offset(zone) for zone in zones]
    first = seconds[starts[0]]
    shifts = shifts * DAY - np.subtract(offsets, offsets[0]) - first
    for start, stop, shift in zip(starts, [*starts[1:], None], shifts, strict=True):
        seconds[start:stop] += shift
    if not dates[0]:
        # A time with no hours is elapsed, or was cut down to minutes and seconds by a spreadsheet.
        known = ~np.isnan(seconds)
        for period in (DAY,) if hours[0] else (DAY, 3600):
            steps = np.diff(seconds[known], prepend=0)
            seconds[known] += period * np.cumsum((steps < -_WRAPS[period]) & (steps >= -period))
    zone = timezone(timedelta(seconds=offsets[0])) if zones[0] and first_day else None
    origin = datetime.combine(first_day or date.min, time(), zone) + timedelta(seconds=first % DAY)
    if first_day:
        return Times(seconds, origin, first)
    first += DAY * _readings(dates[0]).get("elapsed", 0)
    return Times(seconds, origin.time() if hours[0] and first > 0 else None, first, bool(hours[0]))


def _offset(zone: str) -> int:
    """The seconds by which a zone is ahead of UTC."""
    found = re.search(r"([-+])([01]\d):?(\d\d)?", zone)
    return int(f"{found[1]}60") * (60 * int(found[2]) + int(found[3] or 0)) if found else 0


def _days(texts: Sequence[str]) -> tuple[date | None, Floats]:
    """The first date if it is beyond doubt, and the days from it to each."""
    readings = {text: _readings(text) for text in set(texts)}
    orders = [o for o in readings[texts[0]] if all(o in other for other in readings.values())]
    if not orders:
        raise FormatError(f"its dates, such as {texts[-1]!r}, are unclear; write YYYY-MM-DD")
    # 01/02 followed by 02/02 is a day later, not a month.
    choices = sorted(([readings[text][order] for text in texts] for order in orders), key=np.ptp)
    best = choices[0]
    doubtful = any(other != best and np.ptp(other) == np.ptp(best) for other in choices)
    first = None if doubtful or orders == ["elapsed"] else date.fromordinal(best[0])
    return first, np.subtract(best, best[0], dtype=float)


def _readings(text: str) -> dict[str, int]:
    """The day's number by each order of day, month and year that gives a valid date."""
    if elapsed := re.fullmatch(r"(?:(\d{1,4})(?: days?)?)?", text):
        return {"elapsed": int(elapsed[1] or 0)}
    fields = re.findall(
        r"\d{1,4}|[a-z]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.lower())
    )
    named = [field[:3] in _MONTHS for field in fields]
    readings = {}
    for order in ("ymd", "dmy", "mdy") if len(fields) == 3 else ():
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        with suppress(ValueError):
            if len(year) == 4 or (len(year) == 2 and order != "ymd"):
                number = _MONTHS.index(month[:3]) + 1 if any(named) else int(month)
                century = 2000 if len(year) == 2 else 0
                readings[order] = date(century + int(year), number, int(day)).toordinal()
    return readings
