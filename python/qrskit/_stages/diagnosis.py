"""Telling the user why a signal gave no beats, or hardly any."""

import numpy as np

from qrskit import _core
from qrskit._base.checks import MAX_FS, MIN_FS
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Indices, Signal
from qrskit.methods._detectors import Robust

# No heart is this slow over a whole record, in beats per minute.
_HARDLY_ANY = 10
# The human heart rates that the default detector is made for, with a little room.
_SLOWEST, _FASTEST = 17, 330
# Under this share of the beats outside noisy spans, the result is of little use.
_LEAST_CLEAN = 0.1
# The cause is sought in this many seconds from the middle, played at these speeds.
_PROBE_SECONDS = 60
# The share of a record that has samples is judged at this many places.
_PLACES = 50
_SPEEDS = (1 / 4, 4, 1 / 8, 8, 1 / 2, 2)


def warn_unless_beats(
    signal: Signal, fs: float, peaks: Indices, noisy: Indices | None = None
) -> None:
    """Warn, naming the likely cause, if the peaks are too few or too noisy to be a heart's.

    ``fs`` is the rate at which the signal would pass for a human's, and positions are in samples.
    """
    length = len(signal) if isinstance(signal, np.ndarray) else signal.length
    if length == 0:
        return
    # A few hundred intervals give the usual one, however long the record is.
    stride = len(peaks) // 256 | 1
    intervals = np.sort(peaks[1::stride] - peaks[:-1:stride])
    rate = 60 * fs / intervals[len(intervals) // 2] if len(intervals) > 3 else np.nan
    in_noise = 0 if noisy is None else np.diff(np.searchsorted(peaks, noisy)).sum()
    fewest = _HARDLY_ANY * length / fs / 60
    if len(peaks) == 0:
        problem = "no beats were found"
    elif len(peaks) < fewest and len(peaks) < fewest * _share_recorded(signal, length):
        problem = "hardly any beats were found"
    elif len(peaks) - in_noise < _LEAST_CLEAN * len(peaks):
        problem = "hardly any of the beats that were found can be trusted"
    elif rate < _SLOWEST or rate > _FASTEST:
        problem = f"the beats are implausibly {'slow' if rate < _SLOWEST else 'fast'}"
    else:
        return
    count = min(length, int(_PROBE_SECONDS * fs))
    start = (length - count) // 2
    warn(f"{problem}: {_likely_cause(_read(signal, start, start + count), fs, rate)}")


def _read(signal: Signal, start: int, stop: int) -> Floats:
    part = signal[start:stop] if isinstance(signal, np.ndarray) else signal.read(start, stop)
    return np.array(part, float)


def _share_recorded(signal: Signal, length: int) -> float:
    """About what share of the instants has a sample: a recorder may have been paused for long."""
    places = np.linspace(0, length - 1, _PLACES).astype(int).tolist()
    return float(np.mean([np.isfinite(_read(signal, at, at + 1)).any() for at in places]))


def _likely_cause(probe: Floats, fs: float, rate: float) -> str:
    column = "check that the right lead or column was chosen"
    wrong_rate = "check the sampling rate"
    animal = "or name the species if this is a small animal's heart"
    if rate > _FASTEST:
        return f"{wrong_rate}, {animal}"
    if len(probe) < 2 * fs:
        return f"the signal is too short for a heartbeat to be told; {wrong_rate}"
    with np.errstate(all="ignore"):
        changes = [change[np.isfinite(change)] for change in np.diff(probe, axis=0).T]
    changes = [change for change in changes if np.count_nonzero(change) > 0.02 * len(probe)]
    if not changes:
        return f"the signal is mostly flat or missing; {column}, and that its electrodes were on"
    if all(np.mean(change >= 0) > 0.98 for change in changes):
        return f"the signal only rises, as a time or a counter does; {column}"
    for speed in _SPEEDS:
        if MIN_FS <= fs * speed <= MAX_FS and _has_heart(probe, fs * speed):
            if speed < 1:
                return f"it looks like an ECG if played more slowly; {wrong_rate}, {animal}"
            return f"it looks like an ECG if played faster; {wrong_rate}, which may be too low"
    return (
        "the signal may be noise, ventricular fibrillation or no ECG at all; look at it, "
        f"{column}, and {wrong_rate}"
    )


def _has_heart(probe: Floats, fs: float) -> bool:
    peaks, _, _, quality, _ = _core.detect(probe, fs, Robust(), 1)
    rate = 60 * fs * np.count_nonzero(quality > 0.95) / len(probe)
    return bool(len(peaks) >= 5 and 30 < rate < 200 and quality.mean() > 0.9)
