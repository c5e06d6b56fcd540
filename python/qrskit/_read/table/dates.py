"""Clock times and dates that are written as text."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from qrskit._base.arrow import to_numpy
from qrskit._base.types import Floats
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import Times, array_times

# For RE2 and Python alike. The day may come before the time or after it.
CLOCK = (
    r"^\[?(?P<before>|[^:]*?[ T_])(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,4}):(?P<seconds>\d\d)"
    r"(?:[.,:](?P<fraction>\d{1,12}))? ?(?P<half>[AaPp]\.?[Mm]\.?)?"
    r" ?(?P<zone>Z|UTC|GMT|[-+]\d\d:?\d\d)?(?P<after>| [^:\]]*)\]?$"
)
_CLOCK = re.compile(CLOCK)
_DAY = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def is_clock(text: str) -> bool:
    """Whether it is a clock time, with or without a date."""
    found = _CLOCK.match(text) if len(text) < 80 else None
    return found is not None and bool(_readings((found["before"] + found["after"]).strip(" T_,")))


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


def parse_times(texts: Any) -> Times:
    """An Arrow array of texts as times. Nulls and other texts are NaN."""
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            # A cast that fails is slow, so the first rows try it first.
            texts[:100].cast(pa.timestamp("ns", zone))
            times = array_times(
                to_numpy(texts.cast(pa.timestamp("ns", zone)), "int64").view("M8[ns]")
            )
            first = texts.drop_null()[:1].to_pylist()
            return Times(times.seconds, (first and parse_moment(first[0])) or times.origin)
    return _parse_clocks(texts)


def _parse_clocks(texts: Any) -> Times:
    import pyarrow.compute as pc

    found = pc.extract_regex(texts, CLOCK)
    known = np.flatnonzero(to_numpy(found.is_valid(), "uint8"))
    if len(known) == 0:
        return Times(np.full(len(texts), np.nan), None)
    found = found.drop_null()

    def part(name: str) -> Any:
        return pc.struct_field(found, name)

    def number(name: str) -> Floats:
        return to_numpy(pc.utf8_lpad(part(name), 1, "0"))

    hours = number("hours")
    half = pc.utf8_lower(part("half"))
    morning, afternoon = (to_numpy(pc.starts_with(half, letter)) for letter in "ap")
    hours = np.where(morning + afternoon > 0, hours % 12 + 12 * afternoon, hours)
    fraction = number("fraction") / 10 ** to_numpy(pc.binary_length(part("fraction")))
    clock = hours * 3600 + number("minutes") * 60 + number("seconds") + fraction
    # A time with no hours is elapsed, or was cut down to minutes and seconds by a spreadsheet.
    has_hours = bool(part("hours")[0].as_py())
    day_texts = part("before") if part("before")[0].as_py() else part("after")
    first_day, days = _days(day_texts)
    elapsed = clock + days * _DAY
    for period in (_DAY, 3600):
        steps = np.diff(elapsed, prepend=elapsed[0])
        wraps = (steps < -0.9 * period) & (steps >= -period)
        if not day_texts[0].as_py() and (period == _DAY or not has_hours):
            elapsed += period * np.cumsum(wraps)

    seconds = np.full(len(texts), np.nan)
    seconds[known] = elapsed - elapsed[0]
    origin = datetime.combine(first_day or date.min, time()) + timedelta(seconds=clock[0] % _DAY)
    if first_day:
        return Times(seconds, origin)
    return Times(seconds, origin.time() if has_hours and clock[0] > 0 else None)


def _days(texts: Any) -> tuple[date | None, Floats]:
    """The first date if it is beyond doubt, and the days since then of each row."""
    coded = (texts.combine_chunks() if hasattr(texts, "chunks") else texts).dictionary_encode()
    distinct = [text.strip(" T_,") for text in coded.dictionary[:1000].to_pylist()]
    readings = [_readings(text) for text in distinct]
    orders = [order for order in readings[0] if all(order in other for other in readings)]
    if not orders or len(coded.dictionary) > len(distinct):
        raise FormatError(f"its dates, such as {distinct[-1]!r}, are unclear; write YYYY-MM-DD")
    # 01/02 followed by 02/02 is a day later, not a month.
    choices = sorted(([reading[order] for reading in readings] for order in orders), key=np.ptp)
    best = choices[0]
    doubtful = any(other != best and np.ptp(other) == np.ptp(best) for other in choices)
    first = None if doubtful or orders == ["elapsed"] else date.fromordinal(best[0])
    return first, np.subtract(best, best[0], dtype=float)[to_numpy(coded.indices, "int64")]


def _readings(text: str) -> dict[str, int]:
    """The day's number by each order of day, month and year that gives a valid date."""
    if elapsed := re.fullmatch(r"(?:(\d{1,4})(?: days?)?)?", text):
        return {"elapsed": int(elapsed[1] or 0)}
    fields = re.findall(r"\d{1,4}|[a-z]+", text.lower())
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
