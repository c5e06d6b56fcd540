"""What a file of beats says, before the rest is found from their timing."""

from dataclasses import dataclass, field
from datetime import datetime
from datetime import time as clock_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._model.episodes import Episodes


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
    # The episodes that the file names, if it says what the rhythm is.
    episodes: Episodes | None = None
    # Whether qrskit wrote it with all its gaps and noisy spans, so that none is looked for.
    is_whole: bool = False
    # The rest comes only from our own files, and is as in `Evidence`.
    species: str | None = None
    wants_labels: bool = True
    # Whether the rhythms were judged from a signal, so that none was out of reach.
    had_signal: bool = False
    breaks: Floats = field(default_factory=lambda: np.empty((0, 2)))
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
