"""The rows that the classifier learns from: each subject in many versions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import resample_poly

from qrskit import _core
from qrskit._base.types import Flags, Floats
from qrskit._stages.mains import without_hum
from qrskit.evaluate._scoring import pair
from training import sources
from training.classes import rhythms, subjects
from training.classes.subjects import UNKNOWN, Recording
from training.network import Array
from training.synthetic import log_uniform

CLASSES = "NSVQ"
# The versions of each Holter record, beside the record itself and its two leads.
PIECES, STRIPS, SPLICED, PACED = 10, 24, 10, 2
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


def rows_of(recording: Recording) -> tuple[Floats, Flags, Array]:
    """For each beat that qrskit finds: its position, whether it is plainly normal, and its row."""
    signal = np.ascontiguousarray(recording.signal.T, np.float32)
    position, is_plain, rows = _core.class_rows(without_hum(signal, recording.fs), recording.fs)
    return position, is_plain, rows.reshape(len(position), _core.CLASS_INPUTS)


def _examples(rng: Generator, recording: Recording) -> Examples:
    position, is_plain, rows = rows_of(recording)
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


_noises = cache(lambda: list(sources.noises().values()))


def _altered(rng: Generator, recording: Recording) -> Recording:
    """With other leads, at another heart rate and sampling rate, and sometimes in noise."""
    signal, fs, beats = recording.signal, recording.fs, recording.beats
    count = rng.choice([1, 2, 2 if len(signal) < 3 else 12])
    if len(signal) == 2 and rng.random() < 0.6:
        # The heart's vector as other electrodes would see it.
        angles = rng.uniform(0, 2 * np.pi) + np.array([0, rng.uniform(0.8, 2.3)])[:count]
        signal = np.c_[np.cos(angles), np.sin(angles)] @ signal
    else:
        signal = signal[rng.permutation(len(signal))[:count]]
    if rng.random() < 0.35:
        size = np.median(
            np.ptp(
                signal[:, : signal.shape[1] // int(2 * fs) * int(2 * fs)].reshape(
                    len(signal), -1, int(2 * fs)
                ),
                axis=2,
            ),
            axis=1,
        )
        noise = _noises()[rng.integers(3)]
        at = rng.uniform(0, noise.shape[1]) + np.arange(signal.shape[1]) * _NOISE_RATE / fs
        noise = noise[np.arange(len(signal)) % 2][:, at.astype(int) % noise.shape[1]]
        noise -= noise.mean(1, keepdims=True)
        levels = size * np.exp(rng.uniform(np.log(0.02), np.log(0.3), len(signal)))
        signal = signal + noise * (levels / (noise.std(1) + 1e-9))[:, None]
    if fs > 200 and "Q" not in recording.label and rng.random() < 0.25:
        factor = int(fs / 110)
        signal, fs, beats = resample_poly(signal, 1, factor, axis=1), fs / factor, beats / factor
    return replace(recording, signal=signal, fs=fs * log_uniform(rng, 0.85, 1.2), beats=beats)


def _around_ectopy(rng: Generator, whole: Recording, seconds: float) -> Recording:
    """A stretch that most often holds an ectopic beat, if the record has any."""
    ectopic = whole.beats[whole.label == rng.choice(["S", "V", "N"])]
    length = int(seconds * whole.fs)
    start = rng.choice(ectopic if len(ectopic) else whole.beats) - rng.integers(length)
    start = int(np.clip(start, 0, max(0, whole.signal.shape[1] - length)))
    return whole.cut(start, start + length)


def _versions(rng: Generator, whole: Recording) -> Iterator[Recording]:
    yield whole
    yield from (replace(whole, signal=lead[None]) for lead in whole.signal)
    # The records of the ST-T database have few ectopic beats.
    fewer = 3 if whole.name.startswith("qtdb") else 1
    for _ in range(PIECES // fewer):
        yield _altered(rng, _around_ectopy(rng, whole, log_uniform(rng, 200, 700)))
    for _ in range(STRIPS // fewer):
        yield _altered(rng, _around_ectopy(rng, whole, log_uniform(rng, 7, 60)))
    for make in [rhythms.spliced] * (SPLICED // fewer) + [rhythms.paced] * PACED:
        if made := make(rng, whole, rng.choice([30, 150, 150, 700], p=[0.3, 0.3, 0.3, 0.1])):
            yield _altered(rng, made)


def examples(rng: Generator) -> Iterator[Examples]:
    """Of every subject that may train or validate."""
    for whole in subjects.holters():
        yield from (_examples(rng, version) for version in _versions(rng, whole))
    for strip in subjects.resting():
        versions = 40 if "Q" in strip.label else 8
        yield from (_examples(rng, _altered(rng, strip)) for _ in range(versions))
    yield from (_examples(rng, strip) for strip in subjects.handheld())
