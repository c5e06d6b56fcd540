"""A table of beats from their times alone, with no signal."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit._base.checks import MAX_FS, as_real
from qrskit._base.errors import warn
from qrskit._base.species import SPEEDS, human_rate
from qrskit._base.types import Floats
from qrskit._interpret.table import interpret
from qrskit._model.episodes import rows_of
from qrskit._model.evidence import NO_SECONDS, Arrays, Evidence
from qrskit._model.intervals import LONGEST_PAUSE, MAX_SECONDS, in_seconds
from qrskit._model.labels import labels_of
from qrskit._model.spans import runs, union
from qrskit._model.table import BeatTable
from qrskit._read.beats.marked import MarkedBeats

# With no signal, ``sample`` counts milliseconds.
CLOCK_RATE = 1000.0
# A human's median interval lies between these, in seconds: 330 to 17 beats a minute.
_PLAUSIBLE = (0.18, 3.5)


def times_of_intervals(rr: ArrayLike) -> Floats:
    """The times of the beats around some intervals in s or ms. The first is at 0."""
    intervals = _finite("rr", rr)
    if len(wrong := np.flatnonzero(intervals <= 0)):
        raise ValueError(f"rr must be positive, but rr[{wrong[0]}] is {intervals[wrong[0]]:g}")
    return np.append(0, np.cumsum(in_seconds(intervals))) if len(intervals) else intervals


def table_from_times(times: ArrayLike, labels: ArrayLike | None, species: str) -> BeatTable:
    """The table of a caller's times and labels."""
    time = _finite("times", times)
    return table_from_marks(MarkedBeats(time, _checked_labels(labels, len(time))), species)


def table_from_marks(marked: MarkedBeats, species: str) -> BeatTable:
    """Keep what came with the beats, and find the rest from their timing."""
    human_rate(MAX_FS, species)
    time, speed = _checked_times(marked.time), SPEEDS[species]
    rr = np.diff(time, prepend=np.nan)
    if len(time) > 2 and not _PLAUSIBLE[0] < (usual := np.median(rr[1:])) * speed < _PLAUSIBLE[1]:
        warn(
            f"the median interval is {usual:.3g} s, which no {species} heart has; check the "
            "species, and that the times are seconds, not milliseconds or sample numbers"
        )
    silences = runs((rr * speed > LONGEST_PAUSE) & (not marked.is_whole), np.roll(time, 1), time)
    columns = {"time": time} | marked.columns
    if marked.label is not None:
        columns["label"] = marked.label
    record: Arrays = {"gaps": union(marked.gaps, silences), "noisy": union(marked.noisy)}
    record["breaks"] = marked.breaks
    if marked.episodes is not None:
        record["episodes"] = rows_of(marked.episodes)
    if marked.had_signal:
        record["seconds"] = NO_SECONDS
    evidence = Evidence(
        beats=columns,
        record=record,
        fs=marked.fs or CLOCK_RATE,
        length=max(marked.length, float(time.max(initial=0))),
        speed=speed,
        wants_labels=marked.wants_labels,
        may_have_artifacts=not marked.is_whole,
    )
    settings = {"species": species, "classifier": {"name": "timing"}}
    return BeatTable(**interpret(evidence).fields, start=marked.start, settings=settings)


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
