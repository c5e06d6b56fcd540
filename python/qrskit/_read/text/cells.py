"""The cells of a text table: how a line splits, and how a number is spelt."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from qrskit._read.table.dates import is_clock
from qrskit._read.units import is_unit

COMMENT_MARKS = ("#", "%", "//")
# What stands for a missing sample, in lower case.
MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "<na>", "nat", "-", "--", "?"}
    | {".", "#value!", "#num!", "#div/0!", "\u2013", "\u2014"}
)
# A separator that stands for any run of blanks, and one for a table of one column.
BLANKS, NO_SEPARATOR = " ", "\x1f"
PADDING = " \t\u00a0\u202f\u200b\ufeff"
_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:\d+|\d{1,3}(?:[., '\u2019\u00a0\u202f]\d{3})+)(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+\u2212]?\d+)?|(?i:[-+]?inf(?:inity)?)",
    re.ASCII,
)


def field_pattern(separator: str) -> str:
    """A regular expression, for RE2 and Python alike, of one cell with its quotes."""
    if separator == BLANKS:
        return r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|[^ \t]+)"""
    return rf"""(?: *"(?:[^"]|"")*" *|[^\x{ord(separator):02x}]*)"""


@cache
def _splitter(separator: str) -> re.Pattern[str]:
    if separator == BLANKS:
        return re.compile(rf"({field_pattern(separator)})(?![^ \t])")
    mark = re.escape(separator)
    return re.compile(rf"(?:^|(?<={mark}))({field_pattern(separator)})(?={mark}|$)")


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    plain = separator != BLANKS and '"' not in line
    cells = line.split(separator) if plain else _splitter(separator).findall(line)
    return [bare(cell) for cell in cells]


def bare(cell: str) -> str:
    """A cell without padding and quotes, also those of a spreadsheet's ``="0.5"``."""
    return cell.strip(PADDING + "\"'=")


def is_comment(line: str) -> bool:
    """Whether the line is a comment. A spreadsheet's ``#N/A`` is not."""
    text = line.lstrip(PADDING + '"')
    return text.startswith(COMMENT_MARKS) and re.split(r"[,;\t\"]", text.lower())[0] not in MISSING


def number_and_unit(cell: str) -> tuple[str, str]:
    """A cell such as ``0.004 sec`` in two. Any other cell has no unit."""
    found = re.fullmatch(r"(.{0,40}\d) ?([^\W\d_]{1,7})", cell) if cell[-1:].isalpha() else None
    return (found[1], found[2]) if found and is_unit(found[2]) else (cell, "")


def kind_of(cell: str) -> str:
    """One of number, missing, times and text."""
    if len(cell) < 400 and _NUMBER.fullmatch(number_and_unit(cell)[0]):
        return "number"
    if cell.lower() in MISSING:
        return "missing"
    return "times" if ":" in cell and is_clock(cell) else "text"


class Style(NamedTuple):
    """A column's decimal mark, and whether the other of point and comma groups thousands."""

    decimal: str
    grouped: bool = False

    def parse(self, cell: str) -> float:
        """The value of a cell; NaN if it is no number."""
        text = re.sub(rf"[^-+\w{self.decimal}]", "", cell.replace("\u2212", "-"))
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return float("nan")


def number_style(cells: Sequence[str]) -> Style | None:
    """How these numbers are spelt; None if none has a point or a comma."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    if not marked:
        return None
    both = next((cell for cell in marked if "." in cell and "," in cell), None)
    if both:
        return Style(max(".,", key=both.rindex), grouped=True)
    with_point = [cell for cell in marked if "." in cell]
    with_comma = [cell for cell in marked if "," in cell]
    could_group = [
        bool(some) and all(re.fullmatch(r"[-+\u2212]?[1-9]\d{0,2}(?:[.,]\d{3})+", c) for c in some)
        for some in (with_point, with_comma)
    ]
    if with_point and with_comma:
        decimal = "," if could_group[0] and not could_group[1] else "."
        return Style(decimal, grouped=could_group[decimal == "."])
    mark, other = ".," if with_point else ",."
    # 1.024 beside 998 is a thousand and 24.
    hundreds = any(re.fullmatch(r"[-+\u2212]?\d{3}", cell) for cell in cells)
    if any(could_group) and (hundreds or any(cell.count(mark) > 1 for cell in marked)):
        small = any(re.fullmatch(r"[-+\u2212]?\d{3}[.,]\d{3}", cell) for cell in marked)
        if not small or any(cell.count(mark) > 1 for cell in marked):
            return Style(other, grouped=True)
    return Style(mark)
