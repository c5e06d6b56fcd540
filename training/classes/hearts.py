"""Subjects that no database holds: drawn ones, and crosses between two real ones."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from qrskit._stages.simulate import add_waves
from training.classes.subjects import UNKNOWN, Recording
from training.synthetic import FS, add_beats, log_uniform

# The beats of a drawn subject, a second apart. They are only ever spliced into other rhythms.
_DRAWN = np.array(list("NNNNNNNNNNNNNNNNVNNVNNVNNVNNVNN"))
# The classes that a donor gives.
_GIVEN = ["V", "Q"]


def drawn(rng: Generator, name: str) -> Recording:
    """Normal beats of any width after a P wave, and ventricular ones that are seldom narrower."""
    times = 1.0 + np.arange(len(_DRAWN))
    width = rng.uniform(0.05, 0.11) if rng.random() < 0.65 else rng.uniform(0.11, 0.17)
    ectopic_width = rng.uniform(max(0.11, width - 0.02), 0.21)
    normal, delay = times[_DRAWN == "N"], rng.uniform(0.09, 0.16) + width / 2
    signal = rng.normal(0, log_uniform(rng, 0.002, 0.04), (2, int((times[-1] + 1) * FS)))
    for lead in signal:
        add_beats(rng, lead, normal, width, 0.8, 1)
        size = log_uniform(rng, 0.5, 2.5) * rng.choice([-1, 1])
        add_beats(rng, lead, times[_DRAWN == "V"], ectopic_width, 0.8, size)
        heights = np.full(len(normal), rng.uniform(0.03, 0.2))
        add_waves(lead, FS, normal - delay, rng.uniform(0.016, 0.028), heights)
    return Recording(name, signal, FS, (times * FS).astype(int), _DRAWN)


def crossed(rng: Generator, host: Recording, donor: Recording) -> Recording:
    """Three minutes of each, labelled so that only the donor's V and paced beats are spliced in."""
    parts = []
    for whole, wanted in ((host, "N"), (donor, "Q" if "Q" in donor.label else "V")):
        middle = int(rng.choice(whole.beats[whole.label == wanted]))
        part = whole.cut(max(0, middle - int(90 * whole.fs)), middle + int(90 * whole.fs))
        parts.append(part)
    own, other = parts
    signal = resample_poly(other.signal, int(own.fs), int(other.fs), axis=1)
    signal *= np.diff(own.signal).std() / np.diff(signal).std() * log_uniform(rng, 0.6, 1.6)
    beats = own.signal.shape[1] + (other.beats * own.fs / other.fs).astype(int)
    labels = [
        np.where(np.isin(own.label, _GIVEN), UNKNOWN, own.label),
        np.where(np.isin(other.label, _GIVEN), other.label, UNKNOWN),
    ]
    # The beats beside the joint have no true interval.
    labels[0][-1:] = labels[1][:1] = UNKNOWN
    return replace(
        own,
        signal=np.hstack([own.signal, signal[rng.permutation(2)] * rng.choice([-1, 1], (2, 1))]),
        beats=np.r_[own.beats, beats],
        label=np.concatenate(labels),
    )
