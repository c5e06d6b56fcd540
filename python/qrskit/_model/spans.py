"""Arithmetic on spans of time. Spans are rows of start and end, in order and apart."""

import numpy as np

from qrskit._base.types import Flags, Floats, Indices


def union(*lists: Floats | Indices) -> Floats:
    """The time that any of the spans covers. These may overlap, and be in any order."""
    spans = np.concatenate([np.reshape(some, (-1, 2)) for some in lists], dtype=float)
    if len(spans) < 2:
        return spans
    starts, ends = np.sort(spans, axis=0).T
    apart = starts[1:] > ends[:-1]
    return np.column_stack([starts[np.append(True, apart)], ends[np.append(apart, True)]])


def seconds_in(spans: Floats) -> float:
    """Their total length."""
    return float((spans[:, 1] - spans[:, 0]).sum()) if len(spans) else 0.0


def seconds_until(spans: Floats, times: Floats) -> Floats:
    """How much of the spans lies before each time."""
    if not len(spans):
        return np.zeros(np.shape(times))
    totals = np.cumsum(spans[:, 1] - spans[:, 0]).repeat(2)
    return np.asarray(np.interp(times, spans.ravel(), np.append(0, totals[:-1])))


def seconds_within(spans: Floats, starts: Floats, ends: Floats) -> Floats:
    """How much of the spans lies between each start and its end."""
    return seconds_until(spans, ends) - seconds_until(spans, starts)


def touching(time: Floats, spans: Floats) -> Flags:
    """For each beat, whether the interval that it ends reaches into a span."""
    first = np.searchsorted(time, spans[:, 0], "right")
    stop = np.searchsorted(time, spans[:, 1]) + 1
    size = len(time) + 2
    depth = np.cumsum(np.bincount(first, minlength=size) - np.bincount(stop, minlength=size))
    return depth[: len(time)] > 0


def runs(flags: Flags, starts: Floats, ends: Floats) -> Floats:
    """A span for each run of true flags, from the start of its first row to the end of its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return np.column_stack([starts[edges[0::2]], ends[edges[1::2] - 1]])


def difference(spans: Floats, others: Floats) -> Floats:
    """The time that the spans cover and the others do not."""
    edges = np.unique(np.concatenate([spans.ravel(), others.ravel()]))
    inside, taken = (np.searchsorted(x.ravel(), edges[:-1], "right") % 2 for x in (spans, others))
    return runs(inside > taken, edges[:-1], edges[1:])
