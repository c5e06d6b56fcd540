"""Adds edits to a table's log, and interprets its evidence again."""

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from qrskit import _core
from qrskit._base.errors import ReadError, warn
from qrskit._base.types import Indices, Source
from qrskit._interpret.snap import snapped
from qrskit._interpret.table import evidence_of, interpret
from qrskit._model.edits import Edit, EditLog
from qrskit._model.evidence import Evidence
from qrskit._model.fingerprint import fingerprint_of, matches
from qrskit._model.table import BeatTable

Table = TypeVar("Table", bound=BeatTable)
# In the core's order.
_FAULTS = (
    "no beat lies within {reach:.2g} s",
    "it lies outside the record, which ends at {length:.3f} s",
    "another beat lies where it would go",
)
_LISTED = 20


def with_edits(
    beats: Table,
    edits: EditLog,
    *,
    strict: bool,
    source: Source | None = None,
    threads: int | None = None,
) -> Table:
    """The table with these edits after its earlier ones.

    An edit that cannot be applied is an error if it is new and `strict` is set. Otherwise it gets a
    warning, and stays in the log, since another analysis may have its beat.
    """
    evidence, earlier = evidence_of(beats), beats._log._entries
    file = f"{edits._file}: " if edits._file else ""
    if edits._fingerprint and not matches(edits._fingerprint, evidence):
        raise ValueError(f"{file}these edits were made on another recording; choose this one's log")
    replayed, new = edits._entries[: edits._applied], edits._entries[edits._applied :]
    # A log that goes on from the table's own does not apply that part twice.
    if replayed[: len(earlier)] == earlier:
        replayed = replayed[len(earlier) :]
    if any(edit.action == "add" for edit in new) and (source := source or _signal_of(beats)):
        new = tuple(_snapped_edit(edit, beats, source, evidence) for edit in new)
    entries = (*earlier, *replayed, *new)
    log = EditLog(entries, beats._log._fingerprint or fingerprint_of(evidence), len(entries))
    fields, faults = interpret(evidence, log, threads)
    problems = _problems(entries, faults, evidence)
    if strict and (wrong := [text for at, text in problems if at >= len(entries) - len(new)]):
        raise ValueError(f"{file}cannot {_listed(wrong)}")
    if left := [text for at, text in problems if at >= len(earlier)]:
        warn(f"{file}{len(left)} edit(s) were left out: {_listed(left)}")
    return replace(beats, **fields, _inputs=(*beats._inputs, *filter(None, [edits._file])))


def _signal_of(beats: BeatTable) -> Source | None:
    with suppress(ReadError, OSError):
        source = beats._reopen() if beats._reopen else None
        if source is not None and source.length == round(beats.length * beats.fs):
            return source
    return None


def _snapped_edit(edit: Edit, beats: BeatTable, source: Source, evidence: Evidence) -> Edit:
    if edit.action != "add":
        return edit
    mains = beats.settings.get("mains", "auto")
    return edit._replace(first=tuple(snapped(at, evidence, source, mains) for at in edit.first))


def _problems(
    entries: tuple[Edit, ...], faults: Indices, evidence: Evidence
) -> list[tuple[int, str]]:
    """For each fault, the index of its edit and a description."""
    starts = np.cumsum([0, *(len(edit.first) for edit in entries)])
    terms = {"reach": _core.EDIT_REACH / evidence.speed, "length": evidence.length}
    problems = []
    for row, fault in faults.tolist():
        at = int(np.searchsorted(starts, row, "right")) - 1
        action, time = entries[at].action, entries[at].first[row - starts[at]]
        problems.append((at, f"{action} at {time:.3f} s ({_FAULTS[fault].format_map(terms)})"))
    return problems


def _listed(texts: list[str]) -> str:
    more = f"; and {len(texts) - _LISTED:,} more" if len(texts) > _LISTED else ""
    return "; ".join(texts[:_LISTED]) + more
