"""The rows that the classifier learns from: each subject in many versions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import resample_poly

from qrskit import _core
from qrskit._base.types import Flags, Floats, Indices
from qrskit._stages.mains import without_hum
from qrskit.evaluate._scoring import pair
from support.split import rhythm_validates
from training import sources
from training.classes import hearts, rhythms, subjects
from training.classes.subjects import UNKNOWN, Recording
from training.network import Array
from training.synthetic import log_uniform

CLASSES = "NSVQ"
# The versions of each Holter record, beside the record itself and its two leads.
PIECES, STRIPS, SPLICED, CROSSED = 10, 24, 12, 3
# The subjects that are drawn, and the recordings of noise alone.
DRAWN, NOISES = 300, 60
_PACED_SHARE = 0.15
# The ranges of speed at which a recording is played, and how often. An infant's heart is like an
# adult's at two or three times the speed.
_SPEEDS = {(0.85, 1.2): 0.85, (1.2, 3.0): 0.12, (0.6, 0.85): 0.03}
# A class with more rows than this in one version keeps only the root of the excess factor, so that
# no subject rules.
_PLENTY = 40
_NOISE_RATE = 360


@dataclass(frozen=True)
class Examples:
    """The rows of one version of a subject's record, and their classes."""

    name: str
    rows: Array
    label: NDArray[np.str_]


def rows_of(recording: Recording, peaks: Indices | None = None) -> tuple[Floats, Flags, Array]:
    """For each beat, found or given: its position, whether it is plainly normal, and its row."""
    signal = np.ascontiguousarray(recording.signal.T, np.float32)
    position, is_plain, rows = _core.class_rows(
        without_hum(signal, recording.fs), recording.fs, peaks
    )
    return position, is_plain, rows.reshape(len(position), _core.CLASS_INPUTS)


def _examples(rng: Generator, recording: Recording, peaks: Indices | None = None) -> Examples:
    position, is_plain, rows = rows_of(recording, peaks)
    marked, found = pair(recording.beats.astype(float), position, recording.fs, 0.15, 0, ())
    # A false beat is to be called Q.
    classes = np.append(recording.label, "Q" if recording.is_complete else UNKNOWN)
    label = np.full(len(position), UNKNOWN)
    label[found[found >= 0]] = classes[marked[found >= 0]]
    chance = np.zeros(len(label))
    for name in CLASSES:
        members = (label == name) & ~is_plain
        chance[members] = (_PLENTY / max(members.sum(), _PLENTY)) ** (0.25 if name == "N" else 0.5)
    kept = rng.random(len(label)) < chance
    return Examples(recording.name, rows[kept], label[kept])


@cache
def _noises() -> list[Floats]:
    return list(sources.noises().values())


def _noise(rng: Generator, shape: tuple[int, ...], fs: float) -> Floats:
    """One of the recorded noises, with an SD of 1 on each lead."""
    noise = _noises()[rng.integers(len(_noises()))]
    at = rng.uniform(0, noise.shape[1]) + np.arange(shape[1]) * _NOISE_RATE / fs
    noise = noise[:, at.astype(int) % noise.shape[1]][np.arange(shape[0]) % 2]
    return (noise - noise.mean(1, keepdims=True)) / (noise.std(1, keepdims=True) + 1e-9)


def _other_leads(rng: Generator, signal: Floats, fs: float) -> Floats:
    """Some of the leads, or the heart's vector as other electrodes would see it."""
    count = rng.choice([1, 2, len(signal)])
    if len(signal) > 2 or rng.random() < 0.35:
        return signal[rng.permutation(len(signal))[:count]]
    angles = rng.uniform(0, 2 * np.pi) + np.array([[0], [rng.uniform(0.8, 2.3)]])[:count]
    if rng.random() < 0.3:
        # A change of posture turns it within a few seconds.
        since = (np.arange(signal.shape[1]) - rng.integers(signal.shape[1])) / fs
        angles = angles + rng.normal(0, 0.8) * np.clip(since / rng.uniform(1, 8), 0, 1)
    signal = signal - signal.mean(1, keepdims=True)
    return np.cos(angles) * signal[0] + np.sin(angles) * signal[1]


def _altered(rng: Generator, recording: Recording) -> Recording:
    """With other leads, at another heart rate and sampling rate, and sometimes in noise."""
    fs, beats = recording.fs, recording.beats
    signal = _other_leads(rng, recording.signal, fs)
    if rng.random() < 0.35:
        pieces = signal[:, : signal.shape[1] // int(2 * fs) * int(2 * fs)]
        size = np.median(np.ptp(pieces.reshape(len(signal), -1, int(2 * fs)), axis=2), axis=1)
        levels = size * [log_uniform(rng, 0.02, 0.3) for _ in signal]
        signal = signal + levels[:, None] * _noise(rng, signal.shape, fs)
    if fs > 200 and "Q" not in recording.label and rng.random() < 0.25:
        factor = int(fs / 110)
        signal, fs, beats = resample_poly(signal, 1, factor, axis=1), fs / factor, beats / factor
    shares = [1, 0, 0] if "Q" in recording.label else list(_SPEEDS.values())
    slowest, fastest = rng.choice(list(_SPEEDS), p=shares)
    return replace(
        recording, signal=signal, fs=fs * log_uniform(rng, slowest, fastest), beats=beats
    )


def _poor_peaks(rng: Generator, recording: Recording) -> Indices:
    """As another detector might give them: off their complexes, and some of them false."""
    beats, fs = recording.beats, recording.fs
    doubled = beats[rng.random(len(beats)) < log_uniform(rng, 0.005, 0.1)]
    delays = rng.normal(rng.uniform(0.22, 0.4), rng.choice([0.005, 0.06]), len(doubled))
    false = doubled + fs * delays
    peaks = np.r_[beats + fs * rng.normal(0, 0.008, len(beats)), false]
    return np.unique(peaks.clip(0, recording.signal.shape[1] - 1).astype(np.int64))


def _no_heart(rng: Generator, name: str) -> Examples:
    """Peaks in nothing but noise."""
    shape, fs = (rng.integers(1, 3), int(log_uniform(rng, 10, 100) * _NOISE_RATE)), _NOISE_RATE
    signal = rng.normal(size=shape) * rng.choice([0.01, 1, 100]) + _noise(rng, shape, fs)
    steps = fs * log_uniform(rng, 0.4, 1.2) * rng.lognormal(0, rng.choice([0.01, 0.3]), 300)
    peaks = np.unique(np.cumsum(steps).astype(np.int64))
    silent = Recording(name, signal, fs, np.empty(0), np.empty(0, "U1"))
    return _examples(rng, silent, peaks[peaks < shape[1]])


def _around_ectopy(rng: Generator, whole: Recording, seconds: float) -> Recording:
    """A stretch that most often holds an ectopic beat, if the record has any."""
    ectopic = whole.beats[whole.label == rng.choice(["S", "V", "N"])]
    length = int(seconds * whole.fs)
    start = rng.choice(ectopic if len(ectopic) else whole.beats) - rng.integers(length)
    start = int(np.clip(start, 0, max(0, whole.signal.shape[1] - length)))
    return whole.cut(start, start + length)


def _spliced(rng: Generator, whole: Recording, count: int) -> Iterator[Recording]:
    for _ in range(count):
        make = (
            rhythms.paced if rng.random() < _PACED_SHARE or "Q" in whole.label else rhythms.spliced
        )
        if made := make(rng, whole, rng.choice([30, 150, 700], p=[0.3, 0.6, 0.1])):
            yield _altered(rng, made)


def _of_holter(rng: Generator, whole: Recording, donors: list[Recording]) -> Iterator[Examples]:
    for version in [whole, *(replace(whole, signal=lead[None]) for lead in whole.signal)]:
        yield _examples(rng, version)
    # The records of the ST-T database have few ectopic beats.
    fewer = 3 if whole.name.startswith("qtdb") else 1
    for count, shortest, longest in ((PIECES, 200, 700), (STRIPS, 7, 60)):
        for _ in range(count // fewer):
            piece = _altered(rng, _around_ectopy(rng, whole, log_uniform(rng, shortest, longest)))
            yield _examples(rng, piece, _poor_peaks(rng, piece) if rng.random() < 0.15 else None)
    yield from (_examples(rng, made) for made in _spliced(rng, whole, SPLICED // fewer))
    for _ in range(CROSSED if "N" in whole.label else 0):
        both = hearts.crossed(rng, whole, donors[rng.integers(len(donors))])
        yield from (_examples(rng, made) for made in _spliced(rng, both, 2))


def examples(rng: Generator) -> Iterator[Examples]:
    """Of every subject that may train or validate. No example holds beats of both kinds."""
    holters = list(subjects.holters())
    ectopic = [whole for whole in holters if np.isin(whole.label, ["V", "Q"]).sum() > _PLENTY]
    for whole in holters:
        donors = [x for x in ectopic if rhythm_validates(x.name) == rhythm_validates(whole.name)]
        yield from _of_holter(rng, whole, donors)
    for strip in subjects.resting():
        versions = 40 if "Q" in strip.label else 8
        yield from (_examples(rng, _altered(rng, strip)) for _ in range(versions))
    yield from (_examples(rng, strip) for strip in subjects.handheld())
    for number in range(DRAWN):
        heart = hearts.drawn(rng, f"drawn/A{number}")
        yield from (_examples(rng, made) for made in _spliced(rng, heart, 2))
    yield from (_no_heart(rng, f"noise/A{number}") for number in range(NOISES))
