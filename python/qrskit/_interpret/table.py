"""The one call of the core's interpreter, and the table's fields from its answer."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.checks import nearest_samples, usable_cores
from qrskit._base.species import SPEEDS
from qrskit._base.types import Floats, Indices
from qrskit._model.edits import ACTIONS, MARKS, EditLog
from qrskit._model.episodes import ARREST_KINDS, JUDGED_KINDS, episodes_from_rows, rows_of, time_in
from qrskit._model.evidence import Arrays, Evidence
from qrskit._model.spans import runs, touching, union
from qrskit._model.table import (
    COLUMNS,
    UNKNOWN,
    WAVE_MARKS,
    BeatTable,
    checksum,
    has_waves,
    own_evidence,
)

# The interpreter gives these columns, or they follow from others. The rest are as measured.
_DERIVED = ("rr", "duration")
_NO_EDITS = EditLog()


class Interpretation(NamedTuple):
    """A table's fields, and for each edit that was left out its row in `edit_rows` and why."""

    fields: dict[str, Any]
    faults: Indices


def interpret(
    evidence: Evidence, log: EditLog = _NO_EDITS, threads: int | None = None
) -> Interpretation:
    """Everything that follows from the evidence and the edits."""
    found = _core.interpret(
        core_arrays(evidence), evidence, edit_rows(log), 0, threads or usable_cores()
    )
    columns = _measured_columns(evidence, found["time"], found["row"])
    columns |= {"rr": found["rr"], "label": found["label"].view("U1")}
    columns["edited"] = found["edited"] | columns.get("edited", False)
    # A label that came with its beat keeps the probability that came with it.
    stored, probability = columns.get("probability"), found["probability"]
    columns["probability"] = (
        probability if stored is None else np.where(np.isnan(probability), stored, probability)
    )
    if {"onset", "offset"} <= columns.keys():
        columns["duration"] = columns["offset"] - columns["onset"]
    if "waves" in evidence.beats:
        marks = np.ascontiguousarray(found["waves"].reshape(-1, len(WAVE_MARKS)).T)
        qt = marks[-1] - columns["onset"]
        columns |= dict(zip(WAVE_MARKS, marks, strict=True))
        columns |= {"pr": columns["onset"] - marks[0], "qt": qt, "qtc": qt / np.cbrt(found["rr"])}
    spans: dict[str, Any] = {name: found[name] for name in ("gaps", "noisy")}
    spans["episodes"] = episodes_from_rows(found["episodes"])
    unknown = {name: np.empty(0) for name in UNKNOWN}
    fields = unknown | columns | spans | {"fs": evidence.fs, "length": evidence.length}
    fields |= {"_evidence": evidence, "_log": log}
    fields["_checksum"] = checksum(columns["time"], columns["label"], **spans)
    return Interpretation(fields, found["faults"])


def questions_of(beats: BeatTable, count: int) -> Floats:
    """The times of up to so many beats whose labels would teach the most."""
    evidence, edits = evidence_of(beats), edit_rows(beats._log)
    return _core.interpret(core_arrays(evidence), evidence, edits, count, usable_cores())[
        "questions"
    ]


def core_arrays(evidence: Evidence) -> Arrays:
    """The evidence's arrays as the core takes them."""
    arrays = {
        name: np.ascontiguousarray(x) for name, x in (evidence.beats | evidence.record).items()
    }
    if "label" in arrays:
        arrays["label"] = arrays["label"].astype("U1", copy=False).view(np.uint32)
    return arrays


def edit_rows(log: EditLog) -> Floats:
    """A row for each time in the log: its action's number, two times, and its word's number."""
    actions, blocks = list(ACTIONS), [np.empty((0, 4))]
    for action, first, second, word in log._entries:
        number = MARKS.index(word) if action == "mark" else ord(word or "\0")
        blocks.append(block := np.full((len(first), 4), (actions.index(action), 0.0, 0, number)))
        block[:, 1], block[:, 2] = first, second or 0
    return np.concatenate(blocks)


def _measured_columns(evidence: Evidence, time: Floats, rows: Indices) -> Arrays:
    """The evidence's columns for the beats that stand after the edits, unknown for added ones."""
    columns = {name: values for name, values in evidence.beats.items() if name in UNKNOWN}
    if "sample" not in columns:
        columns["sample"] = nearest_samples(columns["time"] * evidence.fs)
    if np.array_equal(time, columns["time"]):
        return columns
    added = np.flatnonzero(rows < 0)
    columns = {name: _take(values, rows, added, UNKNOWN[name]) for name, values in columns.items()}
    placed = columns["time"] != time
    columns["sample"][placed] = nearest_samples(time[placed] * evidence.fs)
    return columns | {"time": time}


def _take(values: NDArray[Any], rows: Indices, added: Indices, unknown: Any) -> NDArray[Any]:
    taken = values.take(rows) if len(values) else np.empty(len(rows), values.dtype)
    taken[added] = unknown
    return taken


def evidence_of(beats: BeatTable) -> Evidence:
    """The table's own evidence; or else its columns, whose labels and rhythms then stand."""
    if evidence := own_evidence(beats):
        return evidence
    names = (name for name in COLUMNS if name not in _DERIVED)
    columns = {name: np.asarray(getattr(beats, name), UNKNOWN[name].dtype.type) for name in names}
    if has_waves(beats):
        columns["waves"] = np.column_stack([getattr(beats, name) for name in WAVE_MARKS])
    record = {name: np.asarray(getattr(beats, name), float) for name in ("gaps", "noisy")}
    explained = union(record["gaps"], time_in(beats.episodes, ARREST_KINDS))
    is_broken = np.isnan(beats.rr) & ~touching(beats.time, explained)
    is_broken[:1] = False
    record["breaks"] = runs(is_broken, np.roll(beats.time, 1), beats.time)
    if beats.episodes._searched:
        record["episodes"] = rows_of(beats.episodes, JUDGED_KINDS)
    return Evidence(
        beats=columns,
        record=record,
        fs=beats.fs,
        length=beats.length,
        speed=SPEEDS.get(beats.settings.get("species", "human"), 1.0),
        wants_labels=bool(np.any(beats.label != "")),
    )
