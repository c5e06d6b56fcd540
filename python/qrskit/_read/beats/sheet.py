"""Small text tables that people edit by hand: lists of intervals, beats and spans."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from qrskit._base.types import Floats
from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import FormatError
from qrskit._read.text.cells import (
    MISSING,
    PADDING,
    Style,
    bare,
    is_comment,
    kind_of,
    number_and_unit,
    number_style,
)

MAX_BYTES = 512 << 20
# The header lies within this many rows, and as many tell the separator and the numbers' style.
HEAD_ROWS = 200
_MARKS = "\t;|"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank or comments, each with the number of its line."""

    rows: list[list[str]]
    lines: list[int]

    def header(self, is_wanted: Callable[[str], object]) -> int | None:
        """The first row that has a wanted name above a value, or above a unit and then a value."""
        head = self.rows[:HEAD_ROWS]
        for at, row in enumerate(head):
            below = head[at + 1 : at + 3]
            if below and not _has_value(below[0]) and not _names(below[0], is_wanted):
                del below[0]
            if _names(row, is_wanted) and not _has_value(row) and all(map(_has_value, below[:1])):
                return at
        return None

    def below(self, header: int) -> "Sheet":
        """The rows under a header, without its row of units and its repeats."""
        names, first = self.rows[header], header + 1
        first += first < len(self.rows) and not _has_value(self.rows[first])
        kept = [at for at in range(first, len(self.rows)) if self.rows[at] != names]
        return self.take(kept)

    def take(self, rows: Sequence[int]) -> "Sheet":
        """Some of the rows."""
        return Sheet([self.rows[at] for at in rows], [self.lines[at] for at in rows])

    def texts(self, column: int) -> list[str]:
        """A column's cells, without their padding."""
        return [row[column].strip(PADDING) if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int, name: str) -> Floats:
        """A column's values, with NaN for a missing one. Any other text is an error."""
        cells = [bare(cell) for cell in self.texts(column)]
        style = number_style([cell for cell in cells if "," in cell][:HEAD_ROWS] + _spread(cells))
        if style in (None, Style(".")) and not any("," in cell for cell in cells):
            try:
                return np.array([cell or "nan" for cell in cells], float)
            except ValueError:
                pass
        values = np.full(len(cells), np.nan)
        for at, cell in enumerate(cells):
            if kind_of(cell) == "number":
                values[at] = _value(number_and_unit(cell)[0], style or Style("."))
            elif cell.lower() not in MISSING:
                raise self.fault(at, f"its {name} {cell[:40]!r} is not a number; correct it")
        return values

    def fault(self, row: int, problem: str) -> FormatError:
        """An error that names the row's line."""
        return FormatError(f"line {self.lines[row]}: {problem}")


def _names(row: list[str], is_wanted: Callable[[str], object]) -> bool:
    return any(is_wanted(bare(cell)) for cell in row)


def _has_value(row: list[str]) -> bool:
    return any(kind_of(bare(cell)) in ("number", "times") for cell in row)


def _spread(cells: list[str]) -> list[str]:
    return cells[:: len(cells) // (10 * HEAD_ROWS) + 1]


def _value(cell: str, style: Style) -> float:
    """A row that was typed in later may have the other decimal mark."""
    if not style.grouped and cell.count(".") + cell.count(",") == 1:
        style = Style("," if "," in cell else ".")
    return style.parse(cell)


def read_sheet(path: Path, most: int | None = None) -> Sheet:
    """The file's rows; or those in its first ``most`` bytes."""
    if most is None and path.stat().st_size > MAX_BYTES:
        raise FormatError(f"it is over the limit of {MAX_BYTES >> 20} MB; split it")
    with path.open("rb") as file:
        content = file.read(most or MAX_BYTES)
    text = re.sub(r"\r+\n?", "\n", decode(narrow(content)))
    if len(content) == most:
        text = text[: text.rfind("\n") + 1]
    separator = _separator(text)
    if separator == " ":
        text = re.sub(r"(?m)(?<=\S)[ \t]+(?=[(\[])|(?<![ \t])[ \t]++$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    rows, lines = [], []
    try:
        for row in reader:
            if "".join(row).strip(PADDING) and not _is_remark(row):
                rows.append(row)
                lines.append(reader.line_num)
    except csv.Error as error:
        raise FormatError(f"line {reader.line_num}: {error}; check its quotes") from None
    if not rows:
        raise FormatError("the file is empty; copy or export it again")
    return Sheet(rows, lines)


def _is_remark(row: list[str]) -> bool:
    """A span that is named ``#1`` is none."""
    return is_comment(row[0]) and sum(kind_of(bare(cell)) == "number" for cell in row[1:]) < 2


def _separator(text: str) -> str:
    """What most of the lines with a digit are split by. A single column gets one that is absent."""
    head = [line.strip(" \n") for line in islice(io.StringIO(text), 2 * HEAD_ROWS)]
    head = [re.sub(r'"[^"]*"', '"0"', line) for line in head if line and not is_comment(line)]
    lines = [line for line in head if re.search(r"\d", line)][-HEAD_ROWS:] or head

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in lines) > len(lines)

    for mark in _MARKS:
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    # Under a header of two names, 12,812 is two values. Alone it has a decimal comma.
    two_names = any(
        re.fullmatch(r"[^\d,]*,[^\d,]+", above) and re.fullmatch(r"\d+,\d+", line)
        for above, line in pairwise(head)
    )
    if not two_names and mostly(lambda line: kind_of(bare(line)) == "number"):
        return _MARKS[1]
    spaced = mostly(lambda line: " " in line and not re.search(r"\D,|,\D|\.\d*,|^[^ ]*:", line))
    if mostly(lambda line: "," in line) and not spaced:
        return ","
    return " " if mostly(lambda line: " " in line) else _MARKS[1]
