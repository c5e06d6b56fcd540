"""Saving beats in the format that an extension names."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from qrskit import _core
from qrskit._beats import COLUMNS, Beats
from qrskit.io._annotations import write_annotations
from qrskit.io._atomic import atomic_write, refuse_inputs
from qrskit.io._saved import metadata, write_parquet

_ROWS_AT_ONCE = 1 << 16
# Times keep microseconds.
_DECIMALS = 6


def spreadsheet_text(text: str) -> str:
    """The text, with an apostrophe first if a spreadsheet would take it for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def csv_cell(text: str) -> str:
    """Text as a cell of a CSV file."""
    text = spreadsheet_text(text)
    # Where the list separator is a semicolon, a spreadsheet would split there.
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;\t"\r\n') else text


def write_csv(beats: Beats, file: BinaryIO) -> None:
    """A header and a line for each beat. NaN is an empty cell."""
    file.write(",".join(COLUMNS).encode() + b"\n")
    for start in range(0, len(beats), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        file.write(_core.csv_lines([_cells(name, getattr(beats, name)[rows]) for name in COLUMNS]))


def _cells(name: str, values: Any) -> Any:
    if name == "morphology":
        tags, indices = np.unique(values, return_inverse=True)
        return indices.astype(np.int64), [csv_cell(str(tag)) for tag in tags]
    if name == "paced":
        return values.astype(np.int64), ["False", "True"]
    if name == "amplitude":
        # Its scale is the signal's, so it keeps digits, not decimals.
        return values.astype(np.float32)
    if values.dtype.kind == "f":
        return np.ascontiguousarray(values, np.float64), _DECIMALS
    return np.ascontiguousarray(values, np.int64)


def _write_json(beats: Beats, file: BinaryIO) -> None:
    file.write(json.dumps(metadata(beats)).removesuffix("}").encode())
    for name in COLUMNS:
        values = getattr(beats, name)
        if values.dtype.kind == "f":
            values = np.where(np.isfinite(values), values, np.array(None))
        file.write(f',\n"{name}": {json.dumps(values.tolist())}'.encode())
    file.write(b"}\n")


def _write_intervals(beats: Beats, file: BinaryIO) -> None:
    file.write(_core.csv_lines([(beats.rr[np.isfinite(beats.rr)] * 1000, _DECIMALS - 3)]))


_WRITERS: dict[str, Callable[[Beats, BinaryIO], None]] = {
    ".csv": write_csv,
    ".parquet": write_parquet,
    ".json": _write_json,
    **dict.fromkeys((".qrs", ".atr", ".ann"), write_annotations),
    **dict.fromkeys((".txt", ".rr"), _write_intervals),
}


def check_target(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Raise a ValueError if the extension is unknown or the file is an input."""
    target, files = Path(path).expanduser(), [Path(file) for file in inputs]
    # A record's reference annotations cannot be made again, so they count as part of it.
    references = [file.with_suffix(".atr") for file in files if file.suffix == ".hea"]
    refuse_inputs(target, files + references)
    if target.suffix.lower() not in _WRITERS:
        raise ValueError(
            f"{target}: unknown extension {target.suffix!r}; use .csv, .parquet, .json, "
            ".qrs, .atr or .ann (WFDB annotations), or .txt or .rr (RR intervals in ms)"
        )


def write_beats(beats: Beats, path: str | os.PathLike[str]) -> None:
    """Save the beats atomically, and never over the files that they came from."""
    check_target(path, beats._inputs)
    with atomic_write(path) as file:
        _WRITERS[Path(path).suffix.lower()](beats, file)
