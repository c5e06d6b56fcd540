"""Beats as CSV, as JSON and as a list of intervals."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from qrskit import _core
from qrskit._base.types import Indices
from qrskit._model.table import BeatTable, column_names
from qrskit._write.metadata import metadata
from qrskit._write.notes import notes_of

_ROWS_AT_ONCE = 1 << 16
# Times keep microseconds.
_DECIMALS = 6


@dataclass(frozen=True)
class _Texts:
    """A column of long texts that repeat, as each row's index among them."""

    indices: Indices
    texts: list[str]

    def __getitem__(self, rows: slice) -> "_Texts":
        return _Texts(self.indices[rows], self.texts)


def spreadsheet_text(text: str) -> str:
    """The text, with an apostrophe first if a spreadsheet would take it for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def csv_cell(text: str) -> str:
    """Text as a cell of a CSV file."""
    text = spreadsheet_text(text)
    # Where the list separator is a semicolon, a spreadsheet would split there.
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;\t"\r\n') else text


def write_csv(beats: BeatTable, file: BinaryIO) -> None:
    """A header and a line for each beat. NaN is an empty cell."""
    columns = {name: getattr(beats, name) for name in column_names(beats)}
    if beats.episodes._searched:
        columns["notes"] = _Texts(*notes_of(beats))
    write_rows(columns, file)


def write_rows(columns: Mapping[str, Any], file: BinaryIO) -> None:
    """Arrays of one length as CSV, under their names."""
    file.write(",".join(columns).encode() + b"\n")
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        file.write(
            _core.csv_lines([_cells(name, values[rows]) for name, values in columns.items()])
        )


def _cells(name: str, values: Any) -> Any:
    if isinstance(values, _Texts):
        return values.indices, [csv_cell(text) for text in values.texts]
    if values.dtype.kind in "UO":
        letters = np.ascontiguousarray(values, str)
        indices, texts = _core.distinct_texts(letters.view(np.uint32), letters.itemsize // 4)
        return indices, [csv_cell(text) for text in texts]
    if values.dtype == bool:
        return values.astype(np.int64), ["False", "True"]
    if name == "amplitude":
        # Its scale is the signal's, so it keeps digits, not decimals.
        return values.astype(np.float32)
    if values.dtype.kind == "f":
        return np.ascontiguousarray(values, np.float64), _DECIMALS
    return np.ascontiguousarray(values, np.int64)


def write_json(beats: BeatTable, file: BinaryIO) -> None:
    """The metadata, a list for each column, and the evidence. NaN is null."""
    notes, evidence = metadata(beats)
    file.write(json.dumps(notes).removesuffix("}").encode())
    for name in column_names(beats):
        file.write(f',\n"{name}": {json_list(getattr(beats, name))}'.encode())
    arrays = b",\n".join(b'"%s": "%s"' % (name.encode(), x) for name, x in evidence.items())
    file.write(b',\n"evidence_arrays": {%s}}\n' % arrays)


def json_list(values: Any) -> str:
    """An array as strict JSON, in which NaN is null."""
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.array(None))
    return json.dumps(values.tolist())


def write_intervals(beats: BeatTable, file: BinaryIO) -> None:
    """The known RR intervals in ms, one on each line."""
    file.write(_core.csv_lines([(beats.rr[np.isfinite(beats.rr)] * 1000, _DECIMALS - 3)]))
