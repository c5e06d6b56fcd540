"""What the classifier learns from with a signal: each subject in many versions."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from qrskit import _core
from qrskit._base.types import Floats, Indices
from qrskit._model.spans import touching
from qrskit._run.measured import Measured
from qrskit._stages.mains import without_hum
from qrskit.evaluate._scoring import pair
from training.classes import composed, hearts, rhythms, subjects
from training.classes.example import Example
from training.classes.noise import NOISE_RATE, bursts, recorded_noise
from training.classes.subjects import UNKNOWN, Recording
from training.synthetic import log_uniform

FOLDS = 4
# The versions of each Holter record, beside the record itself and its two leads.
PIECES, STRIPS, SPLICED, CROSSED = 10, 24, 12, 3
# The subjects that are drawn, and the recordings of noise alone.
DRAWN, NOISES = 300, 60
_PACED_SHARE = 0.15
# The ranges of speed at which a recording is played, and how often. An infant's heart is like an
# adult's at two or three times the speed.
_SPEEDS = {(0.85, 1.2): 0.85, (1.2, 3.0): 0.12, (0.6, 0.85): 0.03}
# A record with more ventricular or paced beats than this lends them to other subjects.
_PLENTY = 40
# How many records of each kind are drawn from a clinical patient's mean beat, on average.
_COMPOSED = {"exercise": 0.8, "breathing": 0.6, "block": 0.5, "ectopy": 0.8}


def fold_of(name: str) -> int:
    """The part of a cross-validation that a subject belongs to."""
    return zlib.crc32(name.encode()) % FOLDS


def _measured(recording: Recording, peaks: Indices | None, *, limits: bool = False) -> Measured:
    signal = without_hum(np.ascontiguousarray(recording.signal.T, np.float32), recording.fs)
    return Measured.of(
        _core.measure(signal, recording.fs, peaks, 1, limits=limits, classes=not limits)
    )


def _example(kind: str, recording: Recording, peaks: Indices | None = None) -> Example:
    measured = _measured(recording, peaks)
    measured.keep_distinct()
    position = measured.columns["position"]
    marked, found = pair(recording.beats.astype(float), position, recording.fs, 0.15, 0, ())
    # A false beat is to be called Q.
    classes = np.append(recording.label, "Q" if recording.is_complete else UNKNOWN)
    label = np.full(len(position), UNKNOWN)
    label[found[found >= 0]] = classes[marked[found >= 0]]
    rr = np.diff(position, prepend=np.nan) / recording.fs
    rr[touching(position, measured.gaps.astype(float))] = np.nan
    arrays = {name: measured.columns[name] for name in ("shape", "features", "residual")}
    return Example(recording.name, kind, arrays | {"rr": rr}, label)


def _heart(recording: Recording, label: str) -> composed.Heart | None:
    """The mean of some beats of a class that have one shape."""
    beats = recording.beats[recording.label == label][:60]
    if len(beats) < 4:
        return None
    found = _measured(recording, beats.astype(np.int64), limits=True).columns
    position, onset, offset = (
        found[x][found["shape"] == 0] for x in ("position", "onset", "offset")
    )
    if not np.isfinite(onset).any():
        return None
    limits = (np.nanmedian(x) / recording.fs for x in (onset - position, offset - onset))
    return composed.heart_of(recording, position, *limits)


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
        noise = recorded_noise if rng.random() < 0.7 else bursts
        signal = signal + levels[:, None] * noise(rng, signal.shape, fs)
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


def _no_heart(rng: Generator, name: str) -> Example:
    """Peaks in nothing but noise."""
    shape, fs = (rng.integers(1, 3), int(log_uniform(rng, 10, 100) * NOISE_RATE)), NOISE_RATE
    signal = rng.normal(size=shape) * rng.choice([0.01, 1, 100]) + recorded_noise(rng, shape, fs)
    steps = fs * log_uniform(rng, 0.4, 1.2) * rng.lognormal(0, rng.choice([0.01, 0.3]), 300)
    peaks = np.unique(np.cumsum(steps).astype(np.int64))
    silent = Recording(name, signal, fs, np.empty(0), np.empty(0, "U1"))
    return _example("noise", silent, peaks[peaks < shape[1]])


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


def _of_holter(rng: Generator, whole: Recording, donors: list[Recording]) -> Iterator[Example]:
    yield _example("record", whole)
    yield from (_example("lead", replace(whole, signal=lead[None])) for lead in whole.signal)
    # The records of the ST-T database have few ectopic beats.
    fewer = 3 if whole.name.startswith("qtdb") else 1
    for count, shortest, longest in ((PIECES, 200, 700), (STRIPS, 7, 60)):
        for _ in range(count // fewer):
            piece = _altered(rng, _around_ectopy(rng, whole, log_uniform(rng, shortest, longest)))
            yield _example("piece", piece, _poor_peaks(rng, piece) if rng.random() < 0.15 else None)
    yield from (_example("spliced", made) for made in _spliced(rng, whole, SPLICED // fewer))
    for _ in range(CROSSED if "N" in whole.label else 0):
        both = hearts.crossed(rng, whole, donors[rng.integers(len(donors))])
        yield from (_example("spliced", made) for made in _spliced(rng, both, 2))


def _of_patients(
    rng: Generator, strips: list[Recording], donors: list[Recording]
) -> Iterator[Example]:
    for strip in strips:
        yield from (
            _example("strip", x) for x in (strip, _altered(rng, strip), _altered(rng, strip))
        )
    slow = (x for x in strips if len(x.beats) > 4 and np.median(np.diff(x.beats)) > 0.65 * x.fs)
    hosts = list(filter(None, (_heart(strip, "N") for strip in slow)))
    blocked = [heart for heart in hosts if heart.width >= composed.WIDE]
    ectopic = list(filter(None, (_heart(donor, "V") for donor in donors)))
    for host in hosts:
        for kind, mean in _COMPOSED.items():
            for _ in range(rng.poisson(mean)):
                others = (some[rng.integers(len(some))] for some in (blocked, ectopic))
                made = composed.composed(rng, host, *others, kind)
                yield _example(kind, _halved(made) if rng.random() < 0.3 else made)


def _halved(recording: Recording) -> Recording:
    signal = resample_poly(recording.signal, 1, 2, axis=1)
    return replace(recording, signal=signal, fs=recording.fs / 2, beats=recording.beats / 2)


def signal_examples(rng: Generator) -> Iterator[Example]:
    """Of every subject that may train. No example holds beats of subjects from two folds."""
    holters, patients = list(subjects.holters()), list(subjects.clinical())
    for fold in range(FOLDS):
        own = [whole for whole in holters if fold_of(whole.name) == fold]
        donors = [whole for whole in own if np.isin(whole.label, ["V", "Q"]).sum() > _PLENTY]
        for whole in own:
            yield from _of_holter(rng, whole, donors)
        yield from _of_patients(rng, [x for x in patients if fold_of(x.name) == fold], donors)
    for strip in subjects.resting():
        versions = 40 if "Q" in strip.label else 6
        yield from (_example("strip", _altered(rng, strip)) for _ in range(versions))
    yield from (_example("handheld", strip) for strip in subjects.handheld())
    for number in range(DRAWN):
        heart = hearts.drawn(rng, f"drawn/{number}")
        yield from (_example("drawn", made) for made in _spliced(rng, heart, 2))
    yield from (_no_heart(rng, f"noise/{number}") for number in range(NOISES))
