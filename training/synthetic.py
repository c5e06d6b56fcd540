"""Synthetic hearts of many shapes and rhythms, for what the databases have too little of."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from qrskit._base.types import Flags, Floats
from qrskit._stages.simulate import add_waves

FS = 250.0


@dataclass
class Rhythm:
    times: Floats
    ectopic: Flags
    # When the atria fire; in a block or a pause, not every time is followed by a beat.
    atrial: Floats
    interval: float
    fibrillating: bool


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rhythm(rng: Generator, seconds: float) -> Rhythm:
    """Sinus rhythm or atrial fibrillation at 19 to 315 bpm, with ectopic beats and pauses."""
    interval = log_uniform(rng, 0.19, 3.1) if rng.random() < 0.6 else rng.uniform(0.5, 1.1)
    count, fibrillating = int(2 * seconds / interval) + 4, rng.random() < 0.25 and interval > 0.3
    spread = rng.uniform(0.15, 0.35) if fibrillating else log_uniform(rng, 0.003, 0.06)
    sway = rng.uniform(0, 0.12) * np.sin(np.arange(count) * rng.uniform(0.05, 1.5))
    rr = interval * np.exp(rng.normal(0, spread, count) + min(1, interval) * sway)
    ectopic = np.zeros(count, bool)
    if interval > 0.4 and rng.random() < 0.55:
        kind = rng.integers(4)
        if kind == 0:
            ectopic[:: rng.integers(2, 5)] = True
        elif kind == 1:
            ectopic = np.repeat(rng.random(count) < 0.2, rng.integers(2, 9))[:count]
        else:
            ectopic = rng.random(count) < log_uniform(rng, 0.02, 0.3)
        early = np.clip(interval * rng.uniform(0.4, 0.85) * rng.normal(1, 0.04, count), 0.24, None)
        rr[1:] += ectopic[:-1] * (interval - early[:-1]) * min(1, rng.uniform(-0.7, 2))
        rr[ectopic] = early[ectopic]
    times = np.cumsum(rr.clip(min(0.24, 0.95 * interval), None)) - rng.uniform(1, 2) * interval
    lead_time = rng.uniform(0.12, 0.24) * min(1, interval / 0.6)
    atrial, kept = times[~ectopic] - lead_time, np.ones(count, bool)
    if rng.random() < 0.25 and seconds > 15:
        start = rng.uniform(3, seconds - 12)
        end = start + rng.uniform(2, 12)
        kept = (times < start) | (times > end)
        if rng.random() < 0.6:
            atrial = atrial[(atrial < start) | (atrial > end)]
    if interval > 1 and rng.random() < 0.3:
        atrial = np.arange(rng.random(), seconds, rng.uniform(0.55, 0.95))
    return Rhythm(
        times[kept], ectopic[kept], atrial[: 0 if fibrillating else None], interval, fibrillating
    )


def add_beats(
    rng: Generator, lead: Floats, times: Floats, width: float, interval: float, size: float
) -> None:
    """Complexes about ``width`` seconds wide, of a random shape, with their T waves."""
    breathing = np.sin(times * rng.uniform(1, 2.5) + rng.uniform(0, 7)) * rng.uniform(0, 0.25)
    heights = size * (1 + breathing + rng.normal(0, 0.03, len(times)))
    sides = rng.uniform(-1, 0.25, 2) * [rng.choice([0.15, 0.4, 1]), rng.choice([0.3, 1, 1.2])]
    # A wide complex is often one smooth, slurred wave.
    smooth = width > 0.12 and rng.random() < 0.4
    if smooth:
        sides = rng.uniform([-0.1, -0.3], [0.7, 0.4])
    for place, height in zip((-0.3, 0, 0.3), (sides[0], 1, sides[1]), strict=True):
        centres = times + place * width * rng.uniform(0.7, 1.2)
        spread = width * (rng.uniform(0.12, 0.22) if smooth else rng.uniform(0.07, 0.16))
        add_waves(lead, FS, centres, spread, height * heights)
    if rng.random() < 0.3:
        notch = times + width * rng.uniform(-0.4, 0.5)
        add_waves(lead, FS, notch, width * rng.uniform(0.05, 0.2), rng.uniform(-0.7, 0.9) * heights)
    pace = min(interval, 1.3) ** 0.55
    tall = rng.uniform(0.6, 2.0) if rng.random() < 0.25 else rng.uniform(0.05, 0.6)
    sign = rng.choice([1, -1], p=[0.7, 0.3] if width < 0.12 else [0.35, 0.65])
    t_wave = times + rng.uniform(0.2, 0.33) * pace + 0.3 * (width - 0.08)
    spread = max(rng.uniform(0.028, 0.07) * pace, (0.27 if smooth else 0.22) * width)
    add_waves(lead, FS, t_wave, spread, sign * tall * heights)
    ramp = rng.uniform(-0.1, 0.35) * sign * min(tall, 0.8)
    add_waves(lead, FS, (times + 2 * t_wave) / 3, 1.3 * spread, ramp * heights)


def heart(rng: Generator, seconds: float, leads: int) -> tuple[Floats, Floats]:
    """Leads by samples at ``FS``, and the beats' times."""
    beats = rhythm(rng, seconds)
    signal = np.zeros((leads, int(seconds * FS)))
    width = rng.uniform(0.035, 0.11) if rng.random() < 0.62 else rng.uniform(0.11, 0.27)
    width = min(width, 0.5 * beats.interval)
    ectopic_width = rng.uniform(0.11, 0.25) if rng.random() < 0.8 else width
    paced, flutter = rng.random() < 0.06, log_uniform(rng, 0.12, 0.25)
    for lead in signal:
        normal, ectopic = beats.times[~beats.ectopic], beats.times[beats.ectopic]
        add_beats(rng, lead, normal, width, beats.interval, 1)
        size = log_uniform(rng, 0.4, 3.5) * rng.choice([-1, 1])
        add_beats(rng, lead, ectopic, ectopic_width, min(beats.interval, 0.8), size)
        p_wave = np.full(len(beats.atrial), rng.uniform(-0.1, 0.3))
        add_waves(lead, FS, beats.atrial, rng.uniform(0.016, 0.03), p_wave)
        if beats.fibrillating:
            steps = rng.normal(1, rng.choice([0.01, 0.2]), int(seconds / flutter) + 1)
            waves = rng.uniform(0.02, 0.3) * steps
            add_waves(lead, FS, np.cumsum(flutter * steps), 0.2 * flutter, waves)
        if paced:
            for delay in (0.55 * width, 0.55 * width + 0.17)[: rng.integers(1, 3)]:
                spikes = np.full(len(normal), rng.uniform(-2, 2))
                add_waves(lead, FS, normal - delay, 0.002, spikes)
    return signal, beats.times


def tachycardia(
    rng: Generator, seconds: float, leads: int, unevenness: float = 0.05
) -> tuple[Floats, Floats]:
    """As `heart`, for a ventricular tachycardia so wide and fast that it has no baseline left."""
    interval = log_uniform(rng, 0.2, 0.42)
    count = int(1.3 * seconds / interval) + 6
    spread = log_uniform(rng, 0.1, 1) * unevenness
    times = np.cumsum(interval * rng.normal(1, spread, count)) - 2 * interval
    time = np.arange(int(seconds * FS)) / FS
    phase = 2 * np.pi * np.interp(time, times, np.arange(count))
    signal = np.zeros((leads, len(time)))
    for lead in signal:
        # Harmonics that are nearly in phase make one peak of each cycle the sharper.
        decay, skew = rng.uniform(0.2, 0.6), rng.uniform(-0.7, 0.7)
        for harmonic in range(6):
            turn = harmonic * (skew / 2 + rng.normal(0, 0.2))
            lead += decay**harmonic * np.cos((harmonic + 1) * phase + turn)
        lead *= 1 + rng.uniform(0, 0.3) * np.sin(time * rng.uniform(0.5, 3) + rng.uniform(0, 7))
    return signal, times
