"""Recordings that are held in memory."""

from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from qrskit._base.types import Samples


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

    @property
    def length(self) -> int:
        return len(self.samples)

    def read(self, start: int, stop: int) -> Samples:
        return self.samples[start:stop]


def take_columns(samples: Samples, columns: list[int]) -> Samples:
    """Some columns; a view if they are neighbours."""
    first, stop = columns[0], columns[-1] + 1
    return samples[:, first:stop] if columns == list(range(first, stop)) else samples[:, columns]
