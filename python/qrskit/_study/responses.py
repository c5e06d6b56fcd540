"""The heart's response to events. Pickles name this module."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit._arguments import Spans, check_beats, resolved
from qrskit._base.checks import as_real, check_number
from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._measures.losses import CAUSES, causes_of_loss
from qrskit._measures.rhythm import normal_intervals
from qrskit._model.events import EventTable
from qrskit._model.responses import ResponseTable
from qrskit._model.table import BeatTable
from qrskit._tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_VALUES = 20_000_000
# A step that only touches an interval, to within this share of it, does not hold it.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Responses(ResponseTable, Table):
    """The heart rate around each event. Its length is the number of trials.

    `to_pandas` and `write` give the long form: a row for each trial and lag, with a column
    ``trial`` that numbers the trials from 0.

    Attributes
    ----------
    name, onset
        Each trial's event, and its start in seconds.
    lag
        The middle of each step, in seconds after the onset.
    rate_bpm, change_bpm
        By trial and lag: the mean rate within the step, and that less the baseline.
    baseline_bpm
        Each trial's mean rate before its onset.
    reason
        Why a trial has NaN, such as ``ectopic beats``; empty if it has none.
    """

    def __repr__(self) -> str:
        return f"<Responses: {len(self):,} trial{'s' * (len(self) != 1)} by {len(self.lag):,} lags>"

    def plot(self) -> "Figure":
        """Draw each name's mean change with its standard error. Needs the ``plot`` extra."""
        from qrskit._present.responses import plot_responses

        return plot_responses(self)


def event_related(
    beats: BeatTable,
    events: Spans | ArrayLike,
    *,
    before: float = 1,
    after: float = 6,
    step: float = 0.5,
) -> Responses:
    """Measure the heart rate around each event, against its own baseline.

    Each interval counts by the time that it takes of a step (Graham, 1978). A step that holds any
    part of an interval that is not normal is NaN, and so is every change from such a baseline.

    Parameters
    ----------
    beats
        From `analyze`, `read_beats`, `Beats.from_times` or `Beats.from_rr`.
    events
        `Events`, a file or DataFrame of them, their onsets in seconds, or a dict of
        ``name: onsets``.
    before
        The seconds before each onset, which are the baseline.
    after, step
        The seconds after each onset, and the length of a step. One step begins at the onset, and
        there are only whole steps.
    """
    check_beats(beats)
    before = check_number("before", before, 1e-3, 1e5, "s")
    after = check_number("after", after, 1e-3, 1e5, "s")
    step = check_number("step", step, 1e-3, after, "s")
    given, inputs = resolved(events, beats, lasting=False)
    name, onset = _trials(given, beats.length)
    first, last = -int(before / step + 1e-9), int(after / step + 1e-9)
    if (last - first) * len(onset) > _MAX_VALUES:
        raise ValueError(f"that makes over {_MAX_VALUES:,} values; choose a longer step")
    edges = step * np.arange(first, last + 1)

    nn = normal_intervals(beats)
    rate = _rates(beats.time, nn, onset[:, None] + edges)
    baseline = _rates(beats.time, nn, onset[:, None] + [-before, 0])
    reason = _reasons(beats, nn, onset - before, onset + edges[-1])
    return Responses(
        name=name,
        onset=onset,
        lag=(edges[:-1] + edges[1:]) / 2,
        rate_bpm=rate,
        change_bpm=rate - baseline,
        baseline_bpm=baseline[:, 0],
        reason=np.where(np.isnan(rate - baseline).any(axis=1), reason, ""),
        settings={"before": before, "after": after, "step": step},
        _inputs=inputs,
    )


def _trials(given: Any, length: float) -> tuple[NDArray[np.str_], Floats]:
    if isinstance(given, Mapping):
        onsets = [as_real("onsets", times).ravel() for times in given.values()]
        names = np.repeat(np.array(list(given), str), list(map(len, onsets)))
        given = EventTable(names, np.concatenate([[], *onsets]))
    if isinstance(given, EventTable):
        name, onset = given.name, given.start
    else:
        onset = np.atleast_1d(as_real("events, if they are not Events or a file,", given))
        if onset.ndim != 1 or not np.isfinite(onset).all():
            raise ValueError("the onsets must be a list of finite times, in seconds")
        name, onset = np.full(len(onset), ""), onset.astype(float)
    if not len(onset):
        raise ValueError("there are no events to respond to; the file may have no markers")
    cure = f"onsets are seconds from the record's start, and it lasts {length:g} s"
    if (outside := (onset < 0) | (onset > length)).all():
        raise ValueError(f"every event lies outside the record: {cure}")
    if outside.any():
        warn(f"{outside.sum()} of {len(onset)} events lie outside the record, and get NaN: {cure}")
    return name, onset


def _rates(time: Floats, nn: Floats, edges: Floats) -> Floats:
    """The beats a minute between each two of a row's edges, counting parts of beats."""
    if len(time) < 2:
        return np.full_like(edges[:, 1:], np.nan)
    counts, faults = (
        np.diff(np.interp(edges, time, totals, np.nan, np.nan))
        for totals in (np.arange(len(time)), np.cumsum(np.isnan(nn)))
    )
    return np.where(faults <= _SLACK * counts, 60 * counts / np.diff(edges), np.nan)


def _reasons(beats: BeatTable, nn: Floats, starts: Floats, ends: Floats) -> NDArray[np.str_]:
    """The first cause that each trial meets, if it has a NaN."""
    causes = causes_of_loss(beats, nn)
    first, last = np.searchsorted(beats.time, [starts, ends])
    found = [(starts < 0) | (ends > beats.length)]
    for cause in range(len(CAUSES)):
        lost = np.flatnonzero(causes == cause)
        found.append(np.searchsorted(lost, last, "right") > np.searchsorted(lost, first))
    return np.select(found, ["outside the record", *CAUSES.values()], "no beats")
