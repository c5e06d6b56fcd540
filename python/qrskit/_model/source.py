"""Recordings that are held in memory."""

from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import TypeAlias

from qrskit._base.types import Floats, Samples

# A name, and a start and an end in seconds from the first sample.
Marker: TypeAlias = tuple[str, float, float]


@dataclass(frozen=True, eq=False)
class MemorySource:
    """A `Source` over an array of samples by leads."""

    samples: Samples
    fs: float
    leads: tuple[str, ...]
    units: tuple[str, ...]
    start: datetime | time | None = None
    files: tuple[Path, ...] = ()
    # The samples at which recording was taken up again, with no trace of the break in the signal.
    seams: tuple[int, ...] = ()
    markers: tuple[Marker, ...] = ()
    # In a file whose streams start apart: some of its own seconds, and how far the shared clock is
    # ahead at each.
    clock: tuple[Floats, Floats] | None = None

    @property
    def length(self) -> int:
        return len(self.samples)

    def read(self, start: int, stop: int) -> Samples:
        return self.samples[start:stop]


def take_columns(samples: Samples, columns: list[int]) -> Samples:
    """Some columns; a view if they are neighbours."""
    first, stop = columns[0], columns[-1] + 1
    return samples[:, first:stop] if columns == list(range(first, stop)) else samples[:, columns]
