"""Types that the modules share."""

from datetime import datetime, time
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# Samples by leads, as float64, float32, int16 or int32, with any strides.
Samples: TypeAlias = NDArray[Any]


class Source(Protocol):
    """A recording that hands over a span of its chosen leads without loading the rest."""

    @property
    def fs(self) -> float:
        """Samples per second."""

    @property
    def length(self) -> int:
        """Samples in each lead."""

    @property
    def leads(self) -> tuple[str, ...]:
        """The name of each lead."""

    @property
    def units(self) -> tuple[str, ...]:
        """The unit of each lead; empty where it is unknown."""

    @property
    def start(self) -> datetime | time | None:
        """When the first sample was taken, as far as the file says."""

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the recording is read from."""

    def read(self, start: int, stop: int) -> Samples:
        """Samples ``start`` to ``stop``. Several threads may call it at once."""


# What every stage of the core accepts.
Signal: TypeAlias = Samples | Source
