"""The beat times that the rhythm's models learn from. No test record is ever opened."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats
from qrskit._model.labels import labels_of
from qrskit._read.beats.annotations import read_marks
from support.databases import DATA
from support.split import MITDB_TRAINING, SVDB

WEIGHTS = Path(__file__).resolve().parents[2] / "rust/core/src/rhythm/weights"
# Labels of a beat that is none, and of one that follows a missed beat or a pause.
EXTRA, LATE = "X", "L"


@dataclass(frozen=True)
class Series:
    """Each beat's time and label, and whether it is in fibrillation: 1, 0, or NaN if unknown."""

    name: str
    time: Floats
    label: NDArray[np.str_]
    af: Floats

    @property
    def rr(self) -> Floats:
        rr = np.diff(self.time, prepend=np.nan)
        return np.where(rr < 10, rr, np.nan)

    def rows(self, rows: slice | Flags) -> "Series":
        return Series(self.name, self.time[rows], self.label[rows], self.af[rows])


def within(positions: Floats, spans: Floats) -> Flags:
    return np.searchsorted(spans.ravel(), positions, "right") % 2 == 1


def annotated(name: str) -> Series:
    marks = read_marks(DATA / f"{name}.atr")
    label = labels_of(marks.symbols)
    samples, label = marks.samples[label != ""], label[label != ""]
    af = within(samples, marks.rhythm("AFIB")).astype(float)
    af[within(samples, marks.rhythm("AFL"))] = np.nan
    if not name.startswith("svdb"):
        # The rhythm is unknown until its first mark.
        af[samples < marks.samples[marks.symbols == "+"].min(initial=samples[-1])] = np.nan
    else:
        # It marks no rhythms. Where its authors saw premature atrial beats, there was none.
        af[np.convolve(label == "S", np.ones(25), "same") == 0] = np.nan
    return Series(name, samples / marks.fs, label, af)


def databases() -> Iterator[Series]:
    names = [f"ltafdb/{path.stem}" for path in sorted(DATA.glob("ltafdb/*.atr"))]
    names += [f"mitdb/{name}" for name in MITDB_TRAINING] + [f"svdb/{name}" for name in SVDB]
    return map(annotated, names)


def with_errors(series: Series, rng: np.random.Generator, share: float) -> Series:
    """As a poor detector would give it: up to this share of beats missed, and as many extra."""
    count, label = len(series.time), series.label.copy()
    missed = rng.random(count) < share * rng.random()
    missed[1:] |= missed[:-1] & (rng.random(count - 1) < 0.15)
    label[1:][missed[:-1]] = LATE
    kept = replace(series, label=label).rows(~missed)
    after = np.flatnonzero(rng.random(len(kept.time) - 1) < share * rng.random())
    extra = kept.time[after] + np.diff(kept.time)[after] * rng.uniform(0.08, 0.92, len(after))
    columns = zip((kept.time, kept.label, kept.af), (extra, EXTRA, kept.af[after]), strict=True)
    return Series(series.name, *(np.insert(old, after + 1, new) for old, new in columns))


def livelier(series: Series, rng: np.random.Generator) -> Series | None:
    """A stretch of real sinus rhythm with the variability of a young heart, which Holters lack."""
    start = rng.integers(max(1, len(series.time) - 150))
    part = series.rows(slice(start, start + 150))
    logs = np.log(part.rr[1:])
    if np.any(part.label != "N") or np.any(part.af == 1) or not np.abs(np.diff(logs)).max() < 0.15:
        return None
    rr = rng.uniform(0.6, 1.3) * np.exp((logs - logs.mean()) * rng.uniform(1.3, 3))
    return Series(series.name, np.cumsum(rr), part.label[1:], np.zeros(len(rr)))


def simulated(rng: np.random.Generator, count: int = 150) -> Series:
    """Sinus rhythm of any rate and variability, most often with some kind of ectopy."""
    rr = _sinus(rng, count)
    label = np.full(count, "N")
    if rng.random() < 0.6:
        _add_ectopy(rr, label, rng)
    if rng.random() < 0.15:
        at = rng.integers(count)
        rr[at], label[at] = rr[at] * rng.uniform(2, 6), LATE
    fs = rng.choice([128, 250, 1000, 1e6])
    return Series("simulated/0", np.rint(np.cumsum(rr) * fs) / fs, label, np.zeros(count))


def _sinus(rng: np.random.Generator, count: int) -> Floats:
    mean = float(np.clip(rng.lognormal(np.log(0.85), 0.3), 0.3, 2))
    # A fast heart has little vagal tone, and so varies little.
    tone = np.clip((mean - 0.3) / 0.6, 0.1, 1)
    time, swing = np.arange(count) * mean, np.zeros(count)
    wobble = rng.choice([0, 0.15, 0.4, 0.7])
    for low, high, most in ((0.005, 0.04, 0.1), (0.04, 0.15, 0.15), (0.12, 0.45, 0.24)):
        # Some people take a breath every two or three beats.
        hz = (
            rng.uniform(0.3, 0.45) / mean
            if high > 0.4 and rng.random() < 0.1
            else rng.uniform(low, high)
        )
        phase = 2 * np.pi * hz * time + rng.uniform(0, 7)
        phase += np.cumsum(rng.normal(0, wobble * high**0.5, count))
        depth = 1 + wobble * np.sin(time * rng.uniform(0.1, 0.5))
        wave = np.sin(phase + rng.choice([0, 0.7]) * np.sin(phase + rng.uniform(0, 7)))
        swing += most * tone * rng.random() ** 1.5 * depth * wave
    swing += rng.normal(0, rng.uniform(0, 0.015), count)
    if rng.random() < 0.12:
        swing = 0.3 * swing + rng.normal(0, tone * rng.uniform(0.02, 0.075), count)
    if rng.random() < 0.15:
        # A change of rate, as on standing up.
        swing += rng.uniform(-0.35, 0.35) * np.tanh((time - rng.choice(time)) / rng.uniform(0.5, 8))
    return mean * np.exp(swing)


def _add_ectopy(rr: Floats, label: NDArray[np.str_], rng: np.random.Generator) -> None:
    kind, coupling = rng.choice(["S", "V"]), rng.uniform(0.5, 0.82)
    scatter, runs = rng.choice([0.01, 0.03, 0.08]), rng.choice([0, 0, 0.3, 0.7])
    share, period = rng.choice([0.01, 0.05, 0.1, 0.3]), rng.choice([0, 0, 0, 2, 2, 3, 4])
    persists, at = rng.choice([0.6, 0.9, 0.99]), int(rng.geometric(share))
    while at < len(rr) - 1:
        length = min(int(rng.geometric(1 - runs)), len(rr) - 1 - at)
        early = np.clip(coupling + rng.normal(0, scatter, length), 0.4, 0.85)
        # A ventricular beat leaves the sinus node running, and an atrial one resets it.
        full = 1 - early[-1] if kind == "V" else rng.uniform(0, 0.6) * (1 - early[-1])
        rr[at + length] += full * rr[at]
        rr[at : at + length] *= early
        label[at : at + length] = kind
        repeats = period and rng.random() < persists
        at += length + (period - 1 if repeats else int(rng.geometric(share)))
