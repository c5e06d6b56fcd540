"""A subject's own mean beat, played in sinus rhythm, atrial fibrillation or atrial flutter.

The databases have few patients in flutter, and few young hearts with a deep sinus arrhythmia.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

import qrskit
from qrskit._base.types import Floats
from training.rhythm.series import simulated
from training.seconds.marked import OTHER, SECOND, THIRD, Marked
from training.synthetic import log_uniform

FIBRILLATION, FLUTTER = SECOND, THIRD
FS, SECONDS = 250, 10
# The seconds of a mean beat before its QRS onset, and after.
BEFORE, AFTER = 0.26, 0.52


@dataclass(frozen=True)
class Heart:
    """Leads by samples at `FS`: up to the QRS onset, and from it."""

    subject: str
    p_wave: Floats
    qrst: Floats
    width: float
    interval: float


def heart_of(piece: Marked) -> Heart | None:
    """The mean beat of a strip in sinus rhythm, if it is slow enough to part the T and P waves."""
    beats = qrskit.analyze(piece.signal.T, piece.fs, classifier=None, threads=1)
    time = np.arange(-int(BEFORE * FS), int(AFTER * FS)) / FS
    onsets = beats.onset[(beats.shape == 0) & (beats.correlation > 0.95)]
    onsets = onsets[(onsets > BEFORE) & (onsets < len(piece.rhythm) / piece.fs - AFTER - 0.01)]
    if len(onsets) < 5 or not (interval := np.median(np.diff(beats.time))) > 0.72:
        return None
    at = np.rint((onsets[:, None] + time) * piece.fs).astype(int)
    mean = piece.signal[:, at].mean(1)
    parts = np.split(mean, [int(BEFORE * FS)], axis=1)
    parts = [part - np.linspace(part[:, 0], part[:, -1], part.shape[1]).T for part in parts]
    width = float(np.nanmedian(beats.offset - beats.onset))
    return Heart(piece.subject, *parts, width, float(interval)) if np.isfinite(mean).all() else None


def _add(signal: Floats, wave: Floats, start: float, source: Floats) -> None:
    """Adds the wave's values at the fractional indices ``source``, from the time ``start``."""
    at = int(start * FS) + np.arange(len(source))
    inside = (at >= 0) & (at < signal.shape[1])
    signal[:, at[inside]] += wave[:, source[inside].astype(int).clip(0, wave.shape[1] - 1)]


def _ventricles(rng: Generator, heart: Heart, times: Floats) -> Floats:
    signal, width = np.zeros((len(heart.qrst), SECONDS * FS)), heart.width * FS
    intervals = np.diff(times, prepend=2 * times[0] - times[1])
    t_wave = np.interp(
        np.arange(heart.qrst.shape[1]), [width, width + 10], [1, log_uniform(rng, 0.4, 1.2)]
    )
    sway = rng.uniform(0, 0.15) * np.sin(times * rng.uniform(1, 2.5))
    for time, interval, gain in zip(times, intervals, 1 + sway, strict=True):
        # The QT interval follows the mean rate, and the last interval a little.
        pace = min(1.1, ((0.8 * intervals.mean() + 0.2 * interval) / heart.interval) ** 0.55)
        steps = np.arange(int(width + (heart.qrst.shape[1] - width) * pace))
        source = np.where(steps < width, steps, width + (steps - width) / pace)
        _add(signal, gain * t_wave * heart.qrst, time, source)
    return signal


def _sinus(rng: Generator, heart: Heart) -> tuple[Floats, Floats]:
    series = simulated(rng, 60)
    times, label = series.time - series.time[0] - rng.random(), series.label
    if rng.random() < 0.35:
        interval = rng.uniform(0.35, 0.6)
        times = np.cumsum(interval * rng.normal(1, log_uniform(rng, 0.004, 0.02), 60)) - 1
        label = np.full(60, "N")
    atria, gain = np.zeros((len(heart.qrst), SECONDS * FS)), log_uniform(rng, 0.6, 1.6)
    pace = min(1, (np.diff(times).mean() / heart.interval) ** 0.25)
    source = np.arange(0, heart.p_wave.shape[1], 1 / pace)
    # A first-degree block puts the P wave nearer to the T wave.
    delay = len(source) / FS + (rng.uniform(0, 0.12) if rng.random() < 0.12 else 0)
    ectopic = rng.normal(0, 0.8, (len(atria), 1))
    for time, kind in zip(times, label, strict=True):
        _add(atria, heart.p_wave * (ectopic if kind in "SV" else gain), time - delay, source)
    return times, atria


def _atrial_waves(rng: Generator, heart: Heart, phase: Floats, size: float, swing: float) -> Floats:
    """A sawtooth, or a train of humps, whose form differs from lead to lead."""
    time, leads = np.arange(len(phase)) / FS, []
    for p_wave in heart.p_wave:
        decay, start = rng.uniform(0.15, 0.65), rng.uniform(0, 7)
        form = rng.uniform(0, 7)
        wave = sum(
            decay**k * np.cos((k + 1) * (phase + start) + k * form + rng.normal(0, 0.3))
            for k in range(4)
        )
        swell = np.interp(time, np.arange(0, SECONDS + 1, 0.4), rng.normal(0, swing, 28))
        leads.append(wave * np.exp(swell) * size * np.ptp(p_wave) * log_uniform(rng, 0.5, 1.5) / 2)
    return np.array(leads)


def _phase(rng: Generator, cycle: float, unevenness: float) -> tuple[Floats, Floats]:
    """When the atria fire, and their phase at each sample."""
    firing = np.cumsum(cycle * np.exp(rng.normal(0, unevenness, int(2 * SECONDS / cycle)))) - 2
    return firing, 2 * np.pi * np.interp(np.arange(SECONDS * FS) / FS, firing, range(len(firing)))


def _fibrillation(rng: Generator, heart: Heart) -> tuple[Floats, Floats]:
    interval, spread = log_uniform(rng, 0.38, 1.3), rng.uniform(0.08, 0.28)
    times = np.cumsum((interval * np.exp(rng.normal(0, spread, 50))).clip(0.28)) - 2
    _, phase = _phase(rng, rng.uniform(0.115, 0.2), rng.uniform(0.12, 0.3))
    return times, _atrial_waves(rng, heart, phase, log_uniform(rng, 0.1, 0.9), 0.45)


def _flutter(rng: Generator, heart: Heart) -> tuple[Floats, Floats]:
    firing, phase = _phase(rng, rng.uniform(0.17, 0.27), log_uniform(rng, 0.003, 0.04))
    ratios = [(2,), (2,), (2,), (3,), (4,), (2, 2, 2, 3), (2, 3, 4), (2, 4), (3, 4, 5)][
        rng.integers(9)
    ]
    steps = rng.choice(ratios, len(firing))
    conducted = np.cumsum(steps)[np.cumsum(steps) < len(firing)]
    # The AV node conducts more slowly after a short interval.
    delays = rng.uniform(0, 0.06) * (steps[: len(conducted)] == 2)
    times = firing[conducted] + delays + rng.normal(0, log_uniform(rng, 0.001, 0.008), len(delays))
    return times, _atrial_waves(rng, heart, phase, log_uniform(rng, 0.6, 2.5), 0.07)


def strip(rng: Generator, heart: Heart, rhythm: int) -> Marked:
    times, atria = {OTHER: _sinus, FIBRILLATION: _fibrillation, FLUTTER: _flutter}[rhythm](
        rng, heart
    )
    signal = atria + _ventricles(rng, heart, times[times < SECONDS + 2])
    hiss = np.ptp(heart.qrst, axis=1, keepdims=True) * log_uniform(rng, 0.002, 0.025)
    return Marked.of(heart.subject, signal + hiss * rng.normal(size=signal.shape), FS, rhythm)
