"""Noise of any length and rate."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt

from qrskit._base.types import Floats
from training import sources

NOISE_RATE = 360


@cache
def _noises() -> list[Floats]:
    return list(sources.noises().values())


def recorded_noise(rng: Generator, shape: tuple[int, ...], fs: float) -> Floats:
    """One of the recorded noises, with an SD of 1 on each lead."""
    noise = _noises()[rng.integers(len(_noises()))]
    at = rng.uniform(0, noise.shape[1]) + np.arange(shape[1]) * NOISE_RATE / fs
    noise = noise[:, at.astype(int) % noise.shape[1]][np.arange(shape[0]) % 2]
    return (noise - noise.mean(1, keepdims=True)) / (noise.std(1, keepdims=True) + 1e-9)


def bursts(rng: Generator, shape: tuple[int, ...], fs: float) -> Floats:
    """Noise in the complexes' own band, with an SD of 1, in some stretches of ten seconds."""
    band = butter(2, (1, rng.uniform(12, 40)), "bandpass", fs=fs, output="sos")
    noise = sosfilt(band, rng.normal(size=shape))
    is_on = np.repeat(rng.random(int(shape[1] / (10 * fs)) + 2) < 0.3, int(10 * fs) + 1)
    return noise / noise.std() * is_on[: shape[1]]
