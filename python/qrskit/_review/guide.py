"""What to look at next: the findings that matter, the questions, and the next beat of a kind."""

from typing import Any

import numpy as np

from qrskit._base.types import Floats
from qrskit._beats import Beats
from qrskit._model.episodes import ARREST_KINDS, JUDGED_KINDS
from qrskit._model.labels import LABELS
from qrskit._model.spans import seconds_within, union
from qrskit._present.text import format_duration
from qrskit._review.session import Session
from qrskit._review.views import SPAN_NAMES, is_doubtful, singular, spans_of

# The kinds in the order in which they are shown, and how many of the longest of each.
_SHOWN = {
    **dict.fromkeys(ARREST_KINDS, 5),
    "pause": 3,
    **{kind: 3 for kind in JUDGED_KINDS if kind not in ARREST_KINDS},
    "ventricular_run": 2,
    "noisy": 3,
}


def findings(session: Session) -> list[dict[str, Any]]:
    """The longest spans of each kind, and what has become of each.

    They are those of the unedited record, so that the list does not grow as it is worked off. Only
    what the edits have brought to light is added.
    """
    beats, listed = session.beats, []
    dangerous = np.vstack([spans_of(session.original, kind) for kind in ARREST_KINDS])
    for kind, most in _SHOWN.items():
        first, now = spans_of(session.original, kind), spans_of(beats, kind)
        is_new = (_share_in(first, now) == 0) & (_share_in(_marked(beats, kind), now) == 0)
        # A pause that is an asystole, or a run that is a tachycardia, is not shown twice.
        shown = np.empty((0, 2)) if kind in ARREST_KINDS else dangerous
        spans = np.vstack(
            [_longest(x[_share_in(shown, x) < 0.5], most) for x in (first, now[is_new])]
        )
        for (start, end), share in zip(spans.tolist(), _share_in(now, spans), strict=True):
            key = f"{kind} {start:.1f} {end:.1f}"
            # A pause that reaches into noise no longer counts.
            is_noise = (
                kind != "noisy" and _share_in(_marked(beats, "noisy"), np.c_[start, end]) > 0.5
            )
            status = "confirmed" if key in session.notes.confirmed else "open"
            listed.append(
                {
                    "key": key,
                    "kind": kind,
                    "name": singular(kind),
                    "length": format_duration(end - start),
                    "start": start,
                    "end": end,
                    "total": len(now),
                    "status": "corrected" if share < 0.5 or is_noise else status,
                    "isDangerous": kind in ARREST_KINDS,
                    "denial": "clean" if kind == "noisy" else "sinus" * (kind in JUDGED_KINDS),
                }
            )
    return listed


def _longest(spans: Floats, count: int) -> Floats:
    return spans[np.argsort(spans[:, 0] - spans[:, 1], kind="stable")[:count]]


def _share_in(spans: Floats, others: Floats) -> Floats:
    """The share of each of the others that the spans cover."""
    start, end = others.T
    return np.asarray(seconds_within(union(spans), start, end) / np.maximum(end - start, 1e-9))


def _marked(beats: Beats, kind: str) -> Floats:
    marks = (edit for edit in beats._log._entries if (edit.action, edit.word) == ("mark", kind))
    return np.vstack([np.empty((0, 2)), *(np.c_[edit.first, edit.second] for edit in marks)])


def questions(beats: Beats, count: int) -> dict[str, Any]:
    """The beats whose labels would teach the most, and how many answers were given so far."""
    rows = np.searchsorted(beats.time, beats.questions(count))
    asked = zip(beats.time[rows].tolist(), beats.label[rows].tolist(), strict=True)
    return {
        "beats": [{"time": time, "label": label} for time, label in asked],
        "answered": sum(edit.action == "teach" for edit in beats._log._entries),
    }


def followers(before: Beats, after: Beats, time: float) -> int:
    """How many other beats changed their label with the answer about the beat at a time."""
    changed = before.label != after.label
    changed[np.abs(after.time - time).argmin()] = False
    return int(np.count_nonzero(changed))


def find(beats: Beats, what: str, time: float, direction: int) -> dict[str, Any]:
    """The nearest beat, span or event of a kind after a time, or before it."""
    starts, ends = _places(beats, what)
    after = int(np.searchsorted(starts, time, "right"))
    at = after if direction > 0 else int(np.searchsorted(starts, time)) - 1
    found = [starts[at], ends[at]] if 0 <= at < len(starts) else None
    return {"span": found, "number": at + 1, "total": len(starts), "isBeat": starts is ends}


def _places(beats: Beats, what: str) -> tuple[Floats, Floats]:
    if what in SPAN_NAMES:
        spans = spans_of(beats, what)
        return spans[:, 0], spans[:, 1]
    if what == "event":
        return beats.events.start, beats.events.end
    if what in LABELS:
        rows = beats.label == what
    elif what == "flagged":
        rows = ((beats.label != "N") & (beats.label != "")) | is_doubtful(beats)
    elif what in ("doubtful", "edited"):
        rows = beats.edited if what == "edited" else is_doubtful(beats)
    elif what == "beat":
        return beats.time, beats.time
    else:
        raise ValueError(f"there is nothing called {what[:40]!r} to find")
    times = beats.time[rows]
    return times, times
