"""Rhythms that the databases have too little of, spliced from a subject's own beats."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from qrskit._base.types import Floats, Indices
from training.classes.subjects import Recording
from training.rhythm.series import LATE, simulated
from training.synthetic import log_uniform

Rhythm = tuple[Floats, NDArray[np.str_]]
# A beat's part of the signal starts this many seconds before it, or this share of its interval.
_LEAD_IN, _LEAD_IN_SHARE = 0.27, 0.42
# A longer interval than the source's is filled with its last so many seconds, to and fro.
_FILLER = 0.06
# Where the P wave lies, in seconds from the beat.
_P_WAVE = (-0.27, -0.05)


def _usual(rng: Generator, count: int) -> Rhythm:
    """Sinus rhythm of any variability, most often with some ectopy."""
    series = simulated(rng, count)
    return np.diff(series.time, prepend=0), np.where(series.label == LATE, "N", series.label)


def _runs(rng: Generator, count: int, kind: str) -> Rhythm:
    """Runs of one class between a few sinus beats or many. They may outnumber those."""
    sinus = log_uniform(rng, 0.6, 2.0 if kind == "S" else 1.2)
    fast = min(log_uniform(rng, 0.3, 0.85), sinus * (0.7 if kind == "S" else 1.0))
    run_length, rest_length = (
        log_uniform(rng, 2, 25 if kind == "S" else 150),
        log_uniform(rng, 1, 30),
    )
    scatter, sway = log_uniform(rng, 0.01, 0.08), log_uniform(rng, 0.01, 0.1)
    intervals, labels = [], []
    while len(labels) < count:
        rest, run = rng.geometric(1 / rest_length), rng.geometric(1 / run_length)
        calm = sinus * rng.lognormal(0, sway, rest)
        calm[0] *= rng.uniform(1, 1.4)
        intervals += [*calm, *fast * rng.lognormal(0, scatter, run)]
        labels += ["N"] * rest + [kind] * run
    return np.array(intervals[:count]), np.array(labels[:count])


def _blocked(rng: Generator, count: int) -> Rhythm:
    """Second-degree block or sinus pauses, whose other beats are not early."""
    rr = log_uniform(rng, 0.6, 1.1) * rng.lognormal(0, log_uniform(rng, 0.005, 0.04), count)
    dropped = rng.random(count) < log_uniform(rng, 0.02, 0.5)
    rr[dropped] *= rng.choice([2, rng.uniform(1.4, 3)])
    return rr, np.full(count, "N")


def _sources(rng: Generator, whole: Recording, kind: str, wanted: Floats) -> Indices:
    """Beats of a class from one part of the record, with room after them for their T waves."""
    rr = np.diff(whole.beats) / whole.fs
    fits = (whole.label[1:-1] == kind) & (whole.beats[1:-1] > whole.fs)
    if kind == "N":
        fits &= (whole.label[:-2] == "N") & (whole.label[2:] == "N")
    pool = 1 + np.flatnonzero(fits)
    if len(pool) < 3:
        return np.full(len(wanted), -1)
    pool = np.roll(pool, -rng.integers(len(pool)))[: 200 if kind == "N" else rng.choice([6, 60])]
    # Of a few at random, the one whose own interval is nearest has the most natural P region.
    tried = rng.choice(pool, (len(wanted), 3))
    return tried[np.arange(len(wanted)), np.abs(rr[tried - 1] - wanted[:, None]).argmin(1)]


def _joined(whole: Recording, sources: Indices, rr: Floats) -> tuple[Floats, Indices]:
    """The signal of these beats at these intervals, and where the beats lie in it."""
    fs, own = whole.fs, whole.beats[sources]

    def lead_in(samples: Floats) -> Indices:
        return np.minimum(_LEAD_IN * fs, _LEAD_IN_SHARE * samples).astype(int)

    beats = np.cumsum(np.rint(rr * fs).astype(int))
    before = np.minimum(lead_in(rr * fs), lead_in(1.3 * (own - whole.beats[sources - 1])))
    room = whole.beats[sources + 1] - own
    room -= lead_in(room)
    starts = beats - before
    owner = np.repeat(np.arange(len(beats)), np.diff(starts, append=beats[-1] + int(0.5 * fs)))
    since = np.arange(starts[0], starts[0] + len(owner)) - beats[owner]
    filler = int(_FILLER * fs)
    beyond = np.maximum(since - room[owner], 0)
    read = own[owner] + since - beyond - np.abs((beyond + filler) % (2 * filler) - filler)
    steps = np.diff(whole.signal[:, read], prepend=0)
    steps[:, starts - starts[0]] = 0
    # The levels at the joints add up to a drift.
    signal = sosfiltfilt(butter(1, 0.2, "highpass", fs=fs, output="sos"), np.cumsum(steps, axis=1))
    return signal, beats - starts[0]


def _move_p_waves(rng: Generator, spliced: Recording, ectopic: Indices) -> None:
    """Gives sinus beats that stand for atrial ones a P wave of another size, sign and delay."""
    offsets = np.arange(*(int(edge * spliced.fs) for edge in _P_WAVE))
    sinus = spliced.beats[1:][spliced.label[1:] == "N"]
    ectopic = ectopic[ectopic > spliced.fs]
    if len(sinus) and len(ectopic):
        wave = np.median(spliced.signal[:, sinus[:, None] + offsets], axis=1)
        wave = (wave - np.linspace(wave[:, 0], wave[:, -1], len(offsets)).T)[:, None]
        gains, delay = rng.uniform(-1, 1, (len(wave), 1, 1)), int(rng.uniform(0, 0.04) * spliced.fs)
        spliced.signal[:, ectopic[:, None] + offsets] -= wave
        spliced.signal[:, ectopic[:, None] + offsets + delay] += gains * wave


def spliced(rng: Generator, whole: Recording, count: int) -> Recording | None:
    """So many of a subject's beats in a made-up rhythm; None if it lacks the beats for that."""
    kind = rng.choice(["usual", "S", "V", "blocked"], p=[0.4, 0.22, 0.3, 0.08])
    makers = {"usual": _usual, "blocked": _blocked}
    rr, label = makers[kind](rng, count) if kind in makers else _runs(rng, count, kind)
    rr, sources = np.maximum(rr, 0.26), np.zeros(count, int)
    for name in "NSV":
        sources[label == name] = _sources(rng, whole, name, rr[label == name])
    stand_ins = (label == "S") & ((sources < 0) | (rng.random() < 0.4))
    sources[stand_ins] = rng.choice(
        np.append(sources[label == "N"], -1)[: max(1, (label == "N").sum())], stand_ins.sum()
    )
    if np.any(sources < 0):
        return None
    signal, beats = _joined(whole, sources, rr)
    result = replace(whole, signal=signal, beats=beats, label=label)
    _move_p_waves(rng, result, beats[stand_ins])
    return result


def paced(rng: Generator, whole: Recording, count: int) -> Recording | None:
    """A subject's ventricular beats at a pacemaker's steady rate, each after a spike."""
    rr = np.full(count, log_uniform(rng, 0.6, 1.1)) * rng.lognormal(
        0, rng.choice([0.002, 0.03]), count
    )
    is_paced = np.repeat(rng.random(count) < rng.choice([0.3, 0.8, 1]), rng.integers(1, 20))[:count]
    rr[~is_paced] *= rng.uniform(0.7, 0.97)
    ventricular = _sources(rng, whole, "V", rr)
    sources = np.where(is_paced, ventricular[0], _sources(rng, whole, "N", rr))
    if np.any(sources < 0) or whole.fs < 250:
        return None
    signal, beats = _joined(whole, sources, rr)
    size = np.ptp(signal, axis=1, keepdims=True) * log_uniform(rng, 0.15, 1.5)
    signal += rng.normal(size=signal.shape) * np.ptp(signal, axis=1, keepdims=True) * 0.003
    size *= rng.uniform(0.3, 1, size.shape) * rng.choice([-1, 1], size.shape)
    spikes = beats[is_paced] - int(rng.uniform(0.05, 0.1) * whole.fs)
    for step, height in enumerate([rng.uniform(0, 0.7), 1, rng.uniform(-0.3, 0.6)]):
        signal[:, spikes + step] += height * size * rng.uniform(0.7, 1, len(spikes))
    return replace(whole, signal=signal, beats=beats, label=np.where(is_paced, "Q", "N"))
