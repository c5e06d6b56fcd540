"""What a file of beats says, before the rest is found from their timing."""

from dataclasses import dataclass, field
from datetime import datetime
from datetime import time as clock_time

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats


@dataclass(frozen=True, eq=False)
class MarkedBeats:
    """Times and spans are in seconds. A label that the file does not give is empty."""

    time: Floats
    label: NDArray[np.str_] | None = None
    gaps: Floats = field(default_factory=lambda: np.empty((0, 2)))
    noisy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    fs: float | None = None
    length: float = 0.0
    start: datetime | clock_time | None = None
    # The other columns of one of our own tables.
    columns: dict[str, NDArray[np.generic]] = field(default_factory=dict)
