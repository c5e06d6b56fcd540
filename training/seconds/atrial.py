"""Examples of atrial fibrillation, atrial flutter, and every other rhythm with beats."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from qrskit._model.labels import labels_of
from qrskit._read.beats.annotations import read_marks
from support import split
from support.databases import DATA, strips
from training.examples import Examples
from training.seconds import simulated
from training.seconds.marked import ATRIAL, OTHER, UNKNOWN, Marked, degraded, mixed
from training.seconds.simulated import FIBRILLATION, FLUTTER
from training.synthetic import log_uniform

INDEX, LEADS, ROWS_PER_PIECE = ATRIAL, 4, 3
HIDDEN, EPOCHS, DECAY = (32, 16), 12, 0.5
# Added to the three scores.
PRIOR = (0, 0, 0)
# How many pieces are made of each rhythm, from real strips and by simulation.
_REAL = {OTHER: 12000, FIBRILLATION: 5000, FLUTTER: 1200}
_SIMULATED = {OTHER: 5000, FIBRILLATION: 2000, FLUTTER: 3500}
_HOLTER_PIECES = 50


def _strips() -> Iterator[Marked]:
    rhythms = {"A": FIBRILLATION, "AFIB": FIBRILLATION, "AFL": FLUTTER, "AFLT": FLUTTER}
    for folder in ("chapman", "ptbxl", "cinc2017"):
        for name, subject, labels in strips(folder):
            rhythm = next((rhythms[label] for label in labels if label in rhythms), OTHER)
            yield replace(Marked.read(name, rhythm), subject=subject)
    for name in (f"ludb/{name}" for name in split.LUDB_TRAINING):
        header = (DATA / f"{name}.hea").read_text()
        rhythm = FIBRILLATION if "Atrial fibrillation" in header else OTHER
        yield Marked.read(name, FLUTTER if "Atrial flutter" in header else rhythm)


def _holters() -> Iterator[Marked]:
    for name in (f"mitdb/{name}" for name in split.MITDB_TRAINING):
        whole, marks = Marked.read(name), read_marks(DATA / f"{name}.atr")
        whole.mark(marks.rhythm("AFIB"), FIBRILLATION)
        whole.mark(marks.rhythm("AFL"), FIBRILLATION | FLUTTER)
        yield whole
    for name in (f"svdb/{name}" for name in split.SVDB):
        # It marks no rhythms. Where its authors saw premature atrial beats, there was neither.
        whole, marks = Marked.read(name, UNKNOWN), read_marks(DATA / f"{name}.atr")
        early = marks.samples[labels_of(marks.symbols) == "S"]
        whole.mark(early[:, None] + np.array([-12, 12]) * whole.fs, OTHER)
        yield whole
    yield from (Marked.read(f"qtdb/{name}") for name in split.QTDB_TRAINING)


def pieces(rng: Generator) -> Iterator[Marked]:
    noises, short = Examples(), list(_strips())

    def varied(piece: Marked, slowest: float = 0.85, fastest: float = 1.18) -> Marked:
        piece = replace(
            mixed(rng, piece, (1, 2, 4)), fs=piece.fs * log_uniform(rng, slowest, fastest)
        )
        noise, tremor = [(0, 0), (0.1, 0), (0.3, 0), (0, 0.2)][
            rng.choice(4, p=[0.5, 0.3, 0.12, 0.08])
        ]
        return degraded(rng, piece, noises, noise=noise, tremor=tremor) if noise + tremor else piece

    for whole in _holters():
        for _ in range(_HOLTER_PIECES * (1 + 4 * np.any(whole.rhythm == FIBRILLATION))):
            yield varied(whole.excerpt(rng, 20))
    for rhythm, count in _REAL.items():
        own = [whole for whole in short if whole.rhythm[0] == rhythm]
        for index in rng.permutation(count) % len(own):
            yield varied(own[index].excerpt(rng, 20))
    with warnings.catch_warnings(action="ignore"):
        hearts = [simulated.heart_of(whole) for whole in short if whole.rhythm[0] == OTHER]
    # One lead is too little for a heart, and handheld strips in other rhythms may have no P wave.
    hearts = [heart for heart in hearts if heart and len(heart.qrst) > 1]
    for rhythm, count in _SIMULATED.items():
        for index in rng.integers(len(hearts), size=count):
            yield varied(simulated.strip(rng, hearts[index], rhythm), 0.95, 1.05)
