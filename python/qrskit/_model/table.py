"""The table of beats as plain data. `qrskit.Beats` documents it, and adds what can be done."""

# ruff: noqa: RUF009 (`_column` gives a field, not a shared default)

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from datetime import datetime
from datetime import time as clock_time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import warn
from qrskit._base.types import Flags, Floats, Indices, Source
from qrskit._model.edits import EditLog
from qrskit._model.episodes import Episodes
from qrskit._model.events import EventTable
from qrskit._model.evidence import Evidence

# Saved tables keep all that is not a column under this key of their metadata.
METADATA_KEY = b"qrskit"
FORMAT_VERSION = 3


def _column(unknown: object = np.nan, *, is_wave: bool = False) -> Any:
    """Declares a column by its unknown value, which also gives its type."""
    about = {"unknown": np.asarray(unknown), "is_wave": is_wave}
    return field(default_factory=lambda: np.empty(0), metadata=about)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BeatTable:
    """One row per beat, and what is known of the record. Columns are saved in this order."""

    time: Floats = _column()
    sample: Indices = _column(np.int64(-1))
    rr: Floats = _column()
    onset: Floats = _column()
    offset: Floats = _column()
    duration: Floats = _column()
    amplitude: Floats = _column()
    confidence: Floats = _column()
    correlation: Floats = _column()
    shape: Indices = _column(np.int64(-1))
    morphology: NDArray[np.str_] = _column("")
    paced: Flags = _column(False)
    label: NDArray[np.str_] = _column("")
    quality: Floats = _column()
    p_onset: Floats = _column(is_wave=True)
    p_peak: Floats = _column(is_wave=True)
    p_offset: Floats = _column(is_wave=True)
    t_onset: Floats = _column(is_wave=True)
    t_peak: Floats = _column(is_wave=True)
    t_offset: Floats = _column(is_wave=True)
    pr: Floats = _column(is_wave=True)
    qt: Floats = _column(is_wave=True)
    qtc: Floats = _column(is_wave=True)
    edited: Flags = _column(False)
    probability: Floats = _column()

    fs: float
    length: float
    gaps: Floats
    start: datetime | clock_time | None = None
    leads: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    noisy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    episodes: Episodes = field(default_factory=lambda: Episodes(_searched=False))
    events: EventTable = field(default_factory=EventTable)
    # When the first sample was taken on the clock of a BIDS events file, if that is known.
    _bids_start: float | None = None
    # What the table was interpreted from, and its `checksum` at the time. Use `own_evidence`.
    _evidence: Evidence | None = None
    _log: EditLog = field(default_factory=EditLog)
    _checksum: int = 0
    # The files that were analyzed, which no write may replace.
    _inputs: tuple[Path, ...] = ()
    # Gives the signal again if it still exists. Holding it would fill a cohort's memory.
    _reopen: Callable[[], Source | None] | None = None

    def __post_init__(self) -> None:
        count, lost = len(self.time), []
        for name, unknown in UNKNOWN.items():
            values = getattr(self, name)
            if len(values) == count and (count or values.dtype.kind == unknown.dtype.kind):
                continue
            # This is no error, since a program that picks rows cannot know of later columns.
            if np.any((values != unknown) & (values == values)) if len(values) else False:
                lost.append(f"{name} ({len(values):,})")
            # Most tables have no waves, whose columns then take no memory.
            filled = np.broadcast_to(unknown, count)
            object.__setattr__(self, name, filled if name in WAVE_COLUMNS else filled.copy())
        if lost:
            warn(
                f"there are {count:,} beats, so these columns of another length are left unknown: "
                f"{', '.join(lost)}"
            )

    def __len__(self) -> int:
        return len(self.time)


_DECLARED = {item.name: item.metadata for item in fields(BeatTable) if item.metadata}
# Every column, with the value that stands for unknown in it.
UNKNOWN: dict[str, NDArray[Any]] = {name: about["unknown"] for name, about in _DECLARED.items()}
# Tables have the wave columns only if waves were asked for.
WAVE_COLUMNS = tuple(name for name, about in _DECLARED.items() if about["is_wave"])
# The columns of format version 1, with which every table begins.
FIRST_COLUMNS = tuple(UNKNOWN)[:12]
WAVE_MARKS = WAVE_COLUMNS[:6]
COLUMNS = tuple(name for name in UNKNOWN if name not in WAVE_COLUMNS)


def has_waves(beats: BeatTable) -> bool:
    """Whether waves were asked for, as ``settings["waves"]`` says, or some are known."""
    return bool(beats.settings.get("waves")) or any(
        np.isfinite(getattr(beats, name)).any() for name in WAVE_COLUMNS
    )


def column_names(beats: BeatTable) -> tuple[str, ...]:
    """The columns that this table has when it is saved or converted."""
    return tuple(UNKNOWN) if has_waves(beats) else COLUMNS


def checksum(
    time: Floats, label: NDArray[np.str_], gaps: Floats, noisy: Floats, episodes: Episodes
) -> int:
    """A number that changes if a program or a text editor changes what was interpreted."""
    times = (time, gaps, noisy, episodes.start, episodes.end)
    sums = [np.ascontiguousarray(x, "<f8").view("<u8").sum() for x in times]
    letters = np.ascontiguousarray(label, "U1").view(np.uint32).astype(np.uint8)
    return zlib.crc32(np.array(sums, "<u8").tobytes() + letters.tobytes())


def is_unchanged(beats: BeatTable) -> bool:
    """Whether the table is still as it was interpreted."""
    now = checksum(beats.time, beats.label, beats.gaps, beats.noisy, beats.episodes)
    return now == beats._checksum


def own_evidence(beats: BeatTable) -> Evidence | None:
    """The table's evidence, unless it has none or was changed since."""
    return beats._evidence if beats._evidence and is_unchanged(beats) else None
