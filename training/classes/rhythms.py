"""Rhythms that the databases have too little of, spliced from a subject's own beats."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from qrskit._base.types import Floats, Indices
from qrskit._stages.simulate import add_waves
from support.databases import DATA
from training.classes import healthy
from training.classes.subjects import Recording
from training.rhythm.series import LATE, Series, annotated, simulated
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
    fast = min(log_uniform(rng, 0.3, 0.85), sinus * (0.65 if kind == "S" else 1.0))
    run_length = log_uniform(rng, 2, 150 if kind == "V" or fast < 0.5 else 15)
    rest_length = log_uniform(rng, 1, 30) if run_length < 15 else log_uniform(rng, 6, 100)
    scatter, sway = log_uniform(rng, 0.005, 0.06), log_uniform(rng, 0.01, 0.1)
    intervals, labels = [], []
    while len(labels) < count:
        rest, run = rng.geometric(1 / rest_length), rng.geometric(1 / run_length)
        calm = sinus * rng.lognormal(0, sway, rest)
        calm[0] *= rng.uniform(1, 1.4)
        intervals += [*calm, *fast * rng.lognormal(0, scatter, run)]
        labels += ["N"] * rest + [kind] * run
    # The record begins in sinus rhythm, so every run's abrupt start is seen.
    return np.array(intervals[:count]), np.array(labels[:count])


def _sick_sinus(rng: Generator, count: int) -> Rhythm:
    """A sinus node so slow that short atrial runs at an ordinary rate come between its beats."""
    run_length, fast = rng.uniform(1.5, 8), rng.uniform(0.55, 0.9)
    slow, scatter = fast * rng.uniform(1.7, 3.2), log_uniform(rng, 0.01, 0.07)
    is_sinus = rng.random(count) < 1 / (1 + run_length)
    rr = np.where(is_sinus, slow * rng.lognormal(0, 0.12, count), fast)
    return rr * rng.lognormal(0, scatter, count), np.where(is_sinus, "N", "S")


def _blocked(rng: Generator, count: int) -> Rhythm:
    """Second-degree block or sinus pauses, whose other beats are not early."""
    rr = log_uniform(rng, 0.6, 1.1) * rng.lognormal(0, log_uniform(rng, 0.005, 0.04), count)
    if rng.random() < 0.5:
        rr[rng.random(count) < log_uniform(rng, 0.02, 0.2)] *= rng.choice([2, rng.uniform(1.4, 3)])
    else:
        rr[np.repeat(rng.random(count) < 0.3, rng.integers(1, 40))[:count]] *= 2
    return rr, np.full(count, "N")


def _healthy(rng: Generator, count: int) -> Rhythm:
    return rng.choice([healthy.exercise, healthy.deep_breathing])(rng, count), np.full(count, "N")


def with_ectopy(rng: Generator, rr: Floats) -> Rhythm:
    """A few clearly early beats of one class among these sinus intervals."""
    rr, label, kind = rr.copy(), np.full(len(rr), "N"), rng.choice(["S", "V"])
    places = np.arange(2, len(rr) - 2, 4)
    for at in places[rng.random(len(places)) < log_uniform(rng, 0.03, 0.4)]:
        early = min(rr[at - 1], rr[at]) * rng.uniform(max(0.5, min(0.8, 0.27 / rr[at])), 0.82)
        rr[at + 1] += (rr[at] - early) * (1 if kind == "V" else rng.uniform(0.1, 0.8))
        rr[at], label[at] = early, kind
    return rr, label


@cache
def _holters() -> list[Series]:
    names = (f"ltafdb/{path.stem}" for path in sorted(DATA.glob("ltafdb/*.atr")))
    return [annotated(name) for name in names]


def _recorded(rng: Generator, count: int) -> Rhythm:
    """Another subject's real beat times around an ectopic beat, outside fibrillation."""
    while True:
        series = _holters()[rng.integers(len(_holters()))]
        around = np.flatnonzero((series.label == rng.choice(["S", "S", "V"])) & (series.af == 0))
        start = max(0, rng.choice(around) - rng.integers(count)) if len(around) else 0
        part = series.rows(slice(start, start + count + 1))
        rr, label = np.diff(part.time), part.label[1:]
        if len(rr) == count and np.all((part.af[1:] == 0) & (label != "Q") & (rr < 4)):
            return rr, label


# Each kind of made-up rhythm, and how often it is made.
_RHYTHMS = {
    _usual: 0.3,
    _sick_sinus: 0.09,
    partial(_runs, kind="S"): 0.17,
    partial(_runs, kind="V"): 0.22,
    _blocked: 0.07,
    _healthy: 0.15,
}
_RECORDED_SHARE = 0.3


def made_up_rhythm(rng: Generator, count: int) -> Rhythm:
    """The intervals and the labels of so many beats."""
    return rng.choice(list(_RHYTHMS), p=list(_RHYTHMS.values()))(rng, count)


def any_rhythm(rng: Generator, count: int) -> Rhythm:
    """The same, or a real one."""
    return (_recorded if rng.random() < _RECORDED_SHARE else made_up_rhythm)(rng, count)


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
    rr, label = any_rhythm(rng, count)
    rr, sources = np.maximum(rr, 0.26), np.zeros(count, int)
    has_own = np.count_nonzero(whole.label == "S") > 5 and rng.random() < 0.6
    stand_ins = (label == "S") & (not has_own)
    kinds = np.where(stand_ins, "N", label)
    for kind in "NSV":
        sources[kinds == kind] = _sources(rng, whole, kind, rr[kinds == kind])
    if np.any(sources < 0):
        return None
    signal, beats = _joined(whole, sources, rr)
    result = replace(whole, signal=signal, beats=beats, label=label)
    _move_p_waves(rng, result, beats[stand_ins])
    return result


def paced(rng: Generator, whole: Recording, count: int) -> Recording | None:
    """A subject's paced beats among its own, or its ventricular ones, each after a spike."""
    rr = log_uniform(rng, 0.6, 1.1) * rng.lognormal(0, rng.choice([0.002, 0.03]), count)
    is_paced = np.repeat(rng.random(count) < rng.choice([0.3, 0.8, 1]), rng.integers(1, 20))[:count]
    rr[~is_paced] *= rng.uniform(0.7, 0.97)
    has_own = "Q" in whole.label
    wide = _sources(rng, whole, "Q", rr) if has_own else _sources(rng, whole, "V", rr)[0]
    sources = np.where(is_paced, wide, _sources(rng, whole, "N", rr))
    if np.any(sources < 0) or whole.fs < 250:
        return None
    signal, beats = _joined(whole, sources, rr)
    signal += rng.normal(size=signal.shape) * np.ptp(signal, axis=1, keepdims=True) * 0.003
    # A recorder's filters widen the spike.
    times, width = (
        beats[is_paced] / whole.fs - rng.uniform(0.05, 0.1),
        log_uniform(rng, 0.002, 0.005),
    )
    for lead in signal[: 0 if has_own else None]:
        height = np.ptp(lead) * log_uniform(rng, 0.08, 1.2) * rng.choice([-1, 1])
        add_waves(lead, whole.fs, times, width, np.full(len(times), height))
    return replace(whole, signal=signal, beats=beats, label=np.where(is_paced, "Q", "N"))
