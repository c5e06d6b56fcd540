"""The names and units above a table's numbers, and whether they surely belong to its columns."""

import re
from collections.abc import Sequence

import numpy as np

from qrskit._read.leads import Channel, words
from qrskit._read.text.cells import (
    BLANKS,
    COMMENT_MARKS,
    Style,
    is_comment,
    kind_of,
    number_style,
    split,
)
from qrskit._read.units import is_unit

_UNIT_LIKE = re.compile(r"(?i)[(\[].*[)\]]|h*:?mm:ss.*|a\.?u\.?|adu|adc|counts?|nu|units?|-|")
# A first cell that introduces the names.
_NAMES_KEY = re.compile(r"(?i)(?:channel|label|name|column|signal|lead)s? ?(?:names?|titles?)?:?")
# Columns that loggers fill only now and then, and leave off the other rows.
_SPARSE = re.compile(
    r"hr|bpm|rate|rri?|ibi|mark\w*|events?|comments?|notes?|annot\w*|labels?|tags?"
)
# What follows such a word is about a person, and must not become a lead's name.
_PERSONAL = re.compile(
    r"(?i)(?:(?:last|first|sur) ?)?name|(?:patient|subject|participant)\b.*|dob|.*birth.*"
)
_ABOUT_A_PERSON = re.compile(r"(?i)name|patient|subject|participant|birth|\b(?:dob|id|mrn)\b")


def quoted(text: str, line: str) -> str:
    """Part of a line for a message, unless the line seems to be about a person."""
    return "personal details" if _ABOUT_A_PERSON.search(line) else repr(text[:40])


def names_an_ecg(row: list[str]) -> bool:
    """Whether any cell is the label of an ECG."""
    return any(Channel(cell[:100]).kind == "ecg" for cell in row)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column's first cells are times or row numbers."""
    if cells and kind_of(cells[-1]) == "times":
        return True
    style = number_style(cells) or Style(".")
    values = np.array([style.parse(cell) for cell in cells if kind_of(cell) == "number"])
    steps = np.diff(values[np.abs(values) < 1e100])
    return len(steps) > 0 and np.mean(steps >= 0) > 0.98 and steps.sum() > 0


def mismatch(names: int, columns: int, source: str = "its header") -> str:
    """Why names cannot be given to the columns."""
    return (
        f"{source} has {names} name(s) for {columns} column(s), so it is not certain which is which"
    )


def fit_names(names: list[str], width: int, first_cells: list[str]) -> list[str] | None:
    """The names of rows that have ``width`` cells, or None if they might be shifted."""
    surplus = [name for name in names[width:] if name]
    if len(surplus) == 1 and _NAMES_KEY.fullmatch(names[0]):
        return names[1:]
    is_sparse = all(any(map(_SPARSE.fullmatch, words(name))) for name in surplus)
    # A first name that fits its column shows that the missing columns are the last ones.
    begins_with_time = not surplus or (counts_rows(first_cells) and not names_an_ecg(names[:1]))
    is_sparse = is_sparse and not names_an_ecg(surplus) and "time" not in "".join(names[:1]).lower()
    return names if begins_with_time or is_sparse else None


def find_header(
    preamble: list[str], separator: str, kinds: list[str], first_cells: list[str]
) -> tuple[list[str], list[str]]:
    """The names and the units: the nearest lines above the numbers that have a cell for each."""
    needed = [number for number, kind in enumerate(kinds) if kind != "missing"]
    units: list[str] = []
    commented: list[str] = []
    plain: list[str] = []
    for line in reversed(preamble[-50:]):
        text = line.strip(" ")
        cells = _labels(
            text.lstrip("".join(COMMENT_MARKS)) if is_comment(line) else text, separator
        )
        if not any(re.search(r"[^\W_]", cell) for cell in cells):
            continue
        if len(cells) == needed[-1] > 0 and kinds[0] == "number" and all(cells[: needed[-1]]):
            # R leaves out the name of its row numbers.
            is_plain = line.startswith('"') or names_an_ecg(cells)
            cells = ["", *cells] if is_plain and counts_rows(first_cells) else cells
        if len(cells) <= needed[-1]:
            continue
        if not units and not plain and is_units_row(cells):
            units = [cell.strip("()[] ") for cell in cells]
        elif all(cells[n] for n in needed if n) and not is_note(cells, len(kinds)):
            if is_comment(line):
                commented = commented if names_an_ecg(commented) else cells
            elif not plain or (len(kinds) > 1 and names_an_ecg(cells)):
                plain = cells
            if names_an_ecg(plain):
                break
    if not plain and not commented and any(unit in ("V", "v") for unit in units[:1]):
        return units, []
    return plain or commented, [unit if is_unit(unit) else "" for unit in units]


def _labels(line: str, separator: str) -> list[str]:
    if separator != BLANKS:
        return [" ".join(cell.split()) for cell in split(line, separator)]
    if "\t" in line.strip() or (re.search(r"\S  +\S", line) and re.search(r"\S \S", line)):
        return [cell.strip("\"' ") for cell in re.split(r"\s*\t\s*|  +", line.strip())]
    # A unit in brackets belongs to the name before it.
    glued = re.sub(r"(?<=\w) (?=[(\[])", "\0", line)
    return [cell.replace("\0", " ") for cell in split(glued, BLANKS)]


def is_units_row(cells: list[str]) -> bool:
    """Whether it is a row such as ``s,mV``."""
    known = sum(is_unit(cell.strip("()[] ")) and cell != "V" for cell in cells)
    alike = sum(is_unit(cell) or bool(_UNIT_LIKE.fullmatch(cell)) for cell in cells)
    return not names_an_ecg([c for c in cells if c != "V"]) and (
        alike == len(cells) or (known > 0 and alike >= len(cells) / 2)
    )


def is_note(cells: list[str], width: int) -> bool:
    """Whether it is a line such as ``Rate: 360`` or ``Rate,360``, and not the names."""
    if re.search(r"=|: |:$", cells[0]) and not cells[0].startswith("Unnamed"):
        return True
    if _PERSONAL.fullmatch(cells[0]) and width <= 2 and not names_an_ecg(cells[1:]):
        return True
    if width == 1:
        return len(cells[0].split()) > 3 or bool(re.search(r"[,;\t]|(?i:\d ?hz)", cells[0]))
    is_pair = sum(map(bool, cells)) == 2 and bool(cells[0])
    return is_pair and bool(re.fullmatch(r"(?i)[\d.,]{2,} ?(?:k?hz|hertz)?", cells[1]))
