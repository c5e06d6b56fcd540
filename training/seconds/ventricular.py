"""Examples of ventricular tachycardia and fibrillation, and of all that is mistaken for them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from qrskit._read.beats.annotations import read_marks
from support import split
from support.databases import DATA, strips
from training import sources, splices, synthetic
from training.examples import Examples
from training.seconds.marked import (
    OTHER,
    SECOND,
    THIRD,
    UNKNOWN,
    VENTRICULAR,
    Marked,
    degraded,
    mixed,
    shown,
)
from training.sources import Piece
from training.synthetic import log_uniform

INDEX, LEADS, ROWS_PER_PIECE = VENTRICULAR, 2, 12
HIDDEN, EPOCHS, DECAY = (64, 32), 10, 0.3
# Added to the three scores. The examples hold far more ventricular rhythms than records do.
PRIOR = (0, 0, 0)
TACHYCARDIA, FIBRILLATION = SECOND, THIRD
# Most of what these records mark as tachycardia has no single beats, so either name will do.
_POLYMORPHIC = ("vfdb/423", "vfdb/427", "vfdb/430", "vfdb/602", "vfdb/614")
# The seconds before an alarm of cinc2015 in which its cause lies.
_ALARM = 16
# How many pieces of each sort are made.
_VENTRICULAR, _OTHER, _RUNS, _RACING, _SMOOTH, _HEARTLESS = 5000, 6000, 3500, 1200, 700, 700


def _vfdb() -> Iterator[Marked]:
    for name in (f"vfdb/{name}" for name in split.VFDB):
        whole, marks = Marked.read(name), read_marks(DATA / f"{name}.atr")
        either = FIBRILLATION if name in _POLYMORPHIC else 0
        whole.mark(marks.rhythm("VT"), TACHYCARDIA | either)
        for rhythm in ("VF", "VFIB", "VFL"):
            whole.mark(marks.rhythm(rhythm), FIBRILLATION)
        # High-grade ectopic activity has short runs that are not marked.
        whole.mark(marks.rhythm("HGEA"), UNKNOWN)
        yield whole


def _cudb() -> Iterator[Marked]:
    for name in split.CUDB:
        piece = sources.cudb_record(name)
        whole = Marked.of(f"cudb/{name}", piece.signal, piece.fs)
        # Its beats have no classes, so a fast run may be either.
        runs = np.c_[piece.beats[:-3], piece.beats[3:]]
        whole.mark(runs[np.diff(runs)[:, 0] < 1.3 * piece.fs], UNKNOWN)
        whole.mark(piece.flutter + np.array([-3, 3]) * piece.fs, UNKNOWN)
        whole.mark(piece.flutter, FIBRILLATION)
        yield whole


def _holter(name: str, piece: Piece) -> Marked:
    whole = Marked.of(name, piece.signal, piece.fs)
    is_ventricular = np.isin(piece.beats, piece.ventricular)
    for first, end in np.flatnonzero(np.diff(np.r_[0, is_ventricular, 0])).reshape(-1, 2):
        run = piece.beats[first:end]
        if len(run) >= 3:
            whole.mark([run[[0, -1]] + np.array([-0.3, 0.3]) * piece.fs], UNKNOWN)
        if len(run) >= 5 and np.diff(run).mean() < 0.6 * piece.fs:
            whole.mark([run[[0, -1]] + np.array([-0.2, 0.3]) * piece.fs], TACHYCARDIA)
    whole.mark(piece.flutter, FIBRILLATION)
    return whole


def _alarms() -> Iterator[Marked]:
    """A true alarm says only that its rhythm lies in the last seconds. Those of them that the
    beats do not explain are taken for it."""
    rhythms = {"Ventricular_Tachycardia": TACHYCARDIA, "Ventricular_Flutter_Fib": FIBRILLATION}
    for name, _, (alarm, is_true) in strips("cinc2015"):
        whole = Marked.read(name)
        if alarm in rhythms and is_true == "1":
            whole.rhythm[:] = UNKNOWN
            for span, _ in shown(whole, INDEX):
                if span.start >= len(whole.rhythm) - _ALARM * whole.fs:
                    whole.rhythm[span] = rhythms[alarm]
        elif alarm == "Ventricular_Flutter_Fib":
            # A tachycardia makes this alarm false.
            continue
        yield whole


def _run(rng: Generator, name: str, whole: Piece) -> Marked | None:
    """A fast run of a subject's own beats, alone or within its rhythm: ventricular beats, or the
    conducted ones, which may be as wide."""
    is_ventricular = len(whole.ventricular) > 10 and rng.random() < 0.7
    interval = log_uniform(rng, 0.27, 0.56) if is_ventricular else rng.uniform(0.33, 0.6)
    beats = whole.ventricular if is_ventricular else np.setdiff1d(whole.beats, whole.ventricular)
    count, leads = int(log_uniform(rng, 5, 70)), np.eye(len(whole.signal))
    run, times = splices.fast_run(rng, whole, beats, leads, interval, count)
    made = Marked.of(name, run, whole.fs, TACHYCARDIA if is_ventricular else OTHER)
    if (count > 25 and rng.random() < 0.6) or len(whole.beats) < 60:
        return made if count > 12 else None
    at = rng.integers(20, len(whole.beats) - 20)
    start, end = whole.beats[[at - rng.integers(3, 20), at + rng.integers(3, 20)]].astype(int)
    cut = int(0.38 * whole.beats[at] + 0.62 * whole.beats[at + 1])
    before, after = whole.signal[:, start:cut], whole.signal[:, cut:end]
    joined = Marked.of(name, np.hstack([before, after[:, :1] + run, after]), whole.fs, UNKNOWN)
    joined.mark([times[[0, -1]] + np.array([-0.2, 0.3]) * whole.fs + cut - start], made.rhythm[0])
    return joined


def _smooth(rng: Generator) -> Marked:
    """Complexes with no baseline between them: flutter, tachycardia or neither, by their rate."""
    signal, times = synthetic.tachycardia(rng, 12, 2, unevenness=0.03)
    rhythm, slowest, fastest = [
        (FIBRILLATION, 0.27, 0.2),
        (TACHYCARDIA, 0.51, 0.39),
        (OTHER, 0.95, 0.7),
    ][rng.integers(3)]
    fs = synthetic.FS * np.diff(times).mean() / rng.uniform(fastest, slowest)
    return Marked.of("synthetic", signal, max(fs, 60), rhythm)


def pieces(rng: Generator) -> Iterator[Marked]:
    noises = Examples()
    names = [f"mitdb/{x}" for x in split.MITDB_TRAINING] + [f"svdb/{x}" for x in split.SVDB]
    names += [f"qtdb/{x}" for x in split.QTDB_TRAINING]
    annotated = {name: sources.annotated(DATA / f"{name}.hea") for name in names}
    holters = [_holter(*pair) for pair in annotated.items()]
    arrests, alarms = [*_vfdb(), *_cudb()], list(_alarms())
    short = [
        replace(Marked.read(name), subject=subject)
        for folder in ("chapman", "ptbxl", "cinc2017")
        for name, subject, _ in strips(folder)
    ]

    def varied(piece: Marked, noise: float, tremor: float = 0) -> Marked:
        piece = replace(mixed(rng, piece), fs=piece.fs * log_uniform(rng, 0.87, 1.15))
        return degraded(rng, piece, noises, noise=noise, tremor=tremor)

    for whole in (*holters, *arrests):
        for _ in range(12):
            yield mixed(rng, whole.excerpt(rng, 240))
    yield from (mixed(rng, whole) for whole in alarms * 3 + short)

    # A subject's share grows with the root of its time in these rhythms.
    sick = [(x, np.flatnonzero(~x.rhythm[::50] & OTHER)) for x in (*arrests, *holters, *alarms)]
    shares = np.sqrt([len(places) for _, places in sick])
    for index in rng.choice(len(sick), _VENTRICULAR, p=shares / shares.sum()):
        whole, places = sick[index]
        piece = whole.excerpt(rng, rng.choice([10, 20, 45]), 50 * rng.choice(places))
        yield varied(piece, rng.choice([0, 0, 0.15, 0.3]))

    for _ in range(_OTHER):
        group = (holters, arrests, alarms, short)[rng.choice(4, p=[0.35, 0.2, 0.25, 0.2])]
        piece = group[rng.integers(len(group))].excerpt(rng, rng.choice([10, 20, 30]))
        if np.all(piece.rhythm == OTHER):
            noise, tremor = [(0.3, 0), (1, 0), (2.5, 0), (0, 0.7), (0.2, 1.6)][rng.integers(5)]
            yield varied(piece, noise, tremor)

    resting = [
        (f"ludb/{x}", sources.annotated(DATA / f"ludb/{x}.hea", "ii")) for x in split.LUDB_TRAINING
    ]
    donors = [pair for pair in annotated.items() if len(pair[1].ventricular) > 10]
    for _ in range(_RUNS):
        group = (donors, list(annotated.items()), resting)[rng.choice(3, p=[0.6, 0.2, 0.2])]
        if piece := _run(rng, *group[rng.integers(len(group))]):
            yield varied(piece, rng.choice([0, 0, 0.15, 0.3]))

    # An infant's heart, or an animal's, is as fast as a tachycardia but narrow.
    for _ in range(_RACING):
        piece = (group := holters if rng.random() < 0.5 else short)[rng.integers(len(group))]
        piece = piece.excerpt(rng, 30)
        if np.all(piece.rhythm == OTHER):
            piece = replace(piece, fs=piece.fs * log_uniform(rng, 1.8, 3.6))
            yield varied(piece, rng.choice([0, 0.15, 0.5]))

    for _ in range(_SMOOTH):
        yield varied(_smooth(rng), rng.choice([0, 0.15]))

    for _ in range(_HEARTLESS):
        piece = noises.heartless(rng, rng.choice([10, 25]))
        yield mixed(rng, Marked.of("noise", piece.signal, piece.fs))
