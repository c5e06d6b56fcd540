"""Finding the beats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_samples, check_fs, check_threads
from qrskit._base.species import human_rate
from qrskit._base.types import Floats, Indices, Signal
from qrskit._stages.diagnosis import warn_unless_beats
from qrskit._stages.mains import mains_for, without_hum
from qrskit._stages.millivolts import warn_unless_millivolts
from qrskit.methods._base import Detector, resolve
from qrskit.methods._detectors import DETECTORS


class Detections(NamedTuple):
    """Peaks with their confidence and quality, and a row of start and end for each span.

    Positions are in samples.
    """

    peaks: Indices
    confidence: Floats
    gaps: Indices
    quality: Floats
    noisy: Indices


def find_beats(signal: Signal, fs: float, method: Detector, threads: int) -> Detections:
    """Run a detector on checked arguments."""
    warn_unless_millivolts(signal, fs, method)
    peaks, confidence, gaps, quality, noisy = _core.detect(signal, fs, method, threads)
    return Detections(
        peaks,
        confidence.astype(np.float64),
        gaps.reshape(-1, 2),
        quality.astype(np.float64),
        noisy.reshape(-1, 2),
    )


def detect(
    signal: ArrayLike,
    fs: float,
    *,
    method: str | Detector = "robust",
    species: str = "human",
    threads: int | None = None,
) -> Indices:
    """Find the heartbeats in an ECG.

    Parameters
    ----------
    signal
        One lead, or up to 64 as a 2-D array whose longer axis is time. The default method needs
        no units and no polarity. NaN, infinite, flat and saturated spans yield no beats.
    fs
        The sampling rate in Hz, from 50 to 20,000.
    method
        A detector's name, or its dataclass from `qrskit.methods`. The default one removes mains
        hum first; the published ones take the signal as it is.
    species
        Whose heart it is, such as ``"human"``, ``"dog"``, ``"rat"`` or ``"mouse"``.
    threads
        How many threads to use; by default one per core. The result is the same for any number.

    Returns
    -------
    numpy.ndarray
        Sorted int64 sample indices, each on the main peak of its complex. If there are hardly
        any, a warning names the likely cause. `analyze` also says which of them can be trusted.
    """
    fs = check_fs(fs)
    rate = human_rate(fs, species)
    detector = resolve(method, DETECTORS, "detector")
    samples, threads = (
        without_hum(as_samples(signal), fs, mains_for(detector)),
        check_threads(threads),
    )
    warn_unless_millivolts(samples, rate, detector)
    peaks = _core.detect_peaks(samples, rate, detector, threads)
    warn_unless_beats(samples, rate, peaks)
    return peaks
