"""The table of beats that an analysis gives."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from datetime import datetime
from datetime import time as clock_time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qrskit._errors import require
from qrskit._types import Flags, Floats, Indices, Source

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

COLUMNS = (
    *("time", "sample", "rr", "onset", "offset", "duration", "amplitude"),
    *("confidence", "correlation", "shape", "morphology", "paced"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Beats:
    """One row per beat, in time order. Each column is a NumPy array.

    Attributes
    ----------
    time, sample
        Seconds from the record's start, finer than a sample; and the nearest sample index.
    rr
        Seconds since the previous beat; NaN for the first beat and across a gap.
    onset, offset, duration
        The QRS limits in seconds from the record's start, and the width; NaN where unknown.
    amplitude
        The signed height of the peak above the baseline, in the signal's units.
    confidence
        The detector's, from 0 to 1; NaN if it has none.
    correlation, shape
        The beat's likeness to the template of its shape, and that shape's number, 0 being the
        commonest. NaN and -1 for a beat with no template.
    morphology, paced
        The qrsdel tag on the best lead, such as ``qRs`` (empty if none), and the pacing flag.
    fs, length
        The record's sampling rate in Hz, and its length in seconds.
    gaps
        A row of start and end, in seconds, for each span with no usable ECG.
    start
        When the record starts, as far as its file says; otherwise None.
    leads
        The names of the leads that were analyzed.
    settings
        The species, and each stage's method with its parameters, as plain data.
    """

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

    def __repr__(self) -> str:
        return f"<Beats: {len(self):,} in {self.length:,.1f} s at {self.fs:g} Hz>"

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)} | {"_reopen": None}

    def summary(
        self, *, bradycardia: float | None = None, tachycardia: float | None = None
    ) -> dict[str, Any]:
        """Rate, rhythm, QRS width and heart-rate variability, as a flat dictionary.

        ``bradycardia`` and ``tachycardia`` are the limits of the rate classes, in beats per
        minute: by default 60 and 100, scaled for other species. They describe the rate and
        diagnose nothing. Each key ends in its unit.
        """
        from qrskit._summary import summarize

        return summarize(self, bradycardia=bradycardia, tachycardia=tachycardia)

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns as a DataFrame. Needs pandas."""
        pandas = require("pandas", None, "Beats.to_pandas")
        return pandas.DataFrame({name: getattr(self, name) for name in COLUMNS})

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table in the format that the extension names, atomically.

        The file that was analyzed is never replaced. Parquet keeps everything, for
        `qrskit.read_beats`.
        """
        from qrskit.io._write import write_beats

        write_beats(self, path)

    def plot(self, start: float = 0, stop: float | None = None) -> "Figure":
        """Draw the ECG with its beats, limits and tags from ``start`` to ``stop``, in seconds.

        ``stop`` is by default 10 s after ``start``. If the signal is no longer at hand, only the
        rate is drawn. Needs the ``plot`` extra.
        """
        from qrskit._plot import plot_beats

        return plot_beats(self, self._reopen() if self._reopen else None, start, stop)
