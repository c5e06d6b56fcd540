"""Evidence as it is stored beside its table, without what the table already says."""

import base64
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Indices
from qrskit._model.evidence import EVIDENCE_VERSION, Arrays, Evidence
from qrskit._model.table import UNKNOWN, WAVE_MARKS, BeatTable

# A Parquet file keeps each array under this key and its name.
PARQUET_PREFIX = "qrskit.evidence."
_TERMS = ("speed", "wants_labels", "may_have_artifacts")


def pack(evidence: Evidence, beats: BeatTable) -> tuple[dict[str, Any], dict[str, bytes]]:
    """A description as plain data, and the arrays in base64.

    Of an array that the table has too, only the rows that differ are kept.
    """
    time = evidence.beats["time"]
    arrays = {f"record.{name}": values for name, values in evidence.record.items()}
    is_same = np.array_equal(time, beats.time)
    rows = slice(None) if is_same else _rows_near(time, beats)
    arrays["removed"] = time[:0] if is_same else np.setdiff1d(time, beats.time, True)
    arrays["added"] = time[:0] if is_same else np.setdiff1d(beats.time, time, True)
    for name, values in evidence.beats.items():
        if not _is_in_table(name) or not len(beats):
            arrays[f"beats.{name}"] = values
        elif name != "time":
            guess = _column(beats, name)[rows]
            differs = (values != guess) & ((values == values) | (guess == guess))
            changed = np.flatnonzero(differs.any(axis=1) if differs.ndim > 1 else differs)
            arrays[f"rows.{name}"] = changed.astype(np.uint32)
            arrays[f"beats.{name}"] = values[changed]
    arrays = {
        name: np.ascontiguousarray(x, x.dtype.newbyteorder("<")) for name, x in arrays.items()
    }
    about = {"version": EVIDENCE_VERSION, "checksum": beats._checksum}
    layout = {name: [values.dtype.str, *values.shape] for name, values in arrays.items()}
    texts = {
        name: base64.b64encode(values.tobytes()) for name, values in arrays.items() if values.size
    }
    return about | {name: getattr(evidence, name) for name in _TERMS} | {"arrays": layout}, texts


def unpack(about: dict[str, Any], texts: dict[str, bytes], beats: BeatTable) -> Evidence:
    """The reverse of `pack`. Damage raises a ValueError, a LookupError or a TypeError."""
    arrays = {name: _array(texts.get(name, b""), *form) for name, form in about["arrays"].items()}
    time = beats.time
    rows: Indices | slice = slice(None)
    if len(arrays["added"]) or len(arrays["removed"]):
        time = np.union1d(np.setdiff1d(time, arrays["added"], True), arrays["removed"])
        rows = _rows_near(time, beats)
    columns = {"time": time} | _part(arrays.items(), "beats.")
    for name, changed in _part(arrays.items(), "rows.").items():
        patch, values = columns[name], _column(beats, name)[rows]
        columns[name] = values.astype(patch.dtype, copy=bool(len(changed)))
        if len(changed):
            columns[name][changed] = patch
    return Evidence(
        beats=columns,
        record=_part(arrays.items(), "record."),
        fs=beats.fs,
        length=beats.length,
        speed=float(about["speed"]),
        wants_labels=bool(about["wants_labels"]),
        may_have_artifacts=bool(about["may_have_artifacts"]),
    )


def _is_in_table(name: str) -> bool:
    return name in UNKNOWN or name == "waves"


def _column(beats: BeatTable, name: str) -> NDArray[Any]:
    if name == "waves":
        return np.column_stack([getattr(beats, mark) for mark in WAVE_MARKS])
    return np.asarray(getattr(beats, name))


def _rows_near(time: NDArray[Any], beats: BeatTable) -> Indices:
    return np.minimum(np.searchsorted(beats.time, time), len(beats) - 1)


def _part(arrays: Iterable[tuple[str, NDArray[Any]]], prefix: str) -> Arrays:
    return {name.removeprefix(prefix): x for name, x in arrays if name.startswith(prefix)}


def _array(text: bytes, dtype: str, *shape: int) -> NDArray[Any]:
    values = np.frombuffer(base64.b64decode(text, validate=True), dtype).reshape(shape)
    return values.astype(values.dtype.newbyteorder("="))
