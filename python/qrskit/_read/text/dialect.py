"""How a table is written: its separator, and its mark between thousands.

Each is settled once, as the one that makes the most consistent table.
"""

import re
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from qrskit import _core
from qrskit._read.table.roles import heads_a_list
from qrskit._read.units import is_unit

# The kinds of cell, as the parser names them.
NUMBER, CLOCK, TEXT, MISSING = "nct-"
# A separator that stands for any run of blanks, and one for a table of one column.
BLANKS, NO_SEPARATOR = " ", "\x1f"
PADDING = " \t\u00a0\u202f\u200b\ufeff"
# The parser's flags for how the numbers of a column are spelt.
_DECIMAL, _GROUPING, _EITHER, _HUNDREDS = 1, 2, 4, 64
_SHIFTS = {",": 3, ".": 0}
# Readings that explain within this share of the digits are equally good.
_EQUAL_SHARE = 0.02
# Each separator is tried on so much of the rows.
_FEWEST_TRIED, _TRIED_BYTES = 20, 3000
_WORDS_OR_LIST = re.compile(r"[^-+.,\d][^;|\t]*|\d{3,4}(?:\.\d+)?(?:[ ;|]\d{3,4}(?:\.\d+)?)+")
_UNIT_AFTER = re.compile(r"(?<=\d) ?([^\W\d_]{1,7})\b")


class Row(NamedTuple):
    """A line's cells without their quotes and padding, and a letter for the kind of each."""

    cells: list[str]
    kinds: str

    @property
    def values(self) -> int:
        return self.kinds.count(NUMBER) + self.kinds.count(CLOCK)

    @property
    def width(self) -> int:
        """The number of cells, without empty ones at the end."""
        return len(self.kinds.rstrip(MISSING))


def split(lines: Sequence[str], separator: str) -> list[Row]:
    """A row for each line. A number with a unit after it counts as a number."""
    text = "".join(f"{line}\n" for line in lines).encode(errors="replace")
    rows = list(map(Row._make, _core.table_cells(text, ord(separator))))
    for at, (cells, kinds) in enumerate(rows):
        if TEXT in kinds and _UNIT_AFTER.search(lines[at]) and any(map(unit_after, cells)):
            bare = "\n".join(
                cell.removesuffix(unit_after(cell)).replace("\n", "") for cell in cells
            )
            found = _core.table_cells(f"{bare}\n".encode(), ord(NO_SEPARATOR))
            rows[at] = Row(cells, "".join(kind[0] for _, kind in found))
    return rows


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    return split([line], separator)[0].cells


def as_number(cell: str) -> float:
    """The value of a cell with either decimal mark; NaN if it is no number."""
    return float(_core.table_rows(f"{cell}\n".encode(), (31, 0, 0, False), [NUMBER])[0][0][0][0])


def unit_after(cell: str) -> str:
    """The unit in a cell such as ``0.004 sec``."""
    found = _UNIT_AFTER.search(cell) if cell[-1:].isalpha() and len(cell) < 50 else None
    return found[1] if found and found.end() == len(cell) and is_unit(found[1]) else ""


def is_comment(line: str) -> bool:
    """Whether the line is a comment. A spreadsheet's ``#N/A`` is not, nor a span called ``#1``."""
    text = line.lstrip(PADDING + '"')
    if not text.startswith(("#", "%", "//", "```")):
        return False
    is_named = re.fullmatch(r'#\d{1,3}"?([,;\t])"?[\d.,:]+"?\1"?\d.*', text)
    return not is_named and split(re.split(r'[,;\t"]', text)[:1], ",")[0].kinds != MISSING


def settle_separator(above: list[str], body: list[str]) -> tuple[str, str]:
    """The separator of some rows that stand under other lines, and any doubt that remains."""
    body = body[: max(_FEWEST_TRIED, _TRIED_BYTES // len(body[0]))]
    body = [_UNIT_AFTER.sub(lambda m: "" if is_unit(m[1]) else m[0], line) for line in body]
    headers = {mark: _header(above, mark) for mark in (*";\t|,", BLANKS, NO_SEPARATOR)}
    names = {mark: header.width for mark, header in headers.items()}
    rows = {
        mark: split(body, mark)
        for mark, header in headers.items()
        # The first rows of a list may all lack their later cells.
        if mark in (BLANKS, NO_SEPARATOR) or mark in "".join(body) or heads_a_list(header.cells)
    }
    explained = {
        mark: sum(map(_explained, some)) / len(some)
        for mark, some in rows.items()
        if mark == NO_SEPARATOR
        or (mark != BLANKS and names[mark] > 1)
        or 2 * sum(len(row.cells) > 1 for row in some) > len(some)
    }
    equal = [m for m, share in explained.items() if share > max(explained.values()) - _EQUAL_SHARE]

    def consistency(mark: str) -> tuple[bool, bool, bool, int]:
        widths = {row.width for row in rows[mark]}
        is_named = names[mark] > 1 and names[mark] >= min(widths)
        strays = sum(row.width - row.values for row in rows[mark])
        return is_named and names[mark] in widths, is_named, len(widths) == 1, -strays

    chosen = max(equal, key=consistency)
    if chosen == "," and NO_SEPARATOR in equal and consistency(",") == consistency(NO_SEPARATOR):
        return _comma_or_decimal_mark(rows[","], is_named=names[","] == 1)
    return chosen, ""


def _header(above: list[str], separator: str) -> Row:
    """The last line that has words and no values."""
    wordy = [line.lstrip("#%/ ") for line in above if re.search(r"[^\W\d]", line)]
    found = [row for row in split(wordy, separator) if not row.values and TEXT in row.kinds]
    return found[-1] if found else Row([], "")


def _explained(row: Row) -> float:
    """The share of a line's digits that are in values, in lists, or in words like ``task 1``."""
    digits = doubtful = 0.0
    for cell, kind in zip(*row, strict=True):
        digits += (count := sum(map(str.isdigit, cell)))
        if kind == NUMBER and re.fullmatch(r"-0|-?0\d.*", cell):
            doubtful += count / 2
        elif kind == TEXT and not _WORDS_OR_LIST.fullmatch(cell):
            doubtful += count
    return 1 - doubtful / digits if row.values and digits else 0.0


def _comma_or_decimal_mark(rows: list[Row], *, is_named: bool) -> tuple[str, str]:
    """Lines such as ``512,498`` hold one number or two, unless the first is a time or a count."""
    if not all(re.fullmatch(r"-?\d{1,18}", row.cells[0]) for row in rows):
        return ",", ""
    wholes = [int(row.cells[0]) for row in rows]
    if wholes == sorted(wholes) and len(set(wholes)) > len(wholes) / 2:
        return ",", ""
    if is_named or set(wholes) <= {-1, 0, 1}:
        return NO_SEPARATOR, ""
    return NO_SEPARATOR, (
        f"{','.join(rows[0].cells)!r} may be two whole numbers or one with a decimal comma; "
        "add a first line that names the columns"
    )


def settle_thousands(spellings: Sequence[int]) -> str:
    """The mark that groups digits in a number such as ``1,024``, from each column's spellings."""
    table = reduce(or_, spellings, 0)
    for mark, shift in _SHIFTS.items():
        # 1.024 is a thousand and 24 beside 998, or beside a decimal comma.
        others = [column for column in spellings if column & _EITHER << shift]
        is_shown = table & _GROUPING << shift or any(column & _HUNDREDS for column in others)
        is_shown = is_shown or bool(others and table & _DECIMAL << (3 - shift))
        if is_shown and not table & _DECIMAL << shift:
            return mark
    return "\0"


def doubtful_mark(spellings: Sequence[int]) -> str:
    """The mark, if any, of which the whole table leaves open what it is."""
    table = reduce(or_, spellings, 0)
    is_open = {
        mark: table >> shift & (_DECIMAL | _EITHER) == _EITHER for mark, shift in _SHIFTS.items()
    }
    return next(
        (mark for mark in _SHIFTS if is_open[mark] and settle_thousands(spellings) == "\0"), ""
    )
