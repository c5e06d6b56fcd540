"""Tells whether a log of edits was made on this recording.

A hash of the samples would change with the leads, the units and the file's format, and a stored
table has no samples. The rhythm is the same through all of these, and differs between recordings.
"""

from typing import NamedTuple

import numpy as np

from qrskit._base.types import Floats
from qrskit._model.evidence import Evidence

_LANDMARKS = 32
# In a human's seconds: how far another analysis may move a beat, and change an interval.
_SHIFT, _JITTER = 0.1, 0.01


class Fingerprint(NamedTuple):
    """A record's length, and some of its beats: each one's time and the intervals on both sides."""

    length: float
    beats: tuple[tuple[float, ...], ...]


def _landmarks(time: Floats, rows: np.ndarray) -> Floats:
    return np.column_stack([time[rows], time[rows] - time[rows - 1], time[rows + 1] - time[rows]])


def fingerprint_of(evidence: Evidence) -> Fingerprint:
    """From beats that are spread over the record, and outside its noise if there are enough."""
    time = evidence.beats["time"]
    rows = np.arange(1, len(time) - 1)
    noisy = evidence.record.get("noisy", np.empty(0)).ravel()
    if len(clean := rows[np.searchsorted(noisy, time[rows]) % 2 == 0]) >= _LANDMARKS:
        rows = clean
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _LANDMARKS)).astype(int)]
    beats = _landmarks(time, rows).round(4).tolist()
    return Fingerprint(round(evidence.length, 4), tuple(map(tuple, beats)))


def matches(fingerprint: Fingerprint, evidence: Evidence) -> bool:
    """Whether most of the fingerprint's beats are there; with too few, whether the length is."""
    time = evidence.beats["time"]
    if not fingerprint.beats or len(time) < 3:
        return abs(fingerprint.length - evidence.length) < _SHIFT
    wanted, inner = np.array(fingerprint.beats), time[1:-1]
    nearest = 1 + np.searchsorted((inner[1:] + inner[:-1]) / 2, wanted[:, 0])
    jitter = max(_JITTER / evidence.speed, 1 / evidence.fs)
    errors = np.abs(_landmarks(time, nearest) - wanted)
    return bool(np.all(errors < (_SHIFT / evidence.speed, jitter, jitter), axis=1).mean() >= 0.5)
