"""Lists of RR intervals or of beat times: their unit, their labels and their clock."""

import re
from datetime import date, datetime, time, timedelta
from itertools import chain
from operator import getitem
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import warn
from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.labels import SYMBOLS, labels_of
from qrskit._read.beats.lists import (
    NAME_IT,
    are_times,
    candidates,
    has_lists,
    is_spiky,
    lists_intervals,
    packet_columns,
    values_in,
)
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.pace import (
    HEARTS,
    Intervals,
    absurd,
    as_beats,
    by_the_clock,
    without_absurd,
)
from qrskit._read.beats.tables import given, is_true
from qrskit._read.problems import FormatError, OptionError
from qrskit._read.table.columns import Column, Times, roles_of
from qrskit._read.table.dates import DAY, unix_moment
from qrskit._read.table.roles import best, rank
from qrskit._read.table.timing import best_first
from qrskit._read.text.dialect import NUMBER, TEXT
from qrskit._read.text.rows import Rows, Table, Texts, read_rows

_EMPTY = "it has a header and no intervals; export it again"
_GIVE_UNIT = "pass --unit, such as ms or s/256 (unit= in Python)"
# Straps count in these parts of a second, and some loggers leave the counts as they are.
_TICKS = (1024, 512, 256, 128)
# The seconds in a unit of a clock: s, ms, µs, ns, minutes, hours and a spreadsheet's days.
_CLOCK_UNITS = (1, 1e-3, 1e-6, 1e-9, 60, 3600, DAY)


class _Clock(NamedTuple):
    """A stamp for each row in seconds, and the seconds that it counts for one of the intervals'."""

    seconds: Floats
    pace: float
    origin: datetime | time | None


def read_intervals(table: Table, column: str | int | None, unit: float | None) -> MarkedBeats:
    """The beats of a list. The caller may name its column, and give the seconds in its unit."""
    if not table.sample:
        raise FormatError(_EMPTY)
    chosen, *others = candidates(table, column)
    table, packet = packet_columns(table, chosen, others)
    if unread := [table.names[number] for number in others if number not in packet]:
        warn(f"reading its column {table.names[chosen]!r}, and not {unread[0]!r}; or {NAME_IT}")
    roles, about = roles_of(table.columns), table.columns[chosen]
    clocks = [n for n in best_first(table.columns, best(roles, "time")) if n not in packet]
    notes = [n for n, code in enumerate(table.codes) if code == TEXT]
    notes += best(table.names, "offline")
    notes += [n for n in best(table.names, "label") if not rank(table.names[n], "interval")]
    wanted = dict.fromkeys(notes, TEXT) | {n: table.codes[n][0] for n in clocks}
    wanted |= dict.fromkeys(packet, TEXT if has_lists(table, chosen) else NUMBER)
    rows = read_rows(table, wanted)
    values, row = _flattened([rows[number] for number in packet])
    if _is_blank(values).all():
        raise FormatError(_EMPTY)
    label = _labels(table, rows, [n for n in notes if wanted[n] == TEXT and n not in packet])[row]
    if rank(about.name, "beat") or _rise_as_times(table, values):
        return _beat_times(table, rows, values, row, label, unit or _stated_unit(about))
    if not lists_intervals(table) and is_spiky(values):
        warn("the intervals rise and fall like an ECG's samples; if they are, give its rate")

    rr = values * (seconds := _unit(about, values, unit))
    found = (_clock(table.columns[n], rows[n], rr, row) for n in clocks)
    clock = next(filter(None, found), _Clock(np.full(rows.count, np.nan), 1.0, None))
    for tick in () if unit or about.seconds else _TICKS:
        if abs(clock.pace * seconds * tick - 1) < 0.008:
            warn(f"its clock shows that its intervals count 1/{tick} s, so they are read as such")
            rr = values / tick
    _check_rate(table, rr)
    offline = np.zeros(len(rr), bool)
    for number in best(table.names, "offline"):
        offline |= rows[number].map(is_true)[row]
    listed = Intervals(rr, row, labels_of(label), offline, clock.seconds[row])
    # A logger writes a row although no beat has come. Where one was lost, the clock shows it.
    if np.isfinite(clock.seconds).any():
        listed, values = listed.take(~_is_blank(values)), values[~_is_blank(values)]
    elif np.mean(values == 0) > 0.2 and len(values) > 10:
        warn(f"leaving out {np.sum(values == 0):,} zeros, as rows in which no beat had come")
        listed, values = listed.take(values != 0), values[values != 0]
    bad = int(np.argmax(absurd(listed.rr)))
    place = f"line {rows.line(listed.row[bad])} ('{values[bad]:g}')"
    listed, first, start = without_absurd(listed, place), 0.0, table.start
    if np.isfinite(listed.clock).any():
        listed, first = by_the_clock(listed)
        dated = (rows[n] for n in clocks if isinstance(rows[n], Times) and rows[n].origin)
        first, start = _beginning(listed, first, clock, next(dated, None), start)
    return as_beats(listed, first, start)


def _flattened(columns: list[Any]) -> tuple[Floats, Indices]:
    """All values row by row, and the row of each. Spare cells may hold 0 or nothing."""
    if isinstance(columns[0], Texts):
        known = [list(map(values_in, column.distinct)) for column in columns]
        cells = zip(*(column.which for column in columns), strict=True)
        lists = [[*chain.from_iterable(map(getitem, known, some))] for some in cells]
        row = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        values = np.array([*chain.from_iterable(lists)])
    else:
        values = np.column_stack(columns).ravel()
        row = np.arange(len(values)) // len(columns)
    kept = (np.diff(row, prepend=-1) > 0) | ~_is_blank(values)
    return values[kept], row[kept]


def _is_blank(values: Floats) -> Flags:
    blank: Flags = (values == 0) | np.isnan(values)
    return blank


def _labels(table: Table, rows: Rows, columns: list[int]) -> NDArray[np.str_]:
    """The WFDB symbol of each row, from the first column that has them. Others are told of."""
    found = np.full(rows.count, "")
    for number in dict.fromkeys(columns):
        texts = [text for text in map(given, rows[number].distinct) if text not in ("", "N")]
        symbols = rows[number].map(_symbol)
        if "N" in symbols and np.mean(symbols != " ") > 0.9 and (found == "").all():
            # A detector that does not classify calls every beat N.
            found = np.char.strip(symbols) if texts else found
            texts = [text for text in texts if _symbol(text) == " "]
        is_worded = any(re.match(r"(?i)normal|sinus|pvc|pac|ectop|arti?[ef]act", t) for t in texts)
        if (rank(table.names[number], "label") or is_worded) and texts and rows[number].which.any():
            warn(
                f"its column {table.names[number]!r} looks like labels, but those such as "
                f"{texts[-1][:20]!r} are not used; write them as N, S, V or Q"
            )
    return found


def _symbol(text: str) -> str:
    """The WFDB symbol that a cell holds; a blank if it holds any other text."""
    symbol = text.upper() if text in list("nsvq") else given(text)
    return symbol if symbol in ("", *SYMBOLS) else " "


def _rise_as_times(table: Table, values: Floats) -> bool:
    """Whether the values are beat times. A short list of intervals may rise throughout too."""
    is_short = len(values) < 50 and HEARTS[0] < np.nanmedian(values) / 1000 < HEARTS[1]
    if not are_times(values) or (is_short and lists_intervals(table)):
        return False
    if is_short or lists_intervals(table):
        warn("its values rise throughout, so they are read as the times of beats, not as intervals")
    return True


def _beat_times(
    table: Table, rows: Rows, values: Floats, row: Indices, label: Any, unit: float | None
) -> MarkedBeats:
    """A list whose values are the beats' times. An annotation that is no beat is left out."""
    is_beat = ((label == "") | (labels_of(label) != "")) & np.isfinite(values)
    times, row, label = values[is_beat] * (unit or 1), row[is_beat], labels_of(label[is_beat])
    if len(times) > 1 and not np.median(np.diff(times)) < HEARTS[1]:
        raise OptionError(f"its values rise like beat times, but are not seconds; {_GIVE_UNIT}")
    if len(wrong := np.flatnonzero(np.diff(times) <= 0)):
        raise rows.fault(row[wrong[0] + 1], "its time is not after the one above; sort the rows")
    if not np.isfinite(values).all():
        warn(f"leaving out {np.sum(~np.isfinite(values)):,} row(s) that have no time")
    start = unix_moment(times[0]) if len(times) else None
    times = times - times[0] if start else times
    return MarkedBeats(times, label if (label != "").any() else None, start=start or table.start)


def _stated_unit(column: Column) -> float | None:
    """The seconds in the unit of its header. Any other unit is refused."""
    if column.seconds is None and (column.stated_unit or column.counts_steps):
        raise OptionError(f"its column {column.name!r} is not in a unit of time; {_GIVE_UNIT}")
    return column.seconds


def _unit(column: Column, values: Floats, asked: float | None) -> float:
    """The seconds in the intervals' unit: the stated one, or else the one that gives a heart."""
    sound = values[np.isfinite(values) & (values > 0)]
    median = np.median(sound) if len(sound) else 0
    # Any other line above a bare column may be a title.
    is_named = rank(column.name, "interval") or column.stated_unit
    stated = asked or (_stated_unit(column) if is_named else None)
    for unit in filter(None, [stated] if asked else [stated, 1, 1e-3]):
        if HEARTS[0] < median * unit < HEARTS[1]:
            if unit != stated and (stated or (is_named and column.unknown_unit)):
                taken = "seconds" if unit == 1 else "milliseconds"
                warn(f"its column {column.name!r} is read as {taken}, which alone give a heart")
            return unit
    raise OptionError(f"its median of {median:g} is no heart's interval; {_GIVE_UNIT}")


def _clock(column: Column, values: Any, rr: Floats, row: Indices) -> _Clock | None:
    """A column of stamps in the unit that keeps pace with the intervals, if it runs at all."""
    stamps, origin = values[:2] if isinstance(values, Times) else (values, None)
    stamps = np.where(np.abs(stamps) < 1e20, stamps, np.nan)
    if isinstance(values, Times) and not values.has_hours:
        # Hours and minutes are read as minutes and seconds, so their midnight comes after 1,440.
        stamps += 1440 * np.cumsum(np.diff(stamps, prepend=0) == -1439)
    known = np.isfinite(stamps[row]) & ~absurd(rr)
    own, beats = stamps[row][known], np.cumsum(rr[known])
    # A short stretch seldom has a gap in it, and a long one averages out the packets.
    reaches = (min(10, len(own) - 1), min(200, len(own) // 2)) if len(own) > 1 else ()
    paces = [np.median((own[n:] - own[:-n]) / (beats[n:] - beats[:-n])) for n in reaches]
    if not any(paces):
        return None
    stated = 1 if isinstance(values, Times) else column.seconds
    units = (stated or 1, *_CLOCK_UNITS)
    dated = [unit for unit in units[:5] if unix_moment(own[0] * unit)]
    fitting = [unit for unit in units if any(abs(pace * unit - 1) < 0.25 for pace in paces)]
    seconds = next(iter(dated + fitting), stated or (1 if 0.1 < max(paces) < 10 else None))
    # A column that only counts the rows may be seconds, or the beats' numbers.
    is_index = not stated and np.array_equal(own - own[0].clip(0, 1), np.arange(len(own)))
    if seconds is None or is_index:
        if rank(column.name, "time"):
            warn(f"its column {column.name!r} is no clock that fits its intervals, and is not used")
        return None
    if dated:
        stamps, origin = stamps - own[0], unix_moment(own[0] * seconds)
    return _Clock(stamps * seconds, paces[-1] * seconds, origin)


def _check_rate(table: Table, rr: Floats) -> None:
    """A strap gives its own heart rate beside the intervals."""
    for column in (table.columns[number] for number in best(table.names, "rate")):
        rates, first = column.numbers[column.numbers > 0], rr[~absurd(rr)][: len(column.numbers)]
        if len(rates) and len(first) and not 40 < np.median(rates) * np.median(first) < 90:
            own, stated = 60 / np.median(first), np.median(rates)
            warn(f"its intervals give {own:.0f} bpm, and its column {column.name!r} {stated:.0f}")


def _beginning(
    listed: Intervals, first: float, clock: _Clock, dated: Times | None, start: Any
) -> tuple[float, datetime | time | None]:
    """The time of the first beat and the start, from the clock's reading at that beat."""
    # An elapsed time is kept, unless it is only a stamp's delay or a device's time since power-on.
    lag = np.abs(np.diff(listed.clock) - listed.rr[1:])
    least = 0.002 if np.sum(lag < 0.01) > len(lag) / 2 else 2 * np.median(listed.rr)
    most = DAY if start else max(3600, listed.rr.sum())
    offset = first if clock.origin is None and least < first < most else 0.0
    origin, shift = clock.origin, first
    if origin is None and dated is not None:
        origin, shift = dated.origin, first - offset - np.nanmin(clock.seconds)
    if origin is None:
        return offset, start
    moment = origin if isinstance(origin, datetime) else datetime.combine(date(2000, 1, 2), origin)
    moment += timedelta(seconds=float(shift))
    return offset, moment if isinstance(origin, datetime) else moment.time()
