"""A table of beats from their times alone, with no signal."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit._base.checks import MAX_FS, as_real
from qrskit._base.errors import warn
from qrskit._base.species import SPEEDS, human_rate
from qrskit._base.types import Floats
from qrskit._measures.episodes import label_by_timing
from qrskit._model.intervals import LONGEST_PAUSE, MAX_SECONDS, in_seconds
from qrskit._model.labels import labels_of
from qrskit._model.spans import runs, touching, union
from qrskit._model.table import BeatTable

# With no signal, ``sample`` counts milliseconds.
CLOCK_RATE = 1000.0
# A human's median interval lies between these, in seconds: 330 to 17 beats a minute.
_PLAUSIBLE = (0.18, 3.5)
_UNKNOWN = ("onset", "offset", "duration", "amplitude", "confidence", "correlation")


def times_of_intervals(rr: ArrayLike) -> Floats:
    """The times of the beats around some intervals in s or ms. The first is at 0."""
    intervals = _finite("rr", rr)
    if len(wrong := np.flatnonzero(intervals <= 0)):
        raise ValueError(f"rr must be positive, but rr[{wrong[0]}] is {intervals[wrong[0]]:g}")
    return np.append(0, np.cumsum(in_seconds(intervals))) if len(intervals) else intervals


def table_from_times(
    times: ArrayLike,
    labels: ArrayLike | None = None,
    species: str = "human",
    *,
    gaps: Floats | None = None,
    noisy: Floats | None = None,
    fs: float = CLOCK_RATE,
    length: float = 0.0,
) -> BeatTable:
    """Label the beats that have no label, and find the episodes and the missed and extra beats."""
    human_rate(MAX_FS, species)
    time, pace = _checked_times(times), SPEEDS[species]
    label, rr = _checked_labels(labels, len(time)), np.diff(time, prepend=np.nan)
    if len(time) > 2 and not _PLAUSIBLE[0] < (usual := np.median(rr[1:])) * pace < _PLAUSIBLE[1]:
        warn(
            f"the median interval is {usual:.3g} s, which no {species} heart has; check the "
            "species, and that the times are seconds, not milliseconds or sample numbers"
        )
    none = np.empty((0, 2))
    gaps = union(
        none if gaps is None else gaps, runs(rr * pace > LONGEST_PAUSE, np.roll(time, 1), time)
    )
    rr[touching(time, gaps)] = np.nan
    noisy = none if noisy is None else union(noisy)
    label, faults, episodes = label_by_timing(time, rr, label, noisy, pace)
    unknown: dict[str, Any] = {name: np.full(len(time), np.nan) for name in _UNKNOWN}
    return BeatTable(
        time=time,
        sample=np.rint(time * fs).astype(np.int64),
        rr=rr,
        **unknown,
        shape=np.full(len(time), -1),
        morphology=np.full(len(time), ""),
        paced=np.zeros(len(time), bool),
        label=label,
        fs=fs,
        length=max(length, float(time.max(initial=0))),
        gaps=gaps,
        noisy=union(noisy, faults),
        episodes=episodes,
        settings={"species": species, "classifier": {"name": "timing"}},
    )


def _finite(name: str, values: ArrayLike) -> Floats:
    array = as_real(name, values).astype(np.float64)
    if array.ndim != 1:
        raise ValueError(f"{name} must be 1-D, got shape {array.shape}")
    if len(wrong := np.flatnonzero(~np.isfinite(array))):
        raise ValueError(f"{name} must be finite, but {name}[{wrong[0]}] is {array[wrong[0]]}")
    return array


def _checked_times(times: ArrayLike) -> Floats:
    time = _finite("times", times)
    if len(wrong := np.flatnonzero(time < 0)):
        raise ValueError(f"times must not be negative, but times[{wrong[0]}] is {time[wrong[0]]:g}")
    if len(wrong := np.flatnonzero(np.diff(time) <= 0)):
        at = wrong[0] + 1
        fault = "is a duplicate of" if time[at] == time[at - 1] else "comes before"
        raise ValueError(
            f"times must be sorted and distinct, but times[{at}] ({time[at]:g}) {fault} the one "
            "before it"
        )
    if len(time) and time[-1] > MAX_SECONDS:
        raise ValueError(
            f"the last beat is at {time[-1]:g} s, over a year in; "
            "give seconds from the record's start"
        )
    return time


def _checked_labels(labels: ArrayLike | None, count: int) -> NDArray[np.str_] | None:
    if labels is None:
        return None
    given = np.array(list(labels) if isinstance(labels, str) else labels, str)
    if given.shape != (count,):
        raise ValueError(
            f"labels must have one entry for each of the {count} beats, got {given.size}"
        )
    label = labels_of(given)
    if len(wrong := np.flatnonzero((np.char.str_len(given) > 1) | ((label == "") & (given != "")))):
        raise ValueError(
            f"labels[{wrong[0]}] is {str(given[wrong[0]])!r}; use N, S, V, Q or a WFDB beat symbol"
        )
    return label
