"""The names and units above a table's rows, and whether they surely belong to its columns."""

import re

from qrskit._read.leads import Channel, words
from qrskit._read.table.roles import heads_a_list
from qrskit._read.text.dialect import BLANKS, MISSING, NUMBER, Row, cells_of, is_comment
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
# A number with a stray character or two, or an error that a spreadsheet or a logger wrote.
_GARBLED = re.compile(
    r"(?i)(?!.{40})[-+]?\d*[.,]?\d+[^\s/:-]{0,2}\d*|[-+]?[^\s\d]?[.,]\d+"
    r"|err(?:or)?|#[A-Z/0]+[!?]|overflow"
)
_SETTING = re.compile(r"(?i)=|: |:$|\dk?hz|\b(?:k?hz|fs|rate|freq\w*|interval|gain|age|unnamed)\b")
_VALUE_NAME = re.compile(r"(?i)volt|val|sig|ampl|data|raw|^ch|adc|sampl|lead|wert|^[xyt]$|zeit")


def names_an_ecg(cells: list[str]) -> bool:
    """Whether any cell is the label of an ECG."""
    return any(Channel(cell[:100]).kind == "ecg" for cell in cells)


def mismatch(names: int, columns: int, source: str = "its header") -> str:
    """Why names cannot be given to the columns."""
    return (
        f"{source} has {names} name(s) for {columns} column(s), so it is not certain which is which"
    )


def find_header(
    above: list[str], separator: str, kinds: str, *, counts: bool
) -> tuple[list[str], list[str], str]:
    """The names and units, or why there are none. ``counts`` is whether the first column rises."""
    names, units = _nearest_names(above, separator, kinds, counts)
    surplus = [name for name in names[len(kinds) :] if name]
    if not surplus or (heads_a_list(names) and not names_an_ecg(names)):
        return names, units, ""
    if len(surplus) == 1 and _NAMES_KEY.fullmatch(names[0]):
        return names[1:], units[len(units) == len(names) :], ""
    # A first name that fits its column shows that the missing columns are the last ones.
    fits = counts and not names_an_ecg(names[:1])
    is_sparse = all(any(map(_SPARSE.fullmatch, words(name))) for name in surplus)
    if names_an_ecg(surplus):
        # Blanks may also stand within a name.
        fits, is_sparse = fits and separator != BLANKS, False
    if fits or (is_sparse and "time" not in names[0].lower()):
        return names, units, ""
    return [], [], mismatch(len(names), len(kinds))


def _nearest_names(
    above: list[str], separator: str, kinds: str, counts: bool
) -> tuple[list[str], list[str]]:
    """The nearest lines that have a cell for each column. One that names an ECG outranks them."""
    needed = [number for number, kind in enumerate(kinds) if kind != MISSING]
    units: list[str] = []
    commented: list[str] = []
    plain: list[str] = []
    for line in reversed(above[-50:]):
        cells = _labels(line.strip(" ").lstrip("#%/" * is_comment(line)), separator)
        if not any(re.search(r"[^\W_]", cell) for cell in cells) or line.startswith("```"):
            continue
        if len(cells) == needed[-1] > 0 and kinds[0] == NUMBER and all(cells) and counts:
            # R leaves out the name of its row numbers.
            cells = ["", *cells] if line.startswith('"') or names_an_ecg(cells) else cells
        # A list's rows may be longer than its header, and a title is one cell.
        is_list = heads_a_list(cells) and not any(cell[:1].isdigit() for cell in cells)
        if is_list and not plain and (len(cells) > 1 or not counts or len(kinds) == 1):
            plain = cells
            break
        if len(cells) <= needed[-1]:
            continue
        if not units and not plain and _is_units_row(cells):
            units = [cell.strip("()[] ") for cell in cells]
        elif all(cells[n] for n in needed if n) and not _is_note(cells, len(kinds)):
            if is_comment(line):
                commented = commented if names_an_ecg(commented) else cells
            elif not plain or (len(kinds) > 1 and names_an_ecg(cells)):
                plain = cells
            if names_an_ecg(plain):
                break
    if not plain and not commented and units[:1] in (["V"], ["v"]):
        return units, []
    return plain or commented, [unit if is_unit(unit) else "" for unit in units]


def _labels(line: str, separator: str) -> list[str]:
    if separator != BLANKS:
        return [" ".join(cell.split()) for cell in cells_of(line, separator)]
    if "\t" in line.strip() or (re.search(r"\S  +\S", line) and re.search(r"\S \S", line)):
        return [cell.strip("\"' ") for cell in re.split(r"\s*\t\s*|  +", line.strip())]
    # A unit in brackets belongs to the name before it.
    glued = re.sub(r"(?<=\w) (?=[(\[])", "\0", line)
    return [cell.replace("\0", " ") for cell in cells_of(glued, BLANKS)]


def _is_units_row(cells: list[str]) -> bool:
    """Whether it is a row such as ``s,mV``."""
    known = sum(is_unit(cell.strip("()[] ")) and cell != "V" for cell in cells)
    alike = sum(is_unit(cell) or bool(_UNIT_LIKE.fullmatch(cell)) for cell in cells)
    return not names_an_ecg([c for c in cells if c != "V"]) and (
        alike == len(cells) or (known > 0 and alike >= len(cells) / 2)
    )


def _is_note(cells: list[str], width: int) -> bool:
    """Whether it is a line such as ``Rate: 360`` or ``Rate,360``, and not the names."""
    if re.search(r"=|: |:$", cells[0]) and not cells[0].startswith("Unnamed"):
        return True
    if _PERSONAL.fullmatch(cells[0][:200]) and width <= 2 and not names_an_ecg(cells[1:]):
        return True
    if width == 1:
        return len(cells[0].split()) > 3 or bool(re.search(r"[,;\t]|(?i:\d ?hz)", cells[0]))
    is_pair = sum(map(bool, cells)) == 2 and bool(cells[0])
    return is_pair and bool(re.fullmatch(r"(?i)[\d.,]{2,} ?(?:k?hz|hertz)?", cells[1]))


def is_faulty_row(row: Row, good: Row, above: list[str]) -> bool:
    """Whether the line over a good row is a row with bad cells, and no title, name or note."""
    cells, filled = row.cells, list(filter(None, row.cells))
    if len(cells) != len(good.cells) or not filled or _is_units_row(cells):
        return False
    has_digit = any(re.search(r"\d", cell) for cell in filled)
    if heads_a_list(above) and not heads_a_list(cells) and (MISSING in row.kinds or has_digit):
        return True
    if names_an_ecg(cells) or _SETTING.search(" ".join(cells)) or any(map(is_unit, filled)):
        return False
    is_garbled = all(map(_GARBLED.fullmatch, filled))
    under_names = len(above) == len(cells) and not _is_note(above, len(cells))
    under_names &= names_an_ecg(above) or _is_units_row(above) or all(map(_is_label, above))
    if len(cells) == 1:
        is_label = _VALUE_NAME.search(cells[0]) or Channel(cells[0]).kind == "other"
        is_under_label = under_names and len(above[0].split("(")[0].split()) == 1
        return is_garbled or (is_under_label and not is_label and _is_label(above[0]))
    # Whole numbers may be the names of numbered channels, or a subject's number in a title.
    values = [cell for cell, kind in zip(*row, strict=True) if kind in "nc"]
    are_samples = not all(map(str.isdigit, values)) or len(set(values)) < len(values)
    is_pair = len(filled) == 2 and bool(re.fullmatch(r"[^\W\d]{4,}(?!.*\d[.,]\d+$).*", cells[0]))
    under_names |= heads_a_list(above)
    return is_garbled or (bool(values) and (under_names or (are_samples and not is_pair)))


def _is_label(cell: str) -> bool:
    return Channel(cell[:100]).kind != "unknown" or bool(_VALUE_NAME.search(cell))
