"""The table of beats as plain data. `qrskit.Beats` documents it, and adds what can be done."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from datetime import time as clock_time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats, Indices, Source

COLUMNS = (
    *("time", "sample", "rr", "onset", "offset", "duration", "amplitude"),
    *("confidence", "correlation", "shape", "morphology", "paced"),
)
# Saved tables keep all that is not a column under this key of their metadata.
METADATA_KEY = b"qrskit"
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BeatTable:
    """One row per beat, and what is known of the record."""

    time: Floats
    sample: Indices
    rr: Floats
    onset: Floats
    offset: Floats
    duration: Floats
    amplitude: Floats
    confidence: Floats
    correlation: Floats
    shape: Indices
    morphology: NDArray[np.str_]
    paced: Flags
    fs: float
    length: float
    gaps: Floats
    start: datetime | clock_time | None = None
    leads: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    # The files that were analyzed, which no write may replace.
    _inputs: tuple[Path, ...] = ()
    # Gives the signal again if it still exists. Holding it would fill a cohort's memory.
    _reopen: Callable[[], Source | None] | None = None

    def __len__(self) -> int:
        return len(self.time)
