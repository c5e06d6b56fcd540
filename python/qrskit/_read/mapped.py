"""Recordings that stay on disk. Only a few megabytes of a file are mapped at a time."""

import mmap
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Floats, Source
from qrskit._model.source import MemorySource
from qrskit._read.problems import FormatError, naming

# Bits per sample of the WFDB formats that the core unpacks.
BITS = {80: 8, 212: 12, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32}
_MAPPED_AT_ONCE = 8 << 20
# Gaps take no room in a file, but they take time to analyze.
_MAX_GAP_VALUES = 1 << 31

# Fills an array for each of its leads, from a given stored sample on.
Fill: TypeAlias = Callable[[int, Sequence[Floats]], None]


def map_bytes(path: Path, start: int, stop: int) -> NDArray[np.uint8]:
    """A span of a file, whose pages are released when the array is dropped."""
    offset = start - start % mmap.ALLOCATIONGRANULARITY
    with path.open("rb", buffering=0) as file:
        try:
            pages = mmap.mmap(file.fileno(), stop - offset, access=mmap.ACCESS_READ, offset=offset)
        except ValueError:
            raise FormatError("the file shrank while it was being read; try again") from None
    return np.frombuffer(pages, np.uint8, offset=start - offset)


class Scale(NamedTuple):
    """Where a channel begins in a frame; its value is ``(stored - baseline) / gain``."""

    offset: int
    baseline: float
    gain: float


class Mapped(NamedTuple):
    """Whole frames of a file, with ``length`` samples of each channel after the first ``skip``."""

    stored: NDArray[np.uint8]
    format: int
    width: int
    run: int
    invalid: int | None
    scales: Sequence[Scale]
    skip: int
    length: int


@dataclass(frozen=True)
class Frames:
    """A `Fill` from frames of ``width`` samples, with ``run`` samples of each channel read."""

    path: Path
    first_byte: int
    format: int
    width: int
    run: int
    scales: Sequence[Scale]
    invalid: int | None = None

    @property
    def most_mapped(self) -> int:
        """How many samples of each channel are mapped at once."""
        return max(1, _MAPPED_AT_ONCE * 8 // (self.width * BITS[self.format])) * self.run

    def mapped(self, start: int, stop: int) -> Mapped:
        """The frames that hold these samples."""
        frame_bits = self.width * BITS[self.format]
        # An even frame begins on a whole byte, also in format 212.
        frame, end_frame = start // self.run // 2 * 2, -(-stop // self.run)
        stored = map_bytes(
            self.path,
            self.first_byte + frame * frame_bits // 8,
            self.first_byte + (end_frame * frame_bits + 7) // 8,
        )
        skip = start - frame * self.run
        layout = self.format, self.width, self.run, self.invalid, self.scales
        return Mapped(stored, *layout, skip, stop - start)

    def __call__(self, first: int, leads: Sequence[Floats]) -> None:
        for done in range(0, len(leads[0]), self.most_mapped):
            parts = [lead[done : done + self.most_mapped] for lead in leads]
            _core.unpack(self.mapped(first + done, first + done + len(parts[0])), parts)


class Part(NamedTuple):
    """``length`` samples of some leads, which ``fill`` has from its sample ``first`` on."""

    leads: Sequence[int]
    fill: Fill
    first: int
    length: int


class Stretch(NamedTuple):
    """The parts that begin at one sample of the recording."""

    start: int
    parts: Sequence[Part]


@dataclass(frozen=True, eq=False)
class FileSource:
    """A `Source` of stretches in time order. What they do not cover is NaN."""

    stretches: Sequence[Stretch]
    length: int
    fs: float
    leads: tuple[str, ...]
    units: tuple[str, ...]
    start: datetime | time | None
    files: tuple[Path, ...]

    def __post_init__(self) -> None:
        if self.gap_values > _MAX_GAP_VALUES:
            days = self.gap_values / len(self.leads) / self.fs / 86_400
            raise FormatError(
                f"it claims {days:,.0f} days of gaps, over the limit of {_MAX_GAP_VALUES:,} "
                "values; if its times are right, export each part as its own file"
            )

    @property
    def gap_values(self) -> int:
        """How many values of all leads the files do not hold."""
        parts = (part for stretch in self.stretches for part in stretch.parts)
        return self.length * len(self.leads) - sum(max(0, p.length) * len(p.leads) for p in parts)

    def mapped(self, start: int, stop: int) -> Mapped | None:
        """The span as it is stored, if one piece of one file has it for every lead.

        The core converts that itself, which is far cheaper than `read`. The result reaches on past
        ``stop``, so that one mapping serves many blocks.
        """
        stretch = max(0, bisect_right(self.stretches, start, key=lambda s: s.start) - 1)
        match self.stretches[stretch : stretch + 1]:
            case [(begin, [(leads, Frames() as frames, first, length)])]:
                end = min(begin + length, start + frames.most_mapped)
                if list(leads) == list(range(len(self.leads))) and begin <= start < stop <= end:
                    with naming(self.files[0]):
                        return frames.mapped(first + start - begin, first + end - begin)
        return None

    def read(self, start: int, stop: int) -> Floats:
        stop = min(stop, self.length)
        values = np.empty((len(self.leads), max(0, stop - start)))
        filled = [0] * len(self.leads)
        first = max(0, bisect_right(self.stretches, start, key=lambda s: s.start) - 1)
        last = bisect_right(self.stretches, stop, key=lambda s: s.start)
        with naming(self.files[0]):
            for begin, parts in self.stretches[first:last]:
                for part in parts:
                    low, high = max(begin, start) - start, min(begin + part.length, stop) - start
                    if low >= high:
                        continue
                    spans = [values[lead, low:high] for lead in part.leads]
                    part.fill(part.first + start + low - begin, spans)
                    for lead in part.leads:
                        values[lead, filled[lead] : low] = np.nan
                        filled[lead] = high
        for lead, end in enumerate(filled):
            values[lead, end:] = np.nan
        return values.T


def in_memory(source: Source) -> MemorySource:
    """The source with all its samples loaded."""
    if isinstance(source, MemorySource):
        return source
    samples = source.read(0, source.length)
    return MemorySource(samples, source.fs, source.leads, source.units, source.start, source.files)
