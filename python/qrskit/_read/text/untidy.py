"""Rows that a CSV parser rejects: ragged, padded, commented, or with numbers spelt oddly."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qrskit._base.arrow import to_arrow, to_numpy
from qrskit._base.errors import warn
from qrskit._base.types import Flags
from qrskit._read.encoding import decode
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import Values
from qrskit._read.table.dates import CLOCK, parse_times
from qrskit._read.text.cells import (
    BLANKS,
    MISSING,
    PADDING,
    Style,
    field_pattern,
    kind_of,
    number_style,
)
from qrskit._read.text.header import quoted
from qrskit._read.text.layout import DROPOUT, Layout

_MAX_FOOTER_LINES = 10
_MISSING = "|".join(rf"\Q{text}\E" for text in sorted(MISSING) if text)
_MISSING_CELL = f"(?i)^(?:{_MISSING})?$"
_MARKS = r"' \x{2019}\x{a0}\x{202f}"
_ANY_NUMBER = rf"(?i)^[-+\x{{2212}}]?(?:[.,]?\d[\d.,{_MARKS}]*(?:e[-+\x{{2212}}]?\d+)?|inf\w*)$"
_PLAIN_NUMBER = r"(?i)^[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)$"


def read_untidy(
    path: Path, body: bytes, layout: Layout, wanted: list[int], timed: bool
) -> dict[int, Values]:
    """The wanted columns. A row that cannot be read is an error that names its line."""
    text = body if body.isascii() else decode(body).encode()
    ends = pa.py_buffer(np.array([0, len(text)], np.int64))
    whole = pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(text)])
    lines = pc.utf8_rtrim(pc.split_pattern(whole, "\n").flatten(), "\r")
    found = pc.extract_regex(lines, _row_pattern(layout, wanted))
    cells = {n: pc.utf8_trim(pc.struct_field(found, f"c{n}"), PADDING + "\"'=") for n in wanted}
    for number in (n for n in wanted if layout.suffixes[n]):
        cells[number] = pc.replace_substring_regex(
            cells[number], f" ?{layout.suffixes[number]}$", ""
        )
    blank = _matches(lines, rf"^[{PADDING},;|\"']*$")
    # A cell in quotes was written on purpose: pandas does so for NaN in a single column.
    spacing = blank & ~_matches(lines, '^""$')
    skipped = _matches(lines, rf'^[{PADDING}"]*(?:#|%|//)|^[-=_*+| ]{{4,}}$')
    skipped &= ~_matches(lines, rf'(?i)^"?(?:{_MISSING})(?:$|[,;\t"])')
    for header in filter(str.strip, layout.preamble[-5:]):
        if re.search(r"[^\W\d]", header):
            skipped |= _matches(lines, rf"^\x{{feff}}?\Q{header[:1000].replace(chr(92), '')}\E$")

    bad = {n: _bad_cells(cells[n], layout.kinds[n]) & ~skipped & ~blank for n in wanted}
    too_wide = ~to_numpy(found.is_valid(), "uint8").view(bool) & ~skipped & ~blank
    faulty = np.logical_or.reduce([too_wide, *bad.values()])
    good = np.flatnonzero(~(faulty | skipped | spacing))
    end = good[-1] + 1 if len(good) else 0
    if faulty[:end].any() or faulty.sum() > _MAX_FOOTER_LINES:
        row = int(faulty.argmax())
        cell = next((cells[n][row].as_py() for n in wanted if bad[n][row]), None)
        raise _bad_row(len(layout.preamble) + row + 1, lines[row].as_py(), cell)
    if faulty.any():
        first = int(faulty.argmax())
        line = lines[first].as_py()
        place = f"line {len(layout.preamble) + first + 1} ({quoted(line, line)})"
        warn(f"{path}: leaving out what follows the samples, from {place}")
    skipped |= spacing if timed else _mere_spacing(path, spacing[:end], len(spacing))
    skipped[end:] = True

    kept = to_arrow(~skipped)
    return {
        n: parse_times(_without_missing(cells[n].filter(kept)))
        if layout.kinds[n] == "times"
        else _numbers(cells[n].filter(kept), len(layout.preamble) + 1 + np.flatnonzero(~skipped))
        for n in wanted
    }


def _matches(texts: Any, pattern: str) -> Flags:
    matching: Flags = to_numpy(pc.match_substring_regex(texts, pattern)) == 1
    return matching


def _row_pattern(layout: Layout, wanted: list[int]) -> str:
    """Captures the wanted cells. A row may be short, but has no value past the last column."""
    cell = field_pattern(layout.separator)
    between = r"[ \t]+" if layout.separator == BLANKS else rf"\x{ord(layout.separator):02x}"
    first, *rest = (f"(?P<c{n}>{cell})" if n in wanted else cell for n in range(len(layout.kinds)))
    # With blanks between them, a cell that is left out would shift the others.
    optional = "" if layout.separator == BLANKS else "?"
    row = first + "".join(f"(?:{between}{item}){optional}" for item in rest)
    lead = r"[ \t]*" if layout.separator == BLANKS else ""
    return rf"^{lead}{row}(?:{between}| )*(?:#.*)?$"


def _bad_cells(cells: Any, kind: str) -> Flags:
    valid = _matches(cells, CLOCK if kind == "times" else _ANY_NUMBER)
    return ~(valid | _matches(cells, _MISSING_CELL))


def _without_missing(cells: Any) -> Any:
    missing = pc.match_substring_regex(cells, _MISSING_CELL)
    return pc.if_else(missing, pa.nulls(len(cells), cells.type), cells)


def _numbers(cells: Any, line_numbers: Any) -> Values:
    cells = _without_missing(cells)
    distinct = cells.unique().drop_null()[:20_000].to_pylist()
    style = number_style([cell for cell in distinct if kind_of(cell) == "number"]) or Style(".")
    plain = pc.replace_substring(cells, "\u2212", "-")
    grouping = ("," if style.decimal == "." else ".") if style.grouped else ""
    plain = pc.replace_substring_regex(plain, rf"[{grouping}{_MARKS}](\d{{3}})", r"\1")
    plain = pc.replace_substring(plain, ",", ".")
    wrong = to_numpy(pc.match_substring_regex(plain, _PLAIN_NUMBER)) == 0
    if wrong.any():
        row = int(wrong.argmax())
        raise _bad_row(line_numbers[row], "", cells[row].as_py())
    return to_numpy(pc.utf8_ltrim(plain, "+"))


def _bad_row(number: int, line: str, cell: str | None) -> FormatError:
    if cell is None:
        cause = f"line {number} ({quoted(line, line)}) does not have the columns of the others"
    else:
        cause = f"line {number} has {quoted(cell, line)} where a value should be"
    return FormatError(f"{cause}; mend or remove it")


def _mere_spacing(path: Path, empty: Flags, count: int) -> Flags:
    """Which empty rows are not missing samples."""
    edges = np.flatnonzero(np.diff(empty, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    spacing = np.zeros(count, bool)
    spacing[np.flatnonzero(empty)] = np.repeat(lengths < DROPOUT, lengths)
    # Rows before the first sample shift nothing, and double spacing leaves no doubt.
    inner = spacing[int(np.argmin(empty)) if len(empty) else 0 :].sum()
    if 0 < inner < 0.45 * len(empty):
        warn(f"{path}: skipping {inner} empty row(s); write NaN where a sample is missing")
    return spacing
