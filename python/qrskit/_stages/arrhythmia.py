"""A synthetic ECG with something of everything in it, for the demo."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._stages.simulate import COMPLEX, P_WAVE, T_WAVE, add_waves

LENGTH, FS = 20 * 60, 250
# In seconds.
NOISE, FIBRILLATION, VENTRICULAR_RUN = (640.0, 670.0), (840.0, 1020.0), 1110.0
# Until then the subject rests. Afterwards the heart is faster and varies less.
_STANDS_UP = 300.0
_RUN_BEATS = 5
# Ectopic beats come early by this share of the interval, and about once in so many beats.
_EARLY, _ECTOPIC_EVERY = 0.35, 45
# Gaussians as in `simulate`: a wide complex with an inverted T wave, and an ectopic P wave.
_VENTRICULAR = ((0.0, 0.024, 1.6), (0.062, 0.026, -0.55), (0.27, 0.06, -0.5))
_ECTOPIC_P = (-0.12, 0.018, -0.1)


class Simulated(NamedTuple):
    """The signal in mV, and each beat's true time in seconds and its label."""

    signal: Floats
    time: Floats
    label: NDArray[np.str_]


def simulate_arrhythmia() -> Simulated:
    """Sinus rhythm with ectopic beats, a burst of noise, atrial fibrillation and a run."""
    rng = np.random.default_rng(1)
    time, label = _beats(rng)
    seconds = np.arange(LENGTH * FS) / FS
    signal = rng.normal(0, 0.015, len(seconds)) + 0.05 * np.sin(2 * np.pi * 0.25 * seconds)

    def add(beats: Floats, *waves: tuple[float, float, float]) -> None:
        for centre, width, height in waves:
            add_waves(signal, FS, beats + centre, width, np.full(len(beats), height))

    fibrillating = (time > FIBRILLATION[0]) & (time < FIBRILLATION[1])
    add(time[label != "V"], *COMPLEX, (0.9 * T_WAVE[0], *T_WAVE[1:]))
    add(time[label == "V"], *_VENTRICULAR)
    add(time[(label == "N") & ~fibrillating], P_WAVE)
    add(time[label == "S"], _ECTOPIC_P)
    for (start, end), band, size in ((FIBRILLATION, (4, 9), 0.035), (NOISE, (1, 25), 0.35)):
        part = signal[int(start * FS) : int(end * FS)]
        part += size * _band_noise(rng, len(part), *band)
    return Simulated(signal, time, label)


def _beats(rng: np.random.Generator) -> tuple[Floats, NDArray[np.str_]]:
    beats, has_run = [(0.5, "N")], False
    while (now := beats[-1][0]) < LENGTH:
        rr = _sinus_interval(now) + rng.normal(0, 0.008)
        if FIBRILLATION[0] < now < FIBRILLATION[1]:
            beats.append((now + 0.36 + rng.gamma(3, 0.09), "N"))
        elif now > VENTRICULAR_RUN and not has_run:
            beats += [(now + 0.05 + 0.42 * (at + 1), "V") for at in range(_RUN_BEATS)]
            beats.append((beats[-1][0] + 1.3 * rr, "N"))
            has_run = True
        elif len(beats) == 3 or rng.integers(_ECTOPIC_EVERY) == 0:
            kind = "V" if len(beats) == 3 or rng.random() < 0.6 else "S"
            # A ventricular beat leaves the sinus node running, and an atrial one resets it.
            beats.append((now + (1 - _EARLY) * rr, kind))
            beats.append((now + (2 if kind == "V" else 2.1 - _EARLY) * rr, "N"))
        else:
            beats.append((now + rr, "N"))
    time, label = map(np.array, zip(*beats, strict=True))
    return time[time < LENGTH - 0.4], label[time < LENGTH - 0.4]


def _sinus_interval(now: float) -> float:
    rest = 0.5 - 0.5 * np.tanh((now - _STANDS_UP) / 6)
    slow = 0.02 * np.sin(2 * np.pi * 0.013 * now) + 0.022 * np.sin(2 * np.pi * 0.1 * now)
    breathing = (0.012 + 0.028 * rest) * np.sin(2 * np.pi * 0.25 * now)
    return float(0.77 + 0.15 * rest + slow + breathing)


def _band_noise(rng: np.random.Generator, count: int, low: float, high: float) -> Floats:
    """Noise with an SD of 1 between two frequencies in Hz."""
    frequencies = np.fft.rfftfreq(count, 1 / FS)
    spectrum = np.fft.rfft(rng.standard_normal(count)) * (frequencies > low) * (frequencies < high)
    noise = np.fft.irfft(spectrum, count)
    return np.asarray(noise / noise.std())
