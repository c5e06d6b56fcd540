"""Beats that were saved whole, as Parquet or JSON."""

import json
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._model.edits import LOG_FORMAT, EditLog, log_from_data
from qrskit._model.episodes import Episodes
from qrskit._model.events import EventTable
from qrskit._model.evidence import EVIDENCE_VERSION
from qrskit._model.packed import PARQUET_PREFIX, unpack
from qrskit._model.table import FORMAT_VERSION, METADATA_KEY, UNKNOWN, BeatTable, is_unchanged
from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import FormatError

# What damage to a file's notes may raise.
_DAMAGE = (
    SyntaxError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
)


def read_parquet(path: Path) -> BeatTable:
    """Every column and attribute of a Parquet file that qrskit wrote."""
    import pyarrow
    import pyarrow.parquet

    with path.open("rb") as file:
        try:
            parquet = pyarrow.parquet.ParquetFile(file)
            notes = _checked(json.loads((parquet.schema_arrow.metadata or {})[METADATA_KEY]))
            table = parquet.read()
            names = [name for name in UNKNOWN if name in table.column_names]
            prefix, stored = PARQUET_PREFIX.encode(), parquet.metadata.metadata
            arrays = {
                k[len(prefix) :].decode(): v for k, v in stored.items() if k.startswith(prefix)
            }
            return _restore(notes, {name: _column(name, table[name]) for name in names}, arrays)
        except (pyarrow.ArrowException, OSError, *_DAMAGE) as error:
            raise FormatError("it is not a whole Parquet file of beats; save them again") from error


def read_json(path: Path) -> BeatTable:
    """The same of a JSON file."""
    try:
        content = _checked(json.loads(decode(narrow(path.read_bytes()))))
        names = [name for name in UNKNOWN if name in content]
        columns = {name: np.array(content[name], UNKNOWN[name].dtype.type) for name in names}
        times = columns["time"]
        if any(values.shape != (len(times),) for values in columns.values()):
            raise FormatError("its columns differ in length; to edit beats, save them as CSV")
        if not (np.isfinite(times).all() and np.all(np.diff(times) > 0)):
            raise FormatError(
                "its times are not finite and rising; to edit beats, save them as CSV"
            )
        return _restore(content, columns, content.get("evidence_arrays", {}))
    except _DAMAGE as error:
        raise FormatError("it is not a whole JSON file of beats; save them again") from error


def _checked(notes: dict[str, Any]) -> dict[str, Any]:
    if notes.get("format") == LOG_FORMAT:
        raise FormatError("it is a log of edits; give it as --edits (edits= in Python)")
    if notes["format_version"] > FORMAT_VERSION:
        raise FormatError(
            f"it has format version {notes['format_version']}, and this qrskit reads up to "
            f"{FORMAT_VERSION}; upgrade qrskit"
        )
    return notes


def _restore(notes: dict[str, Any], columns: dict[str, Any], arrays: dict[str, bytes]) -> BeatTable:
    start, about = notes["start"], notes.get("evidence")
    table = BeatTable(
        fs=float(notes["fs"]),
        length=float(notes["length"]),
        gaps=np.array(notes["gaps"], float).reshape(-1, 2),
        start=start and (datetime if "T" in start else time).fromisoformat(start),
        leads=tuple(notes["leads"]),
        settings=dict(notes["settings"]),
        noisy=np.array(notes.get("noisy", []), float).reshape(-1, 2),
        episodes=_episodes(notes.get("episodes")),
        events=EventTable(**notes.get("events", {})),
        _bids_start=None if notes.get("bids_start") is None else float(notes["bids_start"]),
        _log=log_from_data(notes["edits"]) if notes.get("edits") else EditLog(),
        **columns,
    )
    # A program that saves the table again may leave out the arrays, or change the beats.
    if not (about and arrays and about["version"] == EVIDENCE_VERSION):
        return table
    table = replace(table, _checksum=about["checksum"])
    return replace(table, _evidence=unpack(about, arrays, table)) if is_unchanged(table) else table


def _column(name: str, column: Any) -> Any:
    from qrskit._base.arrow import to_numpy

    dtype = UNKNOWN[name].dtype
    if dtype.kind == "U":
        texts = column.combine_chunks().dictionary_encode()
        return np.array(texts.dictionary.to_pylist(), str)[to_numpy(texts.indices, "int64")]
    return (
        to_numpy(column, "uint8").astype(bool)
        if dtype.kind == "b"
        else to_numpy(column, dtype.name)
    )


def _episodes(stored: dict[str, list[Any]] | None) -> Episodes:
    if stored is None:
        return Episodes(_searched=False)
    start, end = np.array([stored["start"], stored["end"]], float)
    return Episodes(np.array(stored["kind"], str), start, end)
