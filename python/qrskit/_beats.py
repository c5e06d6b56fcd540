"""The table of beats that an analysis gives. Pickles name this module, so it must not move."""

import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import check_count
from qrskit._base.errors import require
from qrskit._base.types import Floats
from qrskit._edits import Edits, EditsOrPath, as_edits
from qrskit._events import Events
from qrskit._interpret.edit import with_edits
from qrskit._interpret.table import evidence_of, questions_of
from qrskit._measures.summary import summarize
from qrskit._model.events import EventTable
from qrskit._model.fingerprint import fingerprint_of
from qrskit._model.table import WAVE_COLUMNS, BeatTable, column_names, has_waves

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Beats(BeatTable):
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
    label
        The AAMI class: ``N``, ``S`` (supraventricular ectopic), ``V`` (ventricular) or ``Q``
        (paced or unreadable); empty if the beats were not classified.
    quality
        From 0 to 1: the chance that the beats within a second or two are right and complete.
    p_onset, p_peak, p_offset, t_onset, t_peak, t_offset, pr, qt, qtc
        The P and T waves in seconds from the record's start, and the intervals in seconds; NaN
        where unknown. ``qtc`` is Fridericia's. Tables have them only if waves were asked for.
    edited
        Whether a person added, moved or labelled the beat.
    probability
        That the label is right: 1 for a person's, and NaN for one that came from another file.
    fs, length
        The record's sampling rate in Hz, and its length in seconds.
    gaps
        A row of start and end, in seconds, for each span with no usable ECG.
    noisy
        The same for each span whose beats may be wrong.
    episodes
        Fibrillation, runs, pauses and other `Episodes`, with ``kind``, ``start`` and ``end``.
    start
        When the record starts, as far as its file says; otherwise None.
    leads
        The names of the leads that were analyzed.
    settings
        The species, and each stage's method with its parameters, as plain data.
    events
        The markers that the recording's file holds, as `Events`.
    """

    events: Events = field(default_factory=Events)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.events, EventTable):
            raise TypeError(f"events must be qrskit.Events, got {type(self.events).__name__}")
        events: dict[str, Any] = vars(self.events) | {
            "_length": self.length,
            "_inputs": self._inputs,
        }
        object.__setattr__(self, "events", Events(**events))

    @classmethod
    def from_times(
        cls, times: ArrayLike, *, labels: ArrayLike | None = None, species: str = "human"
    ) -> "Beats":
        """Beats from their times in seconds, with no signal.

        Labels and episodes are found from the timing alone. A missed or extra beat becomes a noisy
        span, and an interval of over 10 s a gap. ``sample`` counts milliseconds.

        Parameters
        ----------
        times
            Finite, not negative, and rising.
        labels
            ``N``, ``S``, ``V``, ``Q`` or a WFDB symbol for each beat. Empty ones are filled in.
        species
            Whose heart it is, as for `qrskit.analyze`.
        """
        from qrskit._interpret.times import table_from_times

        return cls(**vars(table_from_times(times, labels, species)))

    @classmethod
    def from_rr(
        cls, rr: ArrayLike, *, labels: ArrayLike | None = None, species: str = "human"
    ) -> "Beats":
        """Beats from the intervals between them, with the first at 0. Otherwise as `from_times`.

        Seconds and milliseconds are told apart by the values. ``labels`` has an entry for each
        beat, or for the beat that ends each interval.
        """
        from qrskit._interpret.times import times_of_intervals

        times = times_of_intervals(rr)
        if labels is not None:
            labels = np.array(list(labels) if isinstance(labels, str) else labels, str)
            labels = np.append("", labels) if labels.shape == (len(times) - 1,) else labels
        return cls.from_times(times, labels=labels, species=species)

    def __repr__(self) -> str:
        return f"<Beats: {len(self):,} in {self.length:,.1f} s at {self.fs:g} Hz>"

    def __getstate__(self) -> dict[str, Any]:
        left_out = ("_reopen",) if has_waves(self) else ("_reopen", *WAVE_COLUMNS)
        names = (item.name for item in fields(self) if item.name not in left_out)
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The fields that an older pickle lacks get their defaults.
        BeatTable.__init__(self, **state)

    @property
    def edits(self) -> Edits:
        """The whole log of these beats, with a fingerprint of their recording."""
        fingerprint = self._log._fingerprint or fingerprint_of(evidence_of(self))
        return Edits(self._log._entries, fingerprint, len(self._log))

    def edit(self, edits: EditsOrPath) -> "Beats":
        """New beats, with these edits after the earlier ones, and all that follows from them.

        It needs no signal, so it also works on a table that was saved and read back.

        Raises
        ------
        ValueError
            If a new edit names no beat or lies outside the record, or if the log was made on
            another recording. An edit that is replayed from `Beats.edits` only gets a warning.
        """
        return with_edits(self, as_edits(edits), strict=True)

    def questions(self, n: int) -> Floats:
        """The times of up to ``n`` beats whose labels would teach the most, best first.

        Answer each with `Edits.teach`. It is best to ask for one at a time, since each answer
        changes what is left in doubt. There are at most 500, and none when no label is in doubt.
        """
        return questions_of(self, min(check_count("n", n, 0), len(self)))

    def summary(
        self, *, bradycardia: float | None = None, tachycardia: float | None = None
    ) -> dict[str, Any]:
        """Rate, rhythm, QRS width and heart-rate variability, as a flat dictionary.

        ``bradycardia`` and ``tachycardia`` are the limits of the rate classes, in beats per
        minute: by default 60 and 100, scaled for other species. They describe the rate and
        diagnose nothing. Each key ends in its unit.
        """
        return summarize(self, bradycardia=bradycardia, tachycardia=tachycardia)

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns as a DataFrame. Needs pandas."""
        pandas = require("pandas", None, "Beats.to_pandas")
        return pandas.DataFrame({name: getattr(self, name) for name in column_names(self)})

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table in the format that the extension names, atomically.

        The file that was analyzed is never replaced. Parquet keeps everything, for
        `qrskit.read_beats`.
        """
        from qrskit._write.save import write_beats

        write_beats(self, path)

    def plot(self, start: float = 0, stop: float | None = None) -> "Figure":
        """Draw the ECG with its beats, limits and tags from ``start`` to ``stop``, in seconds.

        ``stop`` is by default 10 s after ``start``. If the signal is no longer at hand, only the
        rate is drawn. Needs the ``plot`` extra.
        """
        from qrskit._present.plot import plot_beats

        return plot_beats(self, self._reopen() if self._reopen else None, start, stop)
