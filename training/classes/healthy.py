"""The intervals of healthy hearts that vary most: in deep breathing and in exercise."""

import numpy as np
from numpy.random import Generator

from qrskit._base.types import Floats
from training.synthetic import log_uniform


def deep_breathing(rng: Generator, count: int) -> Floats:
    """Breathing in shortens the intervals over a beat or three, and breathing out ends that."""
    mean, period = log_uniform(rng, 0.62, 1.3), log_uniform(rng, 2.6, 12)
    depth = log_uniform(rng, 0.03, 0.3) * min(1, (period / 7) ** 0.7) * min(1, mean / 0.9) ** 1.5
    inward, wobble = rng.uniform(0.3, 0.6), rng.choice([0.02, 0.1, 0.25])
    rise, fall = rng.uniform(0.15, 1.2), rng.uniform(0.5, 2.0)
    starts = np.cumsum(period * rng.lognormal(0, wobble, int(4 * count * mean / period) + 9))
    sizes = depth * rng.lognormal(0, wobble + 0.05, len(starts))
    slow, drift = rng.normal(0, rng.uniform(0.002, 0.025), count), 0.0
    rr, now, tone = np.empty(count), starts[0] + rng.uniform(0, period), 0.0
    for beat in range(count):
        breath = int(np.searchsorted(starts, now)) - 1
        phase = (now - starts[breath]) / (starts[breath + 1] - starts[breath])
        wanted = sizes[breath] * np.tanh(4 * np.sin(np.pi * _half_turn(phase, inward)))
        tone += (-wanted - tone) * (1 - np.exp(-mean / (rise if -wanted > tone else fall)))
        drift = 0.85 * drift + slow[beat]
        rr[beat] = mean * np.exp(tone + drift)
        now += rr[beat]
    return rr * rng.lognormal(0, rng.uniform(0.002, 0.015), count)


def _half_turn(phase: float, inward: float) -> float:
    """From 0 to 1 while breathing in, and on to 2 while breathing out."""
    return phase / inward if phase < inward else 1 + (phase - inward) / (1 - inward)


def exercise(rng: Generator, count: int) -> Floats:
    """A sinus tachycardia, which comes and goes over several beats at the least."""
    start, end = np.sort(rng.uniform(-0.4, 1.4, 2)) * count
    beats, pace = np.arange(count), log_uniform(rng, 4, 80)
    effort = (np.tanh((beats - start) / pace) - np.tanh((beats - end) / (2 * pace))).clip(0) / 2
    rest, fastest = rng.uniform(0.55, 1.1), rng.uniform(0.31, 0.56)
    breathing = log_uniform(rng, 0.01, 0.08) * np.sin(beats * rng.uniform(0.9, 2.2))
    sway = breathing * (1.05 - effort) ** 2 + rng.normal(0, 0.02, count) * (1.25 - effort)
    return rest * (fastest / rest) ** effort * np.exp(sway)
