"""A record's beats, spans and figures as the page's plain data."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats
from qrskit._beats import Beats
from qrskit._hrv import hrv
from qrskit._measures.certainty import CERTAIN
from qrskit._measures.rhythm import speed
from qrskit._model.episodes import KINDS
from qrskit._model.table import has_waves
from qrskit._present.edits import edit_phrases
from qrskit._present.text import EPISODE_NAMES, summary_rows
from qrskit._review.session import Session

# Beyond this many, a view has columns of beats in place of the beats themselves.
_MOST_BEATS = 4000
# Beats are drawn with their limits up to this many.
_MOST_LIMITS = 400
_LIMITS = ("p_onset", "p_offset", "onset", "offset", "t_onset", "t_offset")
_VARIABILITY = {
    "lf_ms2": ("LF power", "{:,.0f} ms²"),
    "hf_ms2": ("HF power", "{:,.0f} ms²"),
    "lf_hf": ("LF/HF", "{:.2f}"),
    "sd1_ms": ("SD1", "{:.1f} ms"),
    "sd2_ms": ("SD2", "{:.1f} ms"),
    "dfa_alpha1": ("DFA α1", "{:.2f}"),  # noqa: RUF001
}
SPAN_NAMES = EPISODE_NAMES | {"noisy": "Noise", "gap": "Gaps"}


def singular(kind: str) -> str:
    """The name of one span of a kind."""
    return SPAN_NAMES[kind].removesuffix("s")


def spans_of(beats: Beats, kind: str) -> Floats:
    """A row of start and end for each span of a kind in `SPAN_NAMES`."""
    if kind in KINDS:
        return beats.episodes.spans(kind)
    return beats.noisy if kind == "noisy" else beats.gaps


def is_doubtful(beats: Beats, rows: slice = slice(None)) -> Flags:
    """Which beats have a label that may well be wrong."""
    return beats.probability[rows] < CERTAIN


def plain(values: NDArray[Any], digits: int = 4) -> list[Any]:
    """Rounded numbers for JSON, which has null where NumPy has NaN."""
    rounded = np.round(values, digits).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())


def record_facts(session: Session) -> dict[str, Any]:
    """What no edit changes."""
    beats, traces, start = session.beats, session.traces, session.beats.start
    leads = []
    if traces:
        described = zip(traces.source.leads, traces.source.units, traces.sizes, strict=True)
        leads = [{"name": name, "unit": unit, **size} for name, unit, size in described]
    since_midnight = start and (
        3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    )
    return {
        "name": session.subject.name,
        "log": str(session.subject.log),
        "length": max(beats.length, traces.source.length / traces.source.fs if traces else 0),
        "fs": traces.source.fs if traces else beats.fs,
        "samples": traces.source.length if traces else 0,
        "speed": speed(beats),
        "clock": since_midnight,
        "date": start.date().isoformat() if isinstance(start, datetime) else None,
        "leads": leads,
        "hasWaves": has_waves(beats),
        "hasEvents": len(beats.events) > 0,
        "kinds": [
            {"kind": kind, "name": name, "one": singular(kind), "isEpisode": kind in KINDS}
            for kind, name in SPAN_NAMES.items()
        ],
        "warnings": [*filter(None, [session.journal.obstacle]), *session.warnings],
    }


def edit_state(session: Session) -> dict[str, Any]:
    """What follows each edit at once."""
    beats = session.beats
    return {
        "summary": summary_rows(beats.summary()),
        "edits": len(beats.edits),
        "last": "".join(edit_phrases(beats.edits[-1:])),
        "canUndo": session.undoable > 0,
        "canRedo": bool(session.notes.undone),
    }


def variability(beats: Beats) -> dict[str, Any]:
    """The measures of the whole record that the summary lacks, and why any is missing."""
    if len(beats) < 2:
        return {"rows": [], "reason": "too few beats"}
    table = hrv(beats)
    values = ((*shown, getattr(table, name)[0]) for name, shown in _VARIABILITY.items())
    rows = [(label, text.format(x), "") for label, text, x in values if math.isfinite(x)]
    return {"rows": rows, "reason": str(table.reason[0]) if len(rows) < len(_VARIABILITY) else ""}


def window(beats: Beats, start: float, end: float, columns: int, each: bool) -> dict[str, Any]:
    """What lies between two times. ``each`` asks for the beats themselves, if they are few."""
    first, stop = np.searchsorted(beats.time, [start, end]).tolist()
    # The neighbours outside complete the intervals at the edges.
    rows, step = slice(max(0, first - 1), stop + 1), (end - start) / columns
    is_few = each and stop - first <= _MOST_BEATS
    return {
        "spans": dict(_spans(beats, start, end, step)),
        "events": _events(beats, start, end, step),
        "beats": _beats(beats, rows) if is_few else None,
        "columns": None if is_few else _columns(beats, start, step, columns),
    }


def _spans(beats: Beats, start: float, end: float, step: float) -> Iterator[tuple[str, Any]]:
    """Spans that are less than a column apart are joined."""
    for kind in SPAN_NAMES:
        spans = spans_of(beats, kind)
        if len(spans := spans[(spans[:, 1] >= start) & (spans[:, 0] <= end)]):
            if len(spans) > 100:
                apart = spans[1:, 0] - spans[:-1, 1] > step
                spans = np.c_[spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]]
            yield kind, spans.tolist()


def _events(beats: Beats, start: float, end: float, step: float) -> list[tuple[str, float, float]]:
    """Of many events, the first in each column."""
    events = beats.events
    rows = np.flatnonzero((events.end >= start) & (events.start <= end))
    if len(rows) > 100:
        rows = rows[np.diff(events.start[rows] // step, prepend=-np.inf) > 0]
    return list(
        zip(*(x[rows].tolist() for x in (events.name, events.start, events.end)), strict=True)
    )


def _beats(beats: Beats, rows: slice) -> dict[str, Any]:
    shown = {
        "time": beats.time[rows].tolist(),
        "rr": plain(beats.rr[rows]),
        "label": beats.label[rows].tolist(),
        "edited": beats.edited[rows].tolist(),
        "doubtful": is_doubtful(beats, rows).tolist(),
    }
    if len(shown["time"]) <= _MOST_LIMITS:
        shown |= {name: plain(getattr(beats, name)[rows]) for name in _LIMITS}
    return shown


def _columns(beats: Beats, start: float, step: float, count: int) -> dict[str, Any]:
    """The shortest, the longest and the mean interval in each column, and its S and V beats."""
    edges = np.searchsorted(beats.time, start + step * np.arange(count + 1))
    rows, filled = slice(edges[0], edges[-1]), np.diff(edges) > 0
    rr, firsts = beats.rr[rows], edges[:-1][filled] - edges[0]

    def reduced(operation: np.ufunc, values: NDArray[Any], empty: float) -> Floats:
        result = np.full(count, empty)
        result[filled] = operation.reduceat(values, firsts)
        return result

    known = np.isfinite(rr)
    counts = reduced(np.add, known, 0.0)
    mean = reduced(np.add, np.where(known, rr, 0), 0.0) / np.where(counts > 0, counts, np.nan)
    letters = np.ascontiguousarray(beats.label[rows], "U1").view(np.uint32)
    return {
        "start": start,
        "step": step,
        "shortest": plain(reduced(np.fmin, rr, np.nan)),
        "longest": plain(reduced(np.fmax, rr, np.nan)),
        "mean": plain(mean),
        **{x: reduced(np.add, letters == ord(x), 0).tolist() for x in "SV"},
    }
