"""The rows of a text table as columns.

Three parsers are tried, each slower and more forgiving than the last: the core's for bare numbers,
pyarrow's for tidy CSV, and one that takes each line apart.
"""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.arrow import to_numpy
from qrskit._base.errors import warn
from qrskit._read.encoding import decode
from qrskit._read.table.columns import Values
from qrskit._read.table.dates import parse_times
from qrskit._read.text.cells import (
    number_style,
    split,
)
from qrskit._read.text.layout import Layout

_PIECE_BYTES = 1 << 20
_LINE_END = re.compile(b"\n")


def read_columns(
    path: Path, content: bytes, layout: Layout, wanted: list[int], *, timed: bool
) -> dict[int, Values]:
    """The wanted columns. In a ``timed`` table, an empty row is never a sample."""
    end = _whole_rows(path, content, layout)
    body = pa.py_buffer(content)[layout.first_byte : end]
    columns = _read_tidy(body, layout, wanted)
    if columns is not None:
        return columns
    from qrskit._read.text.untidy import read_untidy

    return read_untidy(path, content[layout.first_byte : end], layout, wanted, timed)


def _whole_rows(path: Path, content: bytes, layout: Layout) -> int:
    """Where the rows end: before blank lines, and before a last row that was cut short."""
    tail = content[max(layout.first_byte, len(content) - 100_000) :]
    lines = tail.rstrip(b"\r\n").rsplit(b"\n", 2)
    end = len(content) - len(tail) + len(tail.rstrip(b"\r\n"))
    if len(lines) == 3 and not tail.endswith(b"\n"):
        before, last = (split(decode(line).strip("\r"), layout.separator) for line in lines[1:])
        needed = max(n for n, kind in enumerate(layout.kinds) if all(layout.sample[n]) or n == 0)
        unfinished = last[-1:] in ([""], ["-"]) and len(last) == needed + 1
        if re.search(rb"[-\d]", lines[2]) and (len(last) <= needed < len(before) or unfinished):
            warn(f"{path}: the file is cut short: its last row is incomplete and left out")
            return end - len(lines[2]) - 1
    return end


def _read_tidy(body: Any, layout: Layout, wanted: list[int]) -> dict[int, Values] | None:
    """None unless each row is whole and has a value."""
    numeric = [number for number in wanted if layout.kinds[number] != "times"]
    styles = {number_style(layout.sample[number]) for number in numeric} - {None}
    style = styles.pop() if styles else None
    if styles or (style and style.grouped) or body.size == 0:
        return None
    decimal = style.decimal if style else "."
    columns = _read_bare(body, layout, wanted) if numeric == wanted and decimal == "." else None
    columns = columns or _read_csv(body, layout, wanted, decimal)
    # Whole numbers that pass a thousand only later may turn out to be written 1.024.
    for number in numeric:
        if columns and not number_style(layout.sample[number]):
            values = np.asarray(columns[number])
            if np.any(np.trunc(values) < values):
                return None
    return columns


def _read_bare(body: Any, layout: Layout, wanted: list[int]) -> dict[int, Values] | None:
    flags = [number in wanted for number in range(len(layout.kinds))]
    parse = partial(_core.csv_numbers, separator=ord(layout.separator), wanted=flags)
    parts = []
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        for part in pool.map(parse, _pieces(body)):
            if part is None:
                pool.shutdown(cancel_futures=True)
                return None
            parts.append(part)
    return dict(zip(wanted, map(np.concatenate, zip(*parts, strict=True)), strict=True))


def _pieces(body: Any) -> Iterator[NDArray[np.uint8]]:
    """The text in runs of whole lines."""
    text, start = np.frombuffer(body, np.uint8), 0
    while start < len(text):
        line_end = _LINE_END.search(text.data, start + _PIECE_BYTES)
        end = line_end.end() if line_end else len(text)
        yield text[start:end]
        start = end


def _read_csv(
    body: Any, layout: Layout, wanted: list[int], decimal: str
) -> dict[int, Values] | None:
    numeric = [number for number in wanted if layout.kinds[number] != "times"]
    names = list(map(str, range(len(layout.kinds))))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 20),
            pyarrow.csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types={
                    names[n]: pa.float64() if n in numeric else pa.string() for n in wanted
                },
                include_columns=[names[number] for number in wanted],
                null_values=["", "NA", "N/A", "#N/A", "null", "NULL"],
                strings_can_be_null=True,
                decimal_point=decimal,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if all(column.null_count for column in table.columns):
        return None
    columns: dict[int, Values] = {}
    for number, cells in zip(wanted, table.columns, strict=True):
        if number in numeric:
            columns[number] = to_numpy(cells)
        else:
            columns[number] = times = parse_times(cells)
            if np.isnan(times.seconds).sum() > cells.null_count:
                return None
    return columns
