"""The P and T waves at any detector's peaks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_positions, as_samples, check_fs, check_threads, nearest_samples
from qrskit._base.species import human_rate
from qrskit._base.types import Floats, Indices, Samples
from qrskit._interpret.table import interpret
from qrskit._model.table import WAVE_MARKS
from qrskit._run.measured import Measured, for_each_measured
from qrskit._stages.detect import Detections, find_beats
from qrskit._stages.mains import without_hum
from qrskit._stages.waves import Waves
from qrskit.methods import Robust

_COMPLEX = ("time", "onset", "offset")
# In seconds: two peaks this near are in one complex, and no other beat is this near to a beat.
_SAME_COMPLEX, _REFRACTORY = 0.12, 0.2
# A beat that was not among the given peaks counts if the detector is this confident of it.
_SURE = 0.9


def waves(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    species: str = "human",
    threads: int | None = None,
) -> Waves:
    """Find the onset, peak and offset of the P and T waves of the beat at each peak.

    Parameters
    ----------
    signal
        One lead, or up to 64 as a 2-D array whose longer axis is time, in any units and either
        polarity. Give it unfiltered: a high-pass filter bends the T wave. Mains hum is removed.
    fs
        The sampling rate in Hz, from 50 to 20,000.
    peaks
        A sample position in each QRS complex, from any detector and in any order. They need not be
        all the beats: the others are found, and averaged with these.
    species
        Whose heart it is, as in `qrskit.detect`.
    threads
        How many threads to use; by default one per core. The result is the same for any number.

    Returns
    -------
    Waves
        One row per peak, with positions in samples.
    """
    rate = human_rate(check_fs(fs), species)
    samples = as_samples(signal)
    given = as_positions(peaks, len(samples))
    found = marks_at(samples, check_fs(fs), rate, given, check_threads(threads))
    return Waves(*(found[name] for name in WAVE_MARKS))


def marks_at(
    samples: Samples, fs: float, rate: float, given: Floats, threads: int
) -> dict[str, Floats]:
    """`marks_of` the beat at each given peak. ``rate`` is the signal's rate as a human's."""
    if not len(given):
        return {name: np.empty(0) for name in (*WAVE_MARKS, *_COMPLEX)}
    signal = without_hum(samples, fs)
    detected = find_beats(signal, rate, Robust(), threads)
    peaks = _all_beats(detected, rate, np.unique(nearest_samples(given)))
    found = _core.measure(
        signal, rate, peaks, threads, limits=True, classes=True, waves=True, seconds=True
    )
    marks = marks_of(found | {"noisy": detected.noisy}, rate, len(samples), threads)
    rows, distances = _nearest(peaks, given)
    is_near = distances <= _REFRACTORY * rate
    return {name: np.where(is_near, column[rows], np.nan) for name, column in marks.items()}


def marks_of(found: dict[str, Any], fs: float, length: int, threads: int) -> dict[str, Floats]:
    """The waves that count, and ``time``, ``onset`` and ``offset``, of what the core measured.

    They are in samples, with a row for each of the core's.
    """
    measured = Measured.of(found)
    rows = measured.keep_distinct()
    evidence = measured.into_evidence(fs, length, 1.0)
    table = interpret(evidence, threads=threads).fields
    return {
        name: for_each_measured(evidence, table, name, np.nan)[rows] * fs
        for name in (*WAVE_MARKS, *_COMPLEX)
    }


def _all_beats(detections: Detections, fs: float, given: Indices) -> Indices:
    """One peak in each complex: the default detector's, and the given one where it has none."""
    detected = detections.peaks
    if len(detected):
        rows, distances = _nearest(detected, given)
        is_known = distances <= _SAME_COMPLEX * fs
        is_far = _nearest(given, detected)[1] > _REFRACTORY * fs
        is_kept = (detections.confidence >= _SURE) & is_far
        is_kept[rows[is_known]] = True
        given = np.union1d(detected[is_kept], given[~is_known])
    return given[np.diff(given, prepend=-np.inf) > _SAME_COMPLEX * fs]


def _nearest(rising: Indices, others: Indices | Floats) -> tuple[Indices, Floats]:
    """For each of the others, the index of the nearest of the rising peaks, and its distance."""
    rows = np.searchsorted((rising[1:] + rising[:-1]) / 2, others)
    return rows, np.abs(rising[rows] - others).astype(np.float64)
