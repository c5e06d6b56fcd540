"""Beats that were saved whole, as Parquet or JSON."""

import json
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._model.episodes import Episodes
from qrskit._model.table import COLUMNS, FORMAT_VERSION, METADATA_KEY, WAVE_COLUMNS, BeatTable
from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import FormatError

_TYPES = {"sample": "int64", "shape": "int64", "paced": "uint8"}
_JSON_TYPES = _TYPES | {"paced": "bool", "morphology": "str", "label": "str"}
_NAMES = (*COLUMNS, *WAVE_COLUMNS)


def read_parquet(path: Path) -> BeatTable:
    """Every column and attribute of a Parquet file that qrskit wrote."""
    import pyarrow
    import pyarrow.parquet

    with path.open("rb") as file:
        try:
            parquet = pyarrow.parquet.ParquetFile(file)
            notes = _checked(json.loads((parquet.schema_arrow.metadata or {})[METADATA_KEY]))
            table = parquet.read()
            names = [name for name in _NAMES if name in table.column_names]
            return _restore(notes, {name: _column(name, table[name]) for name in names})
        except (pyarrow.ArrowException, ValueError, KeyError, TypeError) as error:
            raise FormatError("it is not a whole Parquet file of beats; save them again") from error


def read_json(path: Path) -> BeatTable:
    """The same of a JSON file."""
    try:
        content = _checked(json.loads(decode(narrow(path.read_bytes()))))
        names = [name for name in _NAMES if name in content]
        columns = {
            name: np.array(content[name], _JSON_TYPES.get(name, "float64")) for name in names
        }
        times = columns["time"]
        if any(values.shape != (len(times),) for values in columns.values()):
            raise FormatError("its columns differ in length; to edit beats, save them as CSV")
        if not (np.isfinite(times).all() and np.all(np.diff(times) > 0)):
            raise FormatError(
                "its times are not finite and rising; to edit beats, save them as CSV"
            )
        return _restore(content, columns)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise FormatError("it is not a whole JSON file of beats; save them again") from error


def _checked(notes: dict[str, Any]) -> dict[str, Any]:
    if notes["format_version"] > FORMAT_VERSION:
        raise FormatError(
            f"it has format version {notes['format_version']}, and this qrskit reads up to "
            f"{FORMAT_VERSION}; upgrade qrskit"
        )
    return notes


def _restore(notes: dict[str, Any], columns: dict[str, Any]) -> BeatTable:
    start = notes["start"]
    return BeatTable(
        fs=float(notes["fs"]),
        length=float(notes["length"]),
        gaps=np.array(notes["gaps"], float).reshape(-1, 2),
        start=start and (datetime if "T" in start else time).fromisoformat(start),
        leads=tuple(notes["leads"]),
        settings=dict(notes["settings"]),
        noisy=np.array(notes.get("noisy", []), float).reshape(-1, 2),
        episodes=_episodes(notes.get("episodes")),
        **columns,
    )


def _column(name: str, column: Any) -> Any:
    from qrskit._base.arrow import to_numpy

    if name in ("morphology", "label"):
        texts = column.combine_chunks().dictionary_encode()
        return np.array(texts.dictionary.to_pylist(), str)[to_numpy(texts.indices, "int64")]
    values = to_numpy(column, _TYPES.get(name, "float64"))
    return values.astype(bool) if name == "paced" else values


def _episodes(stored: dict[str, list[Any]] | None) -> Episodes:
    if stored is None:
        return Episodes(_searched=False)
    start, end = np.array([stored["start"], stored["end"]], float)
    return Episodes(np.array(stored["kind"], str), start, end)
