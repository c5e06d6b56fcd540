"""The CSV column ``notes``, which holds what a table has beside its columns.

Every beat in or beside a span names it, so that deleting some rows loses no span.
"""

from collections.abc import Iterator

import numpy as np

from qrskit._base.types import Floats, Indices
from qrskit._model.episodes import JUDGED_KINDS
from qrskit._model.table import BeatTable

# What concerns the whole record stands in this many rows at an end.
_COPIES = 3


def notes_of(beats: BeatTable) -> tuple[Indices, list[str]]:
    """For each beat, the index of its text among the texts."""
    count = len(beats)
    notes = [
        (first, stop, f"{name}={start:.6f}:{end:.6f}")
        for name, spans in _spans(beats)
        for first, stop, start, end in zip(
            (np.searchsorted(beats.time, spans[:, 0], "right") - 1).tolist(),
            (np.searchsorted(beats.time, spans[:, 1]) + 1).tolist(),
            *spans.T.tolist(),
            strict=True,
        )
    ]
    for fact in facts_of(beats):
        notes += [(0, _COPIES, fact), (max(_COPIES, count - _COPIES), count, fact)]
    # If the last rows are deleted, the record ends at its last beat.
    notes.append((count - _COPIES, count, f"length={beats.length:.6f}"))
    rows = np.clip([note[:2] for note in notes], 0, count)
    edges = np.unique(np.append(rows, [0, count]))
    words: list[list[str]] = [[] for _ in edges[1:]]
    for (first, stop), note in zip(np.searchsorted(edges, rows).tolist(), notes, strict=True):
        for some in words[first:stop]:
            some.append(note[2])
    return np.repeat(np.arange(len(words)), np.diff(edges)), [" ".join(some) for some in words]


def _spans(beats: BeatTable) -> Iterator[tuple[str, Floats]]:
    yield "gap", beats.gaps
    yield "noisy", beats.noisy
    if beats._evidence and "breaks" in beats._evidence.record:
        yield "break", beats._evidence.record["breaks"]
    # The other kinds follow from the rows, unless a person marked them.
    marked = {edit.word for edit in beats._log._entries if edit.action == "mark"}
    for kind in dict.fromkeys(beats.episodes.kind.tolist()):
        if kind in JUDGED_KINDS or kind in marked:
            yield kind, beats.episodes.spans(kind)


def facts_of(beats: BeatTable) -> Iterator[str]:
    """The notes on the whole record, but for its length."""
    if (species := beats.settings.get("species", "human")) != "human":
        yield f"species={species}"
    if beats.start is not None:
        yield f"start={beats.start.isoformat()}"
    if not np.any(beats.label != ""):
        yield "labels=none"
    if beats._evidence and "seconds" in beats._evidence.record:
        yield "rhythms=signal"
