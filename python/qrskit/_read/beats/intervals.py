"""Lists of RR intervals: a bare column, or a chest strap's export with its clock."""

import re
from datetime import datetime, time, timedelta

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._model.intervals import in_seconds
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.sheet import HEAD_ROWS, Sheet
from qrskit._read.leads import Channel
from qrskit._read.problems import FormatError
from qrskit._read.text.cells import bare, kind_of

_NAME = re.compile(r"(?i)(?<![a-z])(?:r[-_ ]?ri?s?|nni?|ibis?|ppi?)(?:interval|(?![a-z]))|interval")
_CLOCK_NAME = re.compile(r"(?i)time|clock|zeit|date|stamp|^t\b")
# The median interval of any heart, from a mouse's to a slow human's, in seconds.
_HEARTS = (0.05, 3.5)
# The seconds in a unit of a clock column: s, ms, µs, ns, minutes and a spreadsheet's days.
_CLOCK_UNITS = np.array([1, 1e-3, 1e-6, 1e-9, 60, 86_400])
# A jump of the clock is a gap if it lasts for this many intervals.
_LASTING = 5
_FOOTER_ROWS = 10
_NO_LIST = (
    "it holds neither beats nor RR intervals; give one interval on each line, or head their "
    "column RR"
)


def lists_intervals(sheet: Sheet) -> bool:
    """Whether a column is headed as intervals, and none as an ECG."""
    header = sheet.header(_NAME.search)
    if header is None:
        return False
    names = [bare(cell) for cell in sheet.rows[header]]
    # A signal's preamble may have a line such as "Sampling interval".
    signals = (Channel(bare(cell)).kind == "ecg" for row in sheet.rows[header:][:9] for cell in row)
    return not any(signals) and not any("sampl" in name.lower() for name in names)


def could_be_intervals(sheet: Sheet) -> bool:
    """Whether its values are like a heart's intervals, and no name says that they are an ECG."""
    try:
        rows, column, _ = _layout(sheet)
        values = rows.numbers(column, "interval")
    except FormatError:
        return False
    above = [row for row, line in zip(sheet.rows, sheet.lines, strict=True) if line < rows.lines[0]]
    if above and any(Channel(bare(cell)).kind == "ecg" for cell in above[-1]):
        return False
    values = np.diff(values) if _are_times(values) else in_seconds(values[np.isfinite(values)])
    if len(values) < 2 or np.mean(values <= 0) > 0.01:
        return False
    low, usual, high = np.quantile(values, (0.1, 0.5, 0.9))
    return bool(_HEARTS[0] < usual < _HEARTS[1] and high < 5 * low) and not _is_spiky(values)


def read_intervals(sheet: Sheet) -> MarkedBeats:
    """The beats of a list. The first is at 0, unless the list is one of beat times."""
    rows, column, clock_column = _layout(sheet)
    rows = _without_footer(rows, column)
    values = rows.numbers(column, "interval")
    if clock_column is not None:
        # A strap may log a line when it has no new beat.
        rows, values = (
            rows.take(np.flatnonzero(~np.isnan(values)).tolist()),
            values[~np.isnan(values)],
        )
    if not lists_intervals(sheet):
        if _are_times(values):
            return MarkedBeats(_times_in_seconds(values))
        if _is_spiky(values):
            warn("the intervals rise and fall like an ECG's samples; if they are, give its rate")
    if len(wrong := np.flatnonzero(~(np.isfinite(values) & (values > 0)))):
        cell = rows.texts(column)[wrong[0]]
        raise rows.fault(
            wrong[0], f"the interval {cell!r} is no positive number; correct or delete it"
        )
    if not len(values):
        raise FormatError(_NO_LIST)
    rr = in_seconds(values)
    if not _HEARTS[0] < np.median(rr) < _HEARTS[1]:
        raise FormatError(
            f"its median of {np.median(values):g} is no heart's interval; give seconds or ms"
        )
    if clock_column is None:
        return MarkedBeats(np.append(0, np.cumsum(rr)))
    clock, first = _clock(rows, clock_column, rr)
    return _with_gaps(rr, _lost_seconds(clock, rr), first)


def _layout(sheet: Sheet) -> tuple[Sheet, int, int | None]:
    """The rows of values, the column of intervals, and that of the clock if there is one."""
    if (header := sheet.header(_NAME.search)) is not None:
        names, rows = [bare(cell) for cell in sheet.rows[header]], sheet.below(header)
        if not rows.rows:
            raise FormatError("it has a header and no intervals; export it again")
        column = next(at for at, name in enumerate(names) if _NAME.search(name))
        kinds = max(map(_kinds, rows.rows[:HEAD_ROWS]), key=len)
        if len(names) > len(kinds) == 1 and (column == 0 or kinds != ["times"]):
            # The one column's name has a blank or a comma in it.
            return rows, 0, None
        clocks = (
            at
            for at, (name, kind) in enumerate(zip(names, kinds, strict=False))
            if at != column and (kind == "times" or (kind == "number" and _CLOCK_NAME.search(name)))
        )
        return rows, column, next(clocks, None)
    head = [_kinds(row) for row in sheet.rows[:HEAD_ROWS]]
    usual = max(head[::-1], key=head.count)
    rows = sheet.take(range(head.index(usual), len(sheet.rows)))
    if len(rows.rows) == 1 and len(usual) > 2 and set(usual) == {"number"}:
        cells = rows.rows[0][: len(usual)]
        return Sheet([[cell] for cell in cells], rows.lines * len(cells)), 0, None
    if usual in (["number"], ["missing", "number"]):
        return rows, len(usual) - 1, None
    if usual == ["times", "number"] or (
        usual == ["number"] * 2 and _rises(rows.numbers(0, "time"))
    ):
        return rows, 1, 0
    raise FormatError(_NO_LIST)


def _without_footer(rows: Sheet, column: int) -> Sheet:
    """A last row such as ``Total,128704`` has a word where the others have a time or a count."""
    kinds = [kind_of(bare(row[0])) for row in [rows.rows[0], *rows.rows[1:][-_FOOTER_ROWS:]]]
    count = len(rows.rows)
    while column and kinds[0] in ("number", "times") and kinds.pop() == "text":
        count -= 1
    if count < len(rows.rows):
        warn(f"from line {rows.lines[count]} on, the rows look like a footer and are left out")
    return rows.take(range(count))


def _kinds(row: list[str]) -> list[str]:
    kinds = [kind_of(bare(cell)) for cell in row]
    while kinds and kinds[-1] == "missing":
        kinds.pop()
    return kinds


def _rises(values: Floats) -> bool:
    return bool(np.all(np.diff(values) >= 0) and values[-1] > values[0])


def _are_times(values: Floats) -> bool:
    """A list of intervals does not rise from nearly every line to the next."""
    if len(values) < 10 or np.isinf(values).any():
        return False
    return bool(np.mean(np.diff(values) > 0) > 0.9 and values[-1] > 3 * values[0])


def _times_in_seconds(times: Floats) -> Floats:
    if not np.median(np.diff(times)) < _HEARTS[1]:
        raise FormatError(
            "its values rise like beat times, but are not seconds; divide them by their rate"
        )
    return times


def _is_spiky(values: Floats) -> bool:
    """Whether the values make rare steep slopes of several samples, as QRS complexes do."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 100:
        return False
    power = np.mean(steps**2)
    return bool(np.mean(steps**4) > 10 * power**2 and np.mean(steps[1:] * steps[:-1]) > 0.5 * power)


def _clock(rows: Sheet, column: int, rr: Floats) -> tuple[Floats, datetime | time | None]:
    """The clock in seconds, or NaN if it does not keep pace with the intervals; and its origin."""
    texts, origin = [bare(cell) for cell in rows.texts(column)], None
    if kind_of(texts[0]) == "times":
        import pyarrow

        from qrskit._read.table.dates import parse_times

        times = parse_times(pyarrow.array(texts))
        clock, origin = times.seconds, times.origin
    else:
        clock = rows.numbers(column, "time")
    reach = min(2 * _LASTING, len(rr) - 1)
    beats = np.cumsum(rr)
    paces = (clock[reach:] - clock[: len(rr) - reach]) if reach else np.empty(0)
    paces = paces / (beats[reach:] - beats[: len(rr) - reach])[: len(paces)]
    paces = paces[np.isfinite(paces)]
    units = _CLOCK_UNITS[np.abs(_CLOCK_UNITS * (np.median(paces) if len(paces) else 0) - 1) < 0.25]
    is_index = np.all(np.diff(clock) == 1)
    return clock * (units[0] if len(units) and not is_index else np.nan), origin


def _lost_seconds(clock: Floats, rr: Floats) -> Floats:
    """The time before each interval that the clock counted and the list did not."""
    drift = clock - np.cumsum(rr)
    known = np.flatnonzero(np.isfinite(drift))
    lost, drift = np.zeros(len(rr)), drift[known]
    jumps = np.diff(drift)
    if len(jumps):
        # Intervals arrive in packets, so the clock is often off by one or two of them.
        least = max(0.6 * np.median(rr), 1.5 * np.quantile(np.abs(jumps), 0.8, method="lower"))
        for at in np.flatnonzero(jumps > least) + 1:
            before, after = drift[max(0, at - _LASTING) : at], drift[at : at + _LASTING]
            if (lasting := np.median(after) - np.median(before)) > least:
                lost[known[at]] = min(lasting, jumps[at - 1])
    return lost


def _with_gaps(rr: Floats, lost: Floats, first: datetime | time | None) -> MarkedBeats:
    """After a gap, the beat that begins the next interval is known too."""
    ends = np.cumsum(rr + lost)
    after = np.flatnonzero(lost)
    resumed = ends[after] - rr[after]
    if isinstance(first, datetime):
        # The clock gives the end of each interval.
        first -= timedelta(seconds=rr[0])
    times = np.append(0, np.insert(ends, after, resumed))
    return MarkedBeats(times, gaps=np.column_stack([ends[after - 1], resumed]), start=first)
