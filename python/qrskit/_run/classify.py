"""The classes of the beats at any detector's peaks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit._base.checks import as_samples, check_fs, check_threads, distinct_peaks
from qrskit._base.species import human_rate
from qrskit._run.chain import label_peaks
from qrskit._stages.mains import without_hum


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
        within atrial fibrillation is ``S``.
    """
    samples, fs = as_samples(signal), check_fs(fs)
    distinct, rows = distinct_peaks(peaks, len(samples))
    rate = human_rate(fs, species)
    return label_peaks(without_hum(samples, fs), rate, distinct, check_threads(threads))[rows]
