"""The classes of the beats at any detector's peaks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import as_samples, check_fs, check_threads, distinct_peaks
from qrskit._base.species import SPEEDS, human_rate
from qrskit._interpret.table import interpret
from qrskit._run.measured import Measured, for_each_measured
from qrskit._stages.detect import find_beats
from qrskit._stages.mains import without_hum
from qrskit.methods import Robust


def classify(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    species: str = "human",
    threads: int | None = None,
) -> NDArray[np.str_]:
    """Give each beat its AAMI class.

    Parameters
    ----------
    signal, fs, species, threads
        As for `detect`. The classes need no units and no polarity. They are validated only for
        humans.
    peaks
        Sample indices on or near the complexes, from any detector and in any order. Give every
        beat, since the intervals between them are part of the evidence.

    Returns
    -------
    numpy.ndarray
        A letter for each peak, in the order given: ``N`` (normal, or bundle-branch block), ``S``
        (supraventricular ectopic), ``V`` (ventricular) or ``Q`` (paced or unreadable). No beat
        within atrial fibrillation or a noisy span is ``S``, and a peak in ventricular
        fibrillation is ``Q``.
    """
    samples, fs = as_samples(signal), check_fs(fs)
    distinct, rows = distinct_peaks(peaks, len(samples))
    rate, threads = human_rate(fs, species), check_threads(threads)
    source = without_hum(samples, fs)
    measured = Measured.of(
        _core.measure(source, rate, distinct, threads, limits=False, classes=True, seconds=True)
    )
    measured.noisy = find_beats(source, rate, Robust(), threads).noisy
    # Peaks on one complex have the same position, and are one beat.
    beats = measured.keep_distinct()
    evidence = measured.into_evidence(fs, len(samples), SPEEDS[species])
    table = interpret(evidence, threads=threads).fields
    labels: NDArray[np.str_] = for_each_measured(evidence, table, "label", "Q")
    return labels[beats][rows]
