"""Evenly sampled channels as a source."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._model.source import Marker, MemorySource
from qrskit._read.leads import Channel
from qrskit._read.problems import FormatError
from qrskit._read.units import converted


def signals_source(
    channels: Sequence[Channel],
    signals: Sequence[NDArray[Any]],
    fs: float,
    start: datetime | None,
    files: tuple[Path, ...],
    seams: Iterable[float] = (),
    markers: Iterable[Marker] = (),
) -> MemorySource:
    """The signals in mV where their unit is a voltage. ``seams`` are in seconds."""
    length = max(map(len, signals))
    if length == 0:
        raise FormatError("it holds no samples; export it again")
    samples = np.full((len(signals), length), np.nan)
    scales = [converted(channel.unit) for channel in channels]
    with np.errstate(all="ignore"):
        for lead, signal, (divisor, _) in zip(samples, signals, scales, strict=True):
            np.divide(signal, divisor, out=lead[: len(signal)], dtype=float)
    names = tuple(channel.name for channel in channels)
    inner = tuple(sorted({round(seam * fs) for seam in seams if 1 <= seam * fs < length - 1}))
    return MemorySource(
        samples.T, fs, names, tuple(unit for _, unit in scales), start, files, inner, tuple(markers)
    )
