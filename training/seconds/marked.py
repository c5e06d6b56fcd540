"""Signals with the rhythm of each sample, and the rows that a network is shown of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import qrskit
from qrskit import _core, dsp
from qrskit._base.types import Floats
from support.databases import DATA
from training.examples import Examples, acquire
from training.network import Array
from training.synthetic import log_uniform

# Each network tells three rhythms apart. A sample has a bit for each that would be right.
OTHER, SECOND, THIRD = 1, 2, 4
UNKNOWN = OTHER | SECOND | THIRD
VENTRICULAR, ATRIAL = range(2)


@dataclass(frozen=True)
class Marked:
    """Leads by samples. ``subject`` is that of the real heart in them, if there is one."""

    subject: str
    signal: Floats
    fs: float
    rhythm: NDArray[np.uint8]

    @classmethod
    def of(cls, subject: str, signal: Floats, fs: float, rhythm: int = OTHER) -> "Marked":
        signal = np.ascontiguousarray(signal, np.float32)
        return cls(subject, signal, fs, np.full(signal.shape[1], rhythm, np.uint8))

    @classmethod
    def read(cls, name: str, rhythm: int = OTHER) -> "Marked":
        record = qrskit.read(DATA / f"{name}.hea")
        return cls.of(name, record.signal.T, record.fs, rhythm)

    def mark(self, spans: Iterable[Iterable[float]], rhythm: int) -> None:
        for start, end in spans:
            self.rhythm[max(0, int(start)) : int(end)] = rhythm

    def excerpt(self, rng: Generator, seconds: float, around: int | None = None) -> "Marked":
        length = min(int(seconds * self.fs), len(self.rhythm))
        start = rng.integers(len(self.rhythm)) if around is None else around
        start = int(np.clip(start - rng.random() * length, 0, len(self.rhythm) - length))
        span = slice(start, start + length)
        return replace(self, signal=self.signal[:, span], rhythm=self.rhythm[span])


def mixed(rng: Generator, piece: Marked, counts: tuple[int, ...] = (1, 2)) -> Marked:
    """Some of the leads, or mixtures of them, as other electrodes would give."""
    leads = len(piece.signal)
    chosen = rng.permutation(leads)[: rng.choice(counts)]
    if leads == 1 or rng.random() < 0.6:
        return replace(piece, signal=piece.signal[chosen])
    mixture = np.eye(leads)[chosen] + rng.normal(0, 0.6, (len(chosen), leads))
    return replace(piece, signal=mixture @ piece.signal)


def oscillation(rng: Generator, length: int, fs: float) -> Floats:
    """Tremor or tooth-brushing of size 1: 2.5 to 11 Hz, uneven, and often in bursts."""

    def drift(hz: float) -> Floats:
        knots = rng.normal(size=int(length / fs * hz) + 3)
        return np.interp(np.arange(length) / fs * hz, np.arange(len(knots)), knots)

    hz = log_uniform(rng, 2.5, 11) * (1 + log_uniform(rng, 0.01, 0.15) * drift(2))
    phase = 2 * np.pi * np.cumsum(hz) / fs
    wave = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 7))
    wave *= np.exp(rng.uniform(0.05, 0.4) * drift(1.5)) / 2
    wave += rng.normal(0, log_uniform(rng, 0.002, 0.1), length) * (1 + np.sin(phase))
    return wave * np.clip(3 * drift(0.2) + 1, 0, 1) if rng.random() < 0.5 else wave


def size_of(lead: Floats, fs: float) -> float:
    """The usual range of a lead within a second and a half, less its wander."""
    width = min(int(1.5 * fs), len(lead))
    waves = dsp.butterworth(lead - lead[0], fs, low=1.5, order=1)
    return float(np.median(np.ptp(waves[: len(waves) // width * width].reshape(-1, width), 1))) or 1


def degraded(
    rng: Generator, piece: Marked, noises: Examples, *, noise: float, tremor: float = 0
) -> Marked:
    """With noise and with an oscillation of up to these strengths, and a recorder's faults."""
    invalid, leads = np.isnan(piece.signal), []
    timing, length = rng.integers(2**32), piece.signal.shape[1]
    for lead in np.nan_to_num(piece.signal).astype(float):
        size, shared = size_of(lead, piece.fs), np.random.default_rng(timing)
        if noise and rng.random() < 0.8:
            lead += noise * size * noises.noise(rng, shared, length, piece.fs, heart=True)
        if tremor:
            lead += tremor * rng.uniform(0.3, 1) * size * oscillation(shared, length, piece.fs)
        leads.append(acquire(rng, lead, piece.fs, size) if rng.random() < 0.3 else lead)
    return replace(piece, signal=np.where(invalid, np.nan, leads))


def shown(piece: Marked, network: int) -> Iterator[tuple[slice, Array]]:
    """The samples of each verdict that the pipeline asks a network for, and its leads' rows."""
    _core.take_second_rows(True)
    _core.measure(piece.signal.T, piece.fs, None, 1, limits=False, classes=False, seconds=True)
    places, rows = _core.take_second_rows(False)[network]
    inputs, done = _core.SECOND_INPUTS[network], 0
    for start, end, count in places.reshape(-1, 3).tolist():
        samples = slice(int(start * piece.fs), int(end * piece.fs))
        yield samples, rows[done : done + count].reshape(-1, inputs)
        done += count
