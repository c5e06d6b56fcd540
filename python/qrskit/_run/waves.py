"""The P and T waves at any detector's peaks."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_positions, as_samples, check_fs, check_threads, nearest_samples
from qrskit._base.species import human_rate
from qrskit._base.types import Floats, Indices, Signal
from qrskit._measures.episodes import find_episodes
from qrskit._model.table import WAVE_COLUMNS
from qrskit._run.chain import Columns
from qrskit._stages.mains import without_hum
from qrskit._stages.waves import Waves, in_order, lacks_p_wave
from qrskit.methods import Robust

_MARKS = WAVE_COLUMNS[:6]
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
    found = marks_at(without_hum(samples, check_fs(fs)), rate, given, check_threads(threads))
    return Waves(*(found[name] for name in _MARKS))


def marks_at(signal: Signal, fs: float, given: Floats, threads: int) -> dict[str, Floats]:
    """The waves, ``position``, ``onset`` and ``offset`` of the beat at each given peak."""
    names = ("position", "onset", "offset")
    if not len(given):
        return {name: np.empty(0) for name in (*_MARKS, *names)}
    peaks = _all_beats(signal, fs, np.unique(nearest_samples(given)), threads)
    found = _core.measure(signal, fs, peaks, threads, limits=True, classes=True, waves=True)
    marks = dict(zip(_MARKS, conducted_waves(found, peaks, fs), strict=True))
    marks |= {name: found[name] for name in names}
    rows, distances = _nearest(peaks, given)
    is_near = distances <= _REFRACTORY * fs
    return {name: np.where(is_near, column[rows], np.nan) for name, column in marks.items()}


def conducted_waves(found: Columns, peaks: Indices, fs: float) -> Floats:
    """The core's waves in order, with no P wave where the labels or the rhythm rule one out."""
    time = peaks / fs
    rr = np.diff(time, prepend=np.nan)
    rr[1:][np.diff(np.searchsorted(found["gaps"][::2], peaks)) > 0] = np.nan
    label, episodes = find_episodes(time, rr, found["label"].view("U1"), found["p_likeness"])
    return in_order(found, lacks_p_wave(time, label, episodes))


def _all_beats(signal: Signal, fs: float, given: Indices, threads: int) -> Indices:
    """One peak in each complex: the default detector's, and the given one where it has none."""
    detected, confidence, *_ = _core.detect(signal, fs, Robust(), threads)
    if len(detected):
        rows, distances = _nearest(detected, given)
        is_known = distances <= _SAME_COMPLEX * fs
        is_kept = (confidence >= _SURE) & (_nearest(given, detected)[1] > _REFRACTORY * fs)
        is_kept[rows[is_known]] = True
        given = np.union1d(detected[is_kept], given[~is_known])
    return given[np.diff(given, prepend=-np.inf) > _SAME_COMPLEX * fs]


def _nearest(rising: Indices, others: Indices | Floats) -> tuple[Indices, Floats]:
    """For each of the others, the index of the nearest of the rising peaks, and its distance."""
    rows = np.searchsorted((rising[1:] + rising[:-1]) / 2, others)
    return rows, np.abs(rising[rows] - others).astype(np.float64)
