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
from qrskit._model.episodes import Episodes

# The columns of format version 1, with which every table begins.
FIRST_COLUMNS = (
    *("time", "sample", "rr", "onset", "offset", "duration", "amplitude"),
    *("confidence", "correlation", "shape", "morphology", "paced"),
)
COLUMNS = (*FIRST_COLUMNS, "label", "quality")
# Tables have these only if waves were asked for.
WAVE_COLUMNS = (
    *("p_onset", "p_peak", "p_offset", "t_onset", "t_peak", "t_offset"),
    *("pr", "qt", "qtc"),
)
# Saved tables keep all that is not a column under this key of their metadata.
METADATA_KEY = b"qrskit"
FORMAT_VERSION = 2


def _no_rows() -> Any:
    return np.empty(0)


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
    label: NDArray[np.str_] = field(default_factory=_no_rows)
    quality: Floats = field(default_factory=_no_rows)
    p_onset: Floats = field(default_factory=_no_rows)
    p_peak: Floats = field(default_factory=_no_rows)
    p_offset: Floats = field(default_factory=_no_rows)
    t_onset: Floats = field(default_factory=_no_rows)
    t_peak: Floats = field(default_factory=_no_rows)
    t_offset: Floats = field(default_factory=_no_rows)
    pr: Floats = field(default_factory=_no_rows)
    qt: Floats = field(default_factory=_no_rows)
    qtc: Floats = field(default_factory=_no_rows)
    noisy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    episodes: Episodes = field(default_factory=lambda: Episodes(_searched=False))
    # The files that were analyzed, which no write may replace.
    _inputs: tuple[Path, ...] = ()
    # Gives the signal again if it still exists. Holding it would fill a cohort's memory.
    _reopen: Callable[[], Source | None] | None = None

    def __post_init__(self) -> None:
        # An optional column that does not fit the rows is unknown. It was left out, or it was
        # carried along by a `dataclasses.replace` that chose other rows.
        count = len(self.time)
        if len(self.label) != count or not count:
            object.__setattr__(self, "label", np.zeros(count, "U1"))
        if len(self.quality) != count:
            object.__setattr__(self, "quality", np.full(count, np.nan))
        # These take no memory.
        unknown = np.broadcast_to(np.nan, count)
        for name in WAVE_COLUMNS:
            if len(getattr(self, name)) != count:
                object.__setattr__(self, name, unknown)

    def __len__(self) -> int:
        return len(self.time)


def has_waves(beats: BeatTable) -> bool:
    """Whether waves were asked for, as ``settings["waves"]`` says, or some are known."""
    return bool(beats.settings.get("waves")) or any(
        np.isfinite(getattr(beats, name)).any() for name in WAVE_COLUMNS
    )


def column_names(beats: BeatTable) -> tuple[str, ...]:
    """The columns that this table has when it is saved or converted."""
    return (*COLUMNS, *WAVE_COLUMNS) if has_waves(beats) else COLUMNS
