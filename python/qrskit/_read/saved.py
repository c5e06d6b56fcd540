"""Beats that were saved as Parquet."""

import json
import os
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._model.episodes import Episodes
from qrskit._model.table import COLUMNS, FORMAT_VERSION, METADATA_KEY, WAVE_COLUMNS, BeatTable
from qrskit._read.problems import FormatError, naming

_TYPES = {"sample": "int64", "shape": "int64", "paced": "uint8"}


def read_table(path: str | os.PathLike[str]) -> BeatTable:
    """Every column and attribute of a Parquet file that qrskit wrote."""
    import pyarrow
    import pyarrow.parquet

    with naming(os.fspath(path)), Path(path).expanduser().open("rb") as file:
        try:
            return _restore(pyarrow.parquet.ParquetFile(file))
        except (pyarrow.ArrowException, ValueError, KeyError, TypeError) as error:
            raise FormatError(
                "it is not a whole Parquet file of beats; only that format can be read back, "
                "so save them with Beats.write('beats.parquet')"
            ) from error


def _restore(parquet: Any) -> BeatTable:
    notes = json.loads((parquet.schema_arrow.metadata or {})[METADATA_KEY])
    if notes["format_version"] > FORMAT_VERSION:
        raise FormatError(
            f"it has format version {notes['format_version']}, and this qrskit reads up to "
            f"{FORMAT_VERSION}; upgrade qrskit"
        )
    table = parquet.read()
    names = [name for name in (*COLUMNS, *WAVE_COLUMNS) if name in table.column_names]
    columns = {name: _column(name, table[name]) for name in names}
    start = notes["start"]
    return BeatTable(
        fs=notes["fs"],
        length=notes["length"],
        gaps=np.array(notes["gaps"], float).reshape(-1, 2),
        start=start and (datetime if "T" in start else time).fromisoformat(start),
        leads=tuple(notes["leads"]),
        settings=notes["settings"],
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
