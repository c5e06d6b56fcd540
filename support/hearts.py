"""Signals and measures that several tests share."""

from functools import cache

import numpy as np

import qrskit
from qrskit import evaluate

FS = 360


@cache
def _record(path):
    return qrskit.read(path).signal, evaluate.read_annotations(path).beats


def excerpt(data, name="100", seconds=300, leads=0):
    """A writable copy of the start of an MIT-BIH record, and its reference beats."""
    signal, beats = _record(data / "mitdb" / f"{name}.hea")
    return signal[: int(seconds * FS), leads].copy(), beats[beats < seconds * FS]


def counts(reference, found, fs=FS, window=0.15):
    return evaluate.score(reference, found, fs, start=0, window=window)


def outside(peaks, start, stop, fs=FS):
    """The peaks more than a second from a span in seconds."""
    return peaks[(peaks < (start - 1) * fs) | (peaks > (stop + 1) * fs)]


def bumps(length, fs, times, waves, heights=1.0):
    """A Gaussian for each beat and each wave's (centre, SD, height), in seconds."""
    signal = np.zeros(length)
    for centre, width, height in waves:
        at = np.rint((times + centre) * fs).astype(int)[:, None]
        at = at + np.arange(-int(5 * width * fs) - 1, int(5 * width * fs) + 2)
        values = np.exp(-0.5 * ((at / fs - (times + centre)[:, None]) / width) ** 2)
        values *= np.reshape(height * np.asarray(heights), (-1, 1))
        inside = (at >= 0) & (at < length)
        np.add.at(signal, at[inside], values[inside])
    return signal


def streamed(signal, fs=FS, **options):
    """The positions that a stream gives for a whole signal."""
    stream = qrskit.Stream(fs, **options)
    return np.r_[stream.push(signal), stream.flush()]
