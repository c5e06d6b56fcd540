"""Parquet tables, of which only the columns that are needed are read."""

import json
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from qrskit._base.arrow import to_numpy
from qrskit._base.types import Source
from qrskit._model.table import METADATA_KEY
from qrskit._read.leads import Leads
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import PREVIEW, Column, Times, Values, array_times
from qrskit._read.table.dates import parse_times
from qrskit._read.table.source import table_source

_RATE_KEYS = ("fs", "sampling_rate", "sample_rate", "sampling_frequency", "sfreq")


def open_parquet(path: Path, fs: float | None, leads: Leads) -> Source:
    """The ECG columns of the table."""
    try:
        with pq.ParquetFile(path) as file:
            notes = file.schema_arrow.metadata or {}
            if METADATA_KEY in notes:
                raise FormatError("it holds beats, not a signal; load it with qrskit.read_beats")
            head = next(file.iter_batches(PREVIEW), None)
            if head is None:
                raise FormatError("it holds no samples; export it again")
            named = zip(head.schema.names, head.columns, strict=True)
            columns = [_column(file, name, cells) for name, cells in named]
            # pandas stores its index last.
            columns.sort(key=lambda column: column.name != "")
            return table_source(path, columns, fs, leads, files=(path,), stated=_rate(notes))
    except (pa.ArrowException, UnicodeDecodeError) as error:
        cause = str(error).splitlines()[0]
        raise FormatError(f"the Parquet file is damaged or cut short ({cause}); copy it") from error


def holds_beats(path: Path) -> bool | None:
    """Whether qrskit wrote the file; None if it is too damaged to tell."""
    with suppress(pa.ArrowException):
        return METADATA_KEY in (pq.read_schema(path).metadata or {})
    return None


def _rate(notes: dict[bytes, bytes]) -> float | None:
    """A rate in the file's metadata, or in the ``attrs`` of the DataFrame that it was."""
    values = {key.decode("latin-1"): value for key, value in notes.items()}
    with suppress(ValueError, TypeError, KeyError):
        values |= json.loads(values["PANDAS_ATTRS"])
    for key in _RATE_KEYS:
        with suppress(ValueError, TypeError, KeyError):
            return float(values[key])
    return None


def _column(file: Any, name: str, head: Any) -> Column:
    kind, label = head.type, "" if name.startswith("__index_level_") else name

    def cells() -> Any:
        return file.read([name]).column(0)

    def times() -> Values:
        if not pa.types.is_temporal(kind):
            return parse_times(cells().to_pylist())
        stored = cells().cast(pa.int32()) if pa.types.is_time32(kind) else cells()
        letter = "M" if pa.types.is_timestamp(kind) else "m"
        seconds, origin, *_ = array_times(to_numpy(stored, "int64").view(f"{letter}8[{kind.unit}]"))
        zoned = getattr(kind, "tz", None)
        return Times(seconds, origin.replace(tzinfo=UTC) if origin and zoned else origin)

    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return Column(label, to_numpy(head), lambda: to_numpy(cells()))
    is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
    first = head.drop_null()[:10].to_pylist() if is_text else []
    is_time = pa.types.is_temporal(kind) and hasattr(kind, "unit")
    is_clock = first and np.isfinite(parse_times(first).seconds).all()
    return Column(label, "times" if is_time or is_clock else "text", times)
