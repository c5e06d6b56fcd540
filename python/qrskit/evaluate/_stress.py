"""Recorded noise added at a signal-to-noise ratio, as WFDB's ``nst`` defines it."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_positions, as_samples, check_fs, check_number, nearest_samples
from qrskit._base.types import Floats, Indices

# How many beats, and seconds of noise, are measured.
_MEASURED = 300
# The standard schedule, in seconds: a clean start, then noisy and clean spells in turn.
_CLEAN_START, _SPELL = 300, 120


def _trimmed_mean(name: str, sizes: Floats) -> Floats:
    """Each column's mean without its lowest and highest 5 %, and without NaN."""
    means = []
    for column in sizes.T:
        known = np.sort(column[np.isfinite(column)])
        kept = known[len(known) // 20 : len(known) - len(known) // 20]
        if not len(kept):
            raise ValueError(f"there is no {name} without NaN to measure")
        means.append(kept.mean())
    return np.array(means)


def _heights(signal: Floats, fs: float, peaks: Indices) -> Floats:
    reach = round(0.05 * fs)
    around = np.clip(peaks[:_MEASURED, None] + np.arange(-reach, reach + 1), 0, len(signal) - 1)
    return _trimmed_mean("beat", np.ptp(signal[around], axis=1))


def _noise_levels(noise: Floats, fs: float) -> Floats:
    second = round(fs)
    count = min(_MEASURED, len(noise) // second)
    blocks = noise[: count * second].reshape(count, second, noise.shape[1])
    levels = _trimmed_mean("whole second of noise", blocks.std(axis=1))
    if not levels.all():
        raise ValueError("the noise is flat")
    return levels


def add_recorded_noise(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    noise: ArrayLike,
    snr: float,
    *,
    start: float | None = 0.0,
) -> Floats:
    """Add a noise record to an ECG, scaled for each lead as WFDB's ``nst`` does.

    The signal's power is an eighth of the squared peak-to-peak height of its first 300 beats. The
    noise's is its variance within each of its first 300 seconds. Both are trimmed means.

    Parameters
    ----------
    signal
        One lead, or several as a 2-D array whose longer axis is time.
    fs
        The sampling rate of both the signal and the noise, in Hz.
    peaks
        The sample positions of the signal's normal beats.
    noise
        At least a second of noise, in any units, such as the MIT-BIH record ``em``. Lead ``i``
        takes channel ``i`` modulo their number, and the noise repeats if it runs out.
    snr
        The signal-to-noise ratio in dB.
    start
        The time in seconds from which the noise runs. None gives the standard schedule: five clean
        minutes, then two noisy and two clean in turn. An offset cancels the step at each switch.

    Returns
    -------
    numpy.ndarray
        A float64 copy of the signal, in its shape and units, with the noise added.
    """
    fs, snr = check_fs(fs), check_number("snr", snr, -100, 200, "dB")
    clean, channels = as_samples(signal).astype(np.float64), as_samples(noise).astype(np.float64)
    if not np.isfinite(channels).all():
        raise ValueError("the noise must be finite")
    beats = np.sort(nearest_samples(as_positions(peaks, len(clean))))
    channels = channels[:, np.arange(clean.shape[1]) % channels.shape[1]]
    with np.errstate(invalid="ignore"):
        gains = _heights(clean, fs, beats) / (8**0.5 * _noise_levels(channels, fs))

    time = np.arange(len(clean)) / fs
    if start is None:
        noisy = (time >= _CLEAN_START) & ((time - _CLEAN_START) % (2 * _SPELL) < _SPELL)
    else:
        noisy = time >= check_number("start", start, 0, np.inf, "s")
    # Adding up only the steps that the noise takes while it is on leaves none at a switch.
    played = channels[np.arange(len(clean)) % len(channels)]
    added = np.cumsum(np.diff(played, axis=0, prepend=played[:1]) * noisy[:, None], axis=0)
    result: Floats = clean + added * gains / 10 ** (snr / 20)
    shape = np.shape(signal)
    return result.reshape(shape) if len(shape) == 1 or shape == result.shape else result.T
