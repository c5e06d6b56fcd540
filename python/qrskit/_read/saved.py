"""Beats in Parquet, with all that it takes to get them back."""

import json
import os
from datetime import datetime, time
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from qrskit._beats import COLUMNS, Beats
from qrskit._core import __version__
from qrskit.io._problems import FormatError, naming

METADATA_KEY = b"qrskit"
_FORMAT_VERSION = 1
_TYPES = {"sample": "int64", "shape": "int64", "paced": "uint8"}


def metadata(beats: Beats) -> dict[str, Any]:
    """All that is not a column, as plain data."""
    return {
        "format_version": _FORMAT_VERSION,
        "qrskit_version": __version__,
        "fs": float(beats.fs),
        "length": float(beats.length),
        "start": None if beats.start is None else beats.start.isoformat(),
        "leads": list(beats.leads),
        "gaps": beats.gaps.tolist(),
        "settings": beats.settings,
    }


def write_parquet(beats: Beats, file: BinaryIO) -> None:
    """The columns, with the metadata as JSON."""
    import pyarrow
    import pyarrow.parquet

    from qrskit.io._arrow import to_arrow

    columns = [to_arrow(getattr(beats, name)) for name in COLUMNS]
    notes = {METADATA_KEY: json.dumps(metadata(beats))}
    table = pyarrow.Table.from_arrays(columns, names=list(COLUMNS), metadata=notes)
    pyarrow.parquet.write_table(table, file, use_dictionary=["shape", "morphology"])


def read_beats(path: str | os.PathLike[str]) -> Beats:
    """The `Beats` that `Beats.write` saved as Parquet, with every column and attribute.

    Raises
    ------
    ReadError
        If the file is another kind of file, is damaged, or needs a newer qrskit.
    """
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


def _restore(parquet: Any) -> Beats:
    from qrskit.io._arrow import to_numpy

    notes = json.loads((parquet.schema_arrow.metadata or {})[METADATA_KEY])
    if notes["format_version"] > _FORMAT_VERSION:
        raise FormatError(
            f"it has format version {notes['format_version']}, and this qrskit reads up to "
            f"{_FORMAT_VERSION}; upgrade qrskit"
        )
    table = parquet.read()
    columns = {
        name: to_numpy(table[name], _TYPES.get(name, "float64"))
        for name in COLUMNS
        if name != "morphology"
    }
    columns["paced"] = columns["paced"].astype(bool)
    tags = table["morphology"].combine_chunks().dictionary_encode()
    columns["morphology"] = np.array(tags.dictionary.to_pylist(), str)[
        to_numpy(tags.indices, "int64")
    ]
    start = notes["start"]
    return Beats(
        fs=notes["fs"],
        length=notes["length"],
        gaps=np.array(notes["gaps"], float).reshape(-1, 2),
        start=start and (datetime if "T" in start else time).fromisoformat(start),
        leads=tuple(notes["leads"]),
        settings=notes["settings"],
        **columns,  # type: ignore[arg-type]
    )
