"""A recording in memory."""

from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from qrskit._base.types import Floats
from qrskit._model.source import Marker


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The ECG leads of a recording, as `qrskit.read` gives them.

    Attributes
    ----------
    signal
        Samples by leads, as float64; in mV where the file gives a unit of voltage. Invalid samples
        and gaps in time are NaN.
    fs
        The sampling rate in Hz.
    leads
        The name of each lead.
    units
        The unit of each lead; empty where it is unknown.
    start
        When the first sample was taken: a date and time, a time of day, or None.
    """

    signal: Floats
    fs: float
    leads: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    start: datetime | time | None = None
    # The files that were read, which no write may replace.
    _files: tuple[Path, ...] = ()
    # As `MemorySource.seams`.
    _seams: tuple[int, ...] = ()
    _markers: tuple[Marker, ...] = ()

    def __repr__(self) -> str:
        leads = ", ".join(self.leads)
        return f"<Record: {len(self.signal):,} samples at {self.fs:g} Hz, leads {leads}>"
