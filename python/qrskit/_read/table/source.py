"""From named columns to a recording, for text, Parquet, pandas and structured arrays alike."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats, Indices
from qrskit._model.source import MemorySource
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.problems import MAX_GAP_VALUES, FormatError
from qrskit._read.table.columns import Column, Times, role_of
from qrskit._read.table.timing import best_first, find_timing, skipped_samples
from qrskit._read.units import converted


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
) -> MemorySource:
    """The ECG among the columns, evenly spaced, with NaN for gaps.

    ``stated`` and ``start`` come from a header. ``prepare`` learns which columns will be read.
    """
    roles = [role_of(column, n, len(columns) == 1) for n, column in enumerate(columns)]
    signals = [n for n, role in enumerate(roles) if role == "signal"]
    if not signals:
        listed = ", ".join(repr(column.name[:40]) for column in columns[:20] if column.name)
        raise FormatError(f"no column holds a signal ({listed or 'no names'}); choose another file")
    channels = [
        Channel(columns[n].name or f"column {n + 1}", columns[n].stated_unit, columns[n].sensor)
        for n in signals
    ]
    # Columns that are only numbered are an array, and all of an array is ECG.
    numbered = not files and all(channel.name.isdigit() for channel in channels)
    chosen = choose(channels, leads, range(len(signals)) if numbered else ())
    clocks = best_first(columns, [n for n, role in enumerate(roles) if role == "time"])
    counters = [] if clocks else [n for n, role in enumerate(roles) if role == "sample"][:1]
    if prepare:
        prepare(sorted([*(signals[n] for n in chosen), *clocks, *counters]))

    values = [columns[signals[number]].values() for number in chosen]
    arrays = [array for array in values if not isinstance(array, Times)]
    if files and len(arrays[0]) == 0:
        raise FormatError("it holds no samples; export it again")
    timing = find_timing(name, [columns[n] for n in clocks], stated, fs)
    rate, breaks, missing = timing.fs, timing.breaks, timing.missing
    for number in counters:
        breaks, missing = skipped_samples(np.asarray(columns[number].values()))
    scales = [converted(channels[number].unit) for number in chosen]
    samples = _spaced(arrays, [divisor for divisor, _ in scales], breaks, missing, rate)
    names = tuple(channels[number].name for number in chosen)
    units = tuple(unit for _, unit in scales)
    return MemorySource(samples, rate, names, units, start or timing.start, files)


def _spaced(
    arrays: list[NDArray[Any]], divisors: list[float], breaks: Indices, missing: Floats, fs: float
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
