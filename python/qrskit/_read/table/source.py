"""From named columns to a recording, for text, Parquet, pandas and structured arrays alike."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.source import MemorySource
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.mapped import FileSource, Part, Stretch
from qrskit._read.problems import MAX_GAP_VALUES, FormatError, NoSignalError
from qrskit._read.table.columns import Column, Paged, Times, Values, roles_of
from qrskit._read.table.repeats import unrepeated_rows
from qrskit._read.table.timing import best_first, find_timing, own_first, skipped_samples
from qrskit._read.units import converted

# A long table with more gaps than this is loaded whole.
_MAX_STRETCHES = 100_000


def table_source(
    name: object,
    columns: Sequence[Column],
    fs: float | None,
    leads: Leads,
    *,
    files: tuple[Path, ...] = (),
    stated: float | None = None,
    start: datetime | time | None = None,
    prepare: Callable[[list[int]], None] | None = None,
) -> MemorySource | FileSource:
    """The ECG among the columns, evenly spaced, with NaN for gaps.

    ``stated`` and ``start`` come from a header. ``prepare`` learns which columns will be read.
    """
    roles = roles_of(columns)
    signals = [n for n, role in enumerate(roles) if role == "signal"]
    channels = table_channels(columns)
    # Columns that are only numbered are an array, and all of an array is ECG.
    numbered = not files and all(channel.name.isdigit() for channel in channels)
    chosen = choose(channels, leads, range(len(signals)) if numbered else ())
    clocks = best_first(columns, [n for n, role in enumerate(roles) if role == "time"])
    clocks = own_first(columns, clocks, signals, signals[chosen[0]])
    counters = [] if clocks else [n for n, role in enumerate(roles) if role == "sample"][:1]
    if prepare:
        prepare(sorted([*(signals[n] for n in chosen), *clocks, *counters]))

    values = [columns[signals[number]].values() for number in chosen]
    arrays = [array for array in values if not isinstance(array, Times)]
    if files and len(arrays[0]) == 0:
        raise FormatError("it holds no samples; export it again")
    stamps = [(columns[n], columns[n].values()) for n in clocks + counters]
    if stamps and (kept := unrepeated_rows(name, stamps[0][1], arrays[0])) is not None:
        arrays = [np.asarray(array)[kept] for array in arrays]
        stamps = [(column, _rows(values, kept)) for column, values in stamps]
    timing = find_timing(name, stamps if clocks else [], stated, fs)
    rate, breaks, missing = timing.fs, timing.breaks, timing.missing
    if counters:
        breaks, missing = skipped_samples(np.asarray(stamps[0][1]))
    divisors, units = zip(*(converted(channels[number].unit) for number in chosen), strict=True)
    about = (rate, tuple(channels[number].name for number in chosen), units, start or timing.start)
    if isinstance(arrays[0], Paged) and len(breaks) < _MAX_STRETCHES:
        length = len(arrays[0]) + int(missing.sum())
        return FileSource(
            _stretches(arrays, list(divisors), breaks, missing), length, *about, files
        )
    return MemorySource(_spaced(arrays, list(divisors), breaks, missing, rate), *about, files)


def table_channels(columns: Sequence[Column]) -> list[Channel]:
    """The columns that hold signals, of which there must be one."""
    channels = [
        columns[n].channel(n) for n, role in enumerate(roles_of(columns)) if role == "signal"
    ]
    if not channels:
        listed = ", ".join(repr(column.name[:40]) for column in columns[:20] if column.name)
        cause = f"no column holds a signal ({listed or 'no names'})"
        raise NoSignalError(f"{cause}; choose another file")
    return channels


def _rows(values: Values, kept: Flags) -> Values:
    return (
        values._replace(seconds=values.seconds[kept])
        if isinstance(values, Times)
        else np.asarray(values)[kept]
    )


def _stretches(
    arrays: list[Any], divisors: list[float], breaks: Indices, missing: Floats
) -> list[Stretch]:
    """`Paged` columns, with ``missing`` samples before each of the rows ``breaks``."""

    def fill(first: int, leads: Sequence[Floats]) -> None:
        for lead, array, divisor in zip(leads, arrays, divisors, strict=True):
            np.divide(array.read(slice(first, first + len(lead))), divisor, out=lead)

    edges, lost = [0, *breaks.tolist(), len(arrays[0])], np.append(0, np.cumsum(missing))
    return [
        Stretch(first + int(before), [Part(range(len(arrays)), fill, first, stop - first)])
        for (first, stop), before in zip(pairwise(edges), lost, strict=True)
    ]


def _spaced(
    arrays: list[Any], divisors: list[float], breaks: Indices, missing: Floats, fs: float
) -> Floats:
    """Samples by leads, with ``missing`` NaN before each of the rows ``breaks``."""
    count, extra = len(arrays[0]), missing.sum()
    if not extra * len(arrays) <= MAX_GAP_VALUES:
        worst = missing.argmax()
        raise FormatError(
            f"time jumps by {missing[worst] / fs:,.0f} s at data row {breaks[worst] + 1}, and gaps "
            f"are limited to {MAX_GAP_VALUES:,} values in all; split the file there"
        )
    if len(arrays) == 1 and divisors == [1] and not extra:
        return np.asarray(arrays[0], float)[:, None]
    samples = np.full((len(arrays), count + int(extra)), np.nan)
    places: Indices | slice = slice(None)
    if extra:
        steps = np.ones(count, np.int64)
        steps[breaks] += missing.astype(np.int64)
        places = np.cumsum(steps) - 1
    for lead, array, divisor in zip(samples, arrays, divisors, strict=True):
        lead[places] = np.divide(array, divisor, dtype=float)
    return samples.T
