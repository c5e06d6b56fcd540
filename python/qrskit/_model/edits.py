"""A log of edits as plain data. `qrskit.Edits` documents it. Pickles name this module."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_real
from qrskit._model.episodes import KINDS
from qrskit._model.fingerprint import Fingerprint
from qrskit._model.labels import LABELS

# What each action calls its first time, its second time and its word. The core numbers the actions
# and the marks in these orders.
ACTIONS = {
    "add": ("time", None, "label"),
    "remove": ("time", None, None),
    "move": ("time", "to", None),
    "label": ("time", None, "label"),
    "teach": ("time", None, "label"),
    "mark": ("start", "end", "kind"),
}
MARKS = ("noisy", "clean", "sinus", *KINDS)
LOG_FORMAT, LOG_VERSION = "qrskit edits", 1
# A record's log is by default named as the record, with this in place of its extension.
LOG_SUFFIX = ".edits.json"


class Edit(NamedTuple):
    """One action on one or several beats or spans."""

    action: str
    first: tuple[float, ...]
    second: tuple[float, ...]
    word: str


@dataclass(frozen=True, repr=False)
class EditLog:
    """Edits in the order in which they were made."""

    _entries: tuple[Edit, ...] = ()
    # Of the recording, and how many of the edits were applied to it. Those are replayed as they
    # stand: an added beat does not snap again, and an edit that finds no beat is no error.
    _fingerprint: Fingerprint | None = field(default=None, compare=False)
    _applied: int = field(default=0, compare=False)
    _file: Path | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self._entries)


def log_beside(record: Path) -> Path:
    """Where the log of a recording or a table lies by default."""
    return record.with_name(Path(record.name.removesuffix(".gz")).stem + LOG_SUFFIX)


def checked_edit(action: str, first: Any, second: Any = None, word: object = None) -> Edit:
    """An edit from a caller's arguments or from a file."""
    first_name, second_name, word_name = ACTIONS[action]
    starts = _times(first_name, first)
    ends = _times(second_name, second) if second_name else ()
    if second_name and len(starts) != len(ends):
        raise ValueError(f"{first_name} has {len(starts)} times, but {second_name} has {len(ends)}")
    if action == "mark":
        for start, end in zip(starts, ends, strict=True):
            if end <= start:
                raise ValueError(f"a span must end after it starts, got {start:g} to {end:g} s")
    if not word_name or (action == "add" and word is None):
        return Edit(action, starts, ends, "")
    if not isinstance(word, str):
        raise TypeError(f"{word_name} must be a name, got {type(word).__name__}")
    if word not in (choices := MARKS if action == "mark" else LABELS):
        raise ValueError(
            f"unknown {word_name} {str(word)[:40]!r}; choose from {', '.join(choices)}"
        )
    return Edit(action, starts, ends, str(word))


def _times(name: str, given: ArrayLike) -> tuple[float, ...]:
    times = np.atleast_1d(as_real(name, given)).astype(np.float64)
    if times.ndim != 1:
        raise ValueError(f"{name} must be one time or a list of times, got shape {times.shape}")
    if len(wrong := times[~(np.isfinite(times) & (times >= 0))]):
        raise ValueError(f"{name} must be seconds from the record's start, got {wrong[0]:g}")
    return tuple(times.tolist())


def log_as_data(log: EditLog) -> dict[str, Any]:
    """The log as it is written in JSON."""
    return {
        "format": LOG_FORMAT,
        "format_version": LOG_VERSION,
        "edits": [_edit_as_data(edit) for edit in log._entries],
        "applied": log._applied,
        "recording": log._fingerprint and log._fingerprint._asdict(),
    }


def _edit_as_data(edit: Edit) -> dict[str, Any]:
    times = (some[0] if len(some) == 1 else some for some in (edit.first, edit.second))
    named = zip(ACTIONS[edit.action], (*times, edit.word or None), strict=True)
    return {"action": edit.action} | {name: x for name, x in named if name and x is not None}


def log_from_data(data: Any) -> EditLog:
    """The reverse of `log_as_data`. A ValueError says what is wrong."""
    if not isinstance(data, dict) or data.get("format") != LOG_FORMAT:
        raise ValueError("it is no log of edits; choose a file that Edits.write saved")
    version, edits = data.get("format_version"), data.get("edits")
    if isinstance(version, int) and version > LOG_VERSION:
        raise ValueError(
            f"its edits have format version {version}, and this qrskit reads up to {LOG_VERSION}; "
            "upgrade qrskit"
        )
    applied = data.get("applied", 0)
    if version != LOG_VERSION or not isinstance(edits, list) or not isinstance(applied, int):
        raise ValueError("its version or its list of edits is damaged; restore it from a copy")
    entries = []
    for number, entry in enumerate(edits, 1):
        try:
            entries.append(_edit_from_data(entry))
        except (TypeError, ValueError) as error:
            raise ValueError(f"edit {number}: {error}") from None
    fingerprint = _fingerprint_from_data(data.get("recording"))
    return EditLog(tuple(entries), fingerprint, max(0, min(applied, len(entries))))


def _edit_from_data(entry: Any) -> Edit:
    action = entry.get("action") if isinstance(entry, dict) else None
    if not isinstance(action, str) or action not in ACTIONS:
        raise ValueError(f"its action must be one of {', '.join(ACTIONS)}")
    if unknown := entry.keys() - {"action", *ACTIONS[action]}:
        raise ValueError(f"{action} takes no {min(unknown)[:40]!r}")
    first, second, word = (entry.get(name) for name in ACTIONS[action])
    return checked_edit(action, first, second, word)


def _fingerprint_from_data(data: Any) -> Fingerprint | None:
    if data is None:
        return None
    try:
        beats = tuple((float(a), float(b), float(c)) for a, b, c in data["beats"])
        return Fingerprint(float(data["length"]), beats)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ValueError("its recording's fingerprint is damaged; restore it from a copy") from None
