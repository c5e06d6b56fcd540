"""Which columns of a table hold intervals or beat times."""

import re

import numpy as np

from qrskit._base.types import Floats
from qrskit._model.intervals import in_seconds
from qrskit._read.beats.pace import (
    HEARTS,
)
from qrskit._read.leads import Channel, listing, words
from qrskit._read.problems import FormatError, OptionError
from qrskit._read.table.columns import Column, roles_of
from qrskit._read.table.roles import best, rank
from qrskit._read.text.dialect import CLOCK, NUMBER, TEXT, as_number
from qrskit._read.text.header import names_an_ecg
from qrskit._read.text.rows import Table, widened

NO_LIST = (
    "it holds neither beats nor RR intervals; give one interval on each line, or head their "
    "column RR"
)
NAME_IT = "pass --column NAME (column= in Python)"
# A Bluetooth packet holds at most so many intervals.
_PACKET = 16
_BETWEEN_VALUES = re.compile(r"[\s,;|/\[\]()']+")


def lists_intervals(table: Table) -> bool:
    """Whether a column is headed as intervals, and none as an ECG."""
    return bool(best(table.names, "interval")) and not names_an_ecg(table.names)


def could_be_intervals(table: Table) -> bool:
    """Whether its values are like a heart's intervals or beats, and no name says otherwise."""
    try:
        codes = [""] * candidates(table, None)[0] + [NUMBER] + [""] * len(table.codes)
    except (FormatError, OptionError):
        return False
    values = table.parse(table.content[table.first_byte :], codes)[0][codes.index(NUMBER)][0]
    if np.mean(np.isfinite(values)) < 0.4:
        return False
    values = values[np.isfinite(values)]
    values = np.diff(values) if are_times(values) else in_seconds(values)
    if len(values) < 2 or np.mean(values <= 0) > 0.1:
        return False
    low, usual, high = np.quantile(values, (0.1, 0.5, 0.9))
    return bool(HEARTS[0] < usual < HEARTS[1] and high < 5 * low) and not is_spiky(values)


def candidates(table: Table, asked: str | int | None) -> list[int]:
    """The columns that hold the intervals or the beats, the likeliest first."""
    channels = [Channel(name or f"column {at + 1}") for at, name in enumerate(table.names)]
    if asked is not None:
        keys = [
            (str(n), c.name.casefold(), " ".join(words(c.name))) for n, c in enumerate(channels)
        ]
        for kind in (1, 0, 2):
            if found := [n for n, key in enumerate(keys) if key[kind] == str(asked).casefold()]:
                return found[:1]
        raise OptionError(f"it has no column {asked!r}; choose from {listing(channels)}")
    if named := [n for n in best(table.names, "interval") if table.codes[n] != CLOCK]:
        top = rank(table.names[named[0]], "interval")
        equal = [n for n in named if rank(table.names[n], "interval") == top]
        equal.sort(key=lambda n: re.findall(r"\d+$", table.names[n]))
        # RR is also the name of the breathing rate.
        return [n for n in equal if not _usual(table.columns[n]) < HEARTS[0]] or equal
    if names_an_ecg(table.names):
        raise FormatError(f"{NO_LIST}. If it is a recording, use qrskit.analyze")
    roles = roles_of(table.columns)
    numeric = [n for n, column in enumerate(table.columns) if np.isfinite(_usual(column))]
    beats = [n for n in best(table.names, "beat") if n in numeric and _is_uneven(table.columns[n])]
    plain = [n for n in numeric if roles[n] == "signal" and Channel(table.names[n]).kind != "other"]
    times = [n for n in numeric if roles[n] == "time" and _is_uneven(table.columns[n])]
    if len(found := beats or plain or times) > 1:
        raise OptionError(f"{NO_LIST}, or {NAME_IT}, from {listing(channels, found)}")
    if not found:
        raise FormatError(NO_LIST)
    return found


def _usual(column: Column) -> float:
    """The median of a column's first values as seconds; NaN if it has none."""
    values = column.numbers[column.numbers > 0]
    if not len(values):
        return np.nan
    return float(np.median(values * column.seconds if column.seconds else in_seconds(values)))


def _is_uneven(column: Column) -> bool:
    """Whether it rises as beats do, and not in the equal steps of a counter or a clock."""
    steps = np.diff(column.numbers)
    is_even = np.isclose(steps[1:], steps[:-1])
    return bool(np.sum(steps > 0) > 0.9 * len(steps) and is_even.sum() < 0.8 * len(is_even))


def packet_columns(table: Table, first: int, others: list[int]) -> tuple[Table, list[int]]:
    """The columns over which a row's intervals are spread: numbered ones, or ones with no name."""
    columns, packet = table.columns, [first]
    filled = [np.sum(c.numbers > 0) for c in columns]
    # Full columns side by side are those of several people.
    if all(words(table.names[n]) == words(table.names[first]) for n in others):
        packet += others if others and filled[others[-1]] < filled[first] else []
    for n in range(max(packet) + 1, len(columns)):
        is_unlike = abs(np.log2(_usual(columns[n]) / _usual(columns[first]))) > 1
        if columns[n].name or table.codes[n] != NUMBER or is_unlike or not columns[first].name:
            return table, packet
        packet.append(n)
    if len(columns) == 1 or not columns[first].name:
        return table, packet
    return widened(table, _PACKET), [*packet, *range(len(columns), len(columns) + _PACKET)]


def has_lists(table: Table, column: int) -> bool:
    """Whether cells such as ``812,790`` hold several intervals, and not decimals or thousands."""
    if len(table.columns) == 1:
        return False
    codes = [""] * column + [TEXT]
    texts = set(table.parse(table.content[table.first_byte :], codes)[0][column][2])
    several = [values for values in map(values_in, texts) if len(values) > 1]
    alike = sum(0 < max(values) < 2 * min(values) for values in several)
    return alike > 0.8 * len(several) > 0 or any(text.startswith("[") for text in texts)


def values_in(text: str) -> list[float]:
    return [as_number(part) for part in _BETWEEN_VALUES.split(text[:1000]) if part]


def are_times(values: Floats) -> bool:
    """A list of intervals does not rise from nearly every line to the next."""
    steps = np.diff(values[np.abs(values) < 1e20])
    if len(steps) < 9 or np.mean(steps > 0) <= 0.9:
        return False
    is_ramp = np.ptp(steps) == 0 and values[0] % 1 == 0
    return bool(values[-1] > 3 * values[0] or (np.median(steps) > HEARTS[0] and not is_ramp))


def is_spiky(values: Floats) -> bool:
    """Whether the values make rare steep slopes of several samples, as QRS complexes do."""
    steps = np.diff(values[np.abs(values) < 1e20])
    if len(steps) < 100:
        return False
    power = np.mean(steps**2)
    return bool(np.mean(steps**4) > 10 * power**2 and np.mean(steps[1:] * steps[:-1]) > 0.5 * power)
