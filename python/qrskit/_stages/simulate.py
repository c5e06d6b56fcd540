"""A synthetic ECG whose beat times are known exactly."""

import numpy as np

from qrskit._base.checks import check_count, check_fs, check_number
from qrskit._base.types import Floats

# Each wave is a Gaussian: its centre and SD in seconds from the R peak, and its height in mV.
COMPLEX = ((-0.028, 0.007, -0.12), (0.0, 0.0095, 1.2), (0.028, 0.008, -0.28))
P_WAVE, T_WAVE = (-0.16, 0.022, 0.14), (0.27, 0.05, 0.32)
_BREATHS_PER_SECOND = 0.25


def simulate(
    seconds: float,
    fs: float,
    *,
    seed: int = 0,
    heart_rate: float = 70,
    noise: float = 0.01,
) -> tuple[Floats, Floats]:
    """Make a synthetic single-lead ECG in sinus rhythm.

    Breathing sways the rate, the complexes' height and the baseline.

    Parameters
    ----------
    seconds, fs
        The length, up to a week, and the sampling rate in Hz.
    seed
        The same seed gives the same beats at any sampling rate.
    heart_rate
        The mean rate, from 20 to 300 beats per minute.
    noise
        The SD of added white noise, in mV.

    Returns
    -------
    signal : numpy.ndarray
        The ECG in mV.
    times : numpy.ndarray
        The exact time of each R peak, in seconds.
    """
    seconds, fs = check_number("seconds", seconds, 0, 7 * 86_400), check_fs(fs)
    interval = 60 / check_number("heart_rate", heart_rate, 20, 300, "bpm")
    rng = np.random.default_rng(check_count("seed", seed, 0))
    phase = rng.uniform(0, 2 * np.pi)

    def breath(time: Floats) -> Floats:
        return np.sin(2 * np.pi * _BREATHS_PER_SECOND * time + phase)

    even = np.arange(int(seconds / interval * 1.1) + 2, dtype=np.float64) * interval
    swing = 0.04 * breath(even) + 0.025 * np.sin(0.6 * even) + rng.normal(0, 0.015, len(even))
    times = np.cumsum(interval * (1 + min(1, interval) * swing)) - interval / 2
    times = times[times < seconds - 0.1]

    signal = rng.standard_normal(round(seconds * fs))
    signal *= check_number("noise", noise, 0, 100, "mV")
    signal += 0.05 * breath(np.arange(len(signal), dtype=np.float64) / fs)
    heights = 1 + 0.08 * breath(times)
    # The P and T waves draw closer as the heart speeds up.
    pace = min(interval, 1.2) ** 0.6
    for centre, width, height in COMPLEX:
        add_waves(signal, fs, times + centre, width, height * heights)
    for centre, width, height in (P_WAVE, T_WAVE):
        add_waves(signal, fs, times + centre * pace, width * pace, np.full(len(times), height))
    return signal, times


def add_waves(signal: Floats, fs: float, centres: Floats, width: float, heights: Floats) -> None:
    """Add a Gaussian of SD ``width`` at each centre, both in seconds."""
    reach = int(5 * width * fs) + 1
    for first in range(0, len(centres), 4096):
        centre, height = centres[first : first + 4096, None], heights[first : first + 4096, None]
        at = np.rint(centre * fs).astype(np.int64) + np.arange(-reach, reach + 1)
        values = height * np.exp(-0.5 * ((at / fs - centre) / width) ** 2)
        inside = (at >= 0) & (at < len(signal))
        np.add.at(signal, at[inside], values[inside])
