"""Where the numbers of a text table begin, how its lines split, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from qrskit._read.encoding import decode
from qrskit._read.leads import Channel
from qrskit._read.problems import MAX_CHANNELS, FormatError
from qrskit._read.text.cells import (
    BLANKS,
    COMMENT_MARKS,
    NO_SEPARATOR,
    PADDING,
    is_comment,
    kind_of,
    number_and_unit,
    split,
)
from qrskit._read.units import is_unit

# The numbers must begin within these.
MAX_HEAD_BYTES, _MAX_HEAD_LINES = 1 << 20, 5000
_MAX_LINE_BYTES = 128 << 10
# With no time column, this many empty rows in a run are missing samples, and fewer are spacing.
DROPOUT = 4
# Fewer rows of words and numbers are taken for prose.
_FEWEST_MIXED_ROWS = 2
# The rows from which the layout is told.
_SAMPLE_ROWS, _SAMPLE_CELLS = 300, 20_000
_STARTS_A_VALUE = re.compile(r"""(?i)(?:^|[,;|\s])["'=\[]*(?:[-+\u2212]?[.,]?\d|nan\b)""")
_EMPTY_ROW = rb'(?:(?:nan?|null|""|[,;])(?:nan?|null|""|[,;\t ])*+\r?\n)'
_DROPOUT_START = re.compile(rb"(?im)^%b{%d}" % (_EMPTY_ROW, DROPOUT))
_EMPTY_ROWS = re.compile(rb"(?i)%b++" % _EMPTY_ROW)
_UNIT_LIKE = re.compile(r"(?i)[(\[].*[)\]]|h*:?mm:ss.*|a\.?u\.?|adu|adc|counts?|nu|units?|-|")


class NoTableError(FormatError):
    """The text is not a table."""

    def __str__(self) -> str:
        return (
            f"no table of numbers begins in its first {_MAX_HEAD_LINES:,} lines; "
            "export the samples as CSV, EDF or WFDB"
        )


@dataclass(frozen=True)
class Layout:
    """A table's shape. ``sample`` has the first cells of each column."""

    preamble: list[str]
    first_byte: int
    separator: str
    names: list[str]
    units: list[str]
    kinds: list[str]
    # The unit that follows each number of a column, as in "0.004 sec".
    suffixes: list[str]
    sample: list[list[str]]


def find_layout(content: bytes, separator: str | None = None) -> Layout:
    """The layout of text whose lines end in a line feed. A device may fix the separator."""
    raw = _head_lines(content)
    lines, numeric, size = [], [], 0
    for line in map(decode, raw):
        lines.append(line.rstrip("\r"))
        if _STARTS_A_VALUE.search(line) and not is_comment(line):
            numeric.append(len(lines) - 1)
            size += len(line) // 8
        if len(numeric) >= _SAMPLE_ROWS or (size > _SAMPLE_CELLS and len(numeric) > 8):
            break
    if not numeric:
        raise NoTableError
    # The later half is past any titles that have numbers in them.
    body = [lines[number] for number in numeric[len(numeric) // 2 :]]
    separator = separator or _separator(body, lines[: numeric[len(numeric) // 2]])
    rows = [split(line, separator) for line in lines]
    kinds = _kinds([split(line, separator) for line in body])
    first = next((n for n in range(len(lines)) if _is_data(lines[n], rows[n], kinds)), None)
    if first is None or "number" not in kinds:
        raise NoTableError
    data = [n for n in range(first, len(lines)) if _is_data(lines[n], rows[n], kinds)]
    if "text" in kinds and len(data) < _FEWEST_MIXED_ROWS:
        raise NoTableError
    if _is_numbered_header(rows[first], [rows[n] for n in data[1:]]):
        first, data = first + 1, data[1:]
    first = _first_row(lines, rows, first)
    width = max(len(rows[number]) for number in data)
    names, units = _header(lines[:first], separator, kinds + ["missing"] * (width - len(kinds)))
    width = max(width, len(names))
    names, units = (names + [""] * width)[:width], (units + [""] * width)[:width]
    kinds = (kinds + ["missing"] * width)[:width]
    sample, suffixes = [], []
    for number in range(width):
        cells = [number_and_unit(rows[n][number] if number < len(rows[n]) else "") for n in data]
        sample.append([value for value, _ in cells])
        suffixes.append(next((unit for _, unit in cells if unit), ""))
        # What is wrong in an ECG column is then reported with its line.
        if kinds[number] == "text" and _names_an_ecg([names[number]]):
            kinds[number] = "number" if any(map(_STARTS_A_VALUE.search, sample[-1])) else "text"
    return Layout(
        lines[:first],
        sum(len(line) + 1 for line in raw[:first]),
        separator,
        names,
        [suffix or unit for suffix, unit in zip(suffixes, units, strict=True)],
        kinds,
        suffixes,
        sample,
    )


def _head_lines(content: bytes) -> list[bytes]:
    """The first lines, with a long run of missing samples near the start made short."""
    head, rest = b"", 0
    if run := _DROPOUT_START.search(content, 0, 8192):
        more = _EMPTY_ROWS.match(content, run.end())
        head, rest = content[: run.end()], (more or run).end()
    lines = (head + content[rest : rest + MAX_HEAD_BYTES]).split(b"\n", _MAX_HEAD_LINES)
    if max(map(len, lines[:_MAX_HEAD_LINES])) > _MAX_LINE_BYTES:
        raise FormatError(
            f"a line is over {_MAX_LINE_BYTES >> 10} kB long; save it with a row for each sample"
        )
    is_whole = len(lines) <= _MAX_HEAD_LINES and len(content) <= rest + MAX_HEAD_BYTES
    return lines if is_whole else lines[:-1]


def _first_row(lines: list[str], rows: list[list[str]], first: int) -> int:
    """The rows begin before the first good one if those above it are empty or mistyped."""
    start = first
    while start > 0 and lines[start - 1].strip(PADDING) and _is_empty(rows[start - 1]):
        start -= 1
    if start < first:
        follows_names = start > 0 and _names_an_ecg(rows[start - 1])
        return start if follows_names or first - start >= DROPOUT else first
    if first < 2 or is_comment(lines[first - 1]) or _names_an_ecg(rows[first - 1]):
        return first
    row = rows[first - 1]
    is_mistyped = len(row) == len(rows[first]) and all(re.search(r"\d|^$", cell) for cell in row)
    follows_names = _names_an_ecg(rows[first - 2]) or is_comment(lines[first - 2])
    has_number = len(row) > 2 or re.search(r"\d\W\d|^\d+$", "".join(row[:1]))
    is_row = is_mistyped and follows_names and has_number and not _is_note(row, len(row))
    return first - 1 if is_row and any(row) else first


def _is_empty(row: list[str]) -> bool:
    return all(kind_of(cell) == "missing" and "-" not in cell for cell in row)


def _separator(body: list[str], above: list[str]) -> str:
    # The space in "0.004 sec" separates nothing.
    body = [re.sub(r"(?<=\d) (\w+)", lambda m: "" if is_unit(m[1]) else m[0], x) for x in body]
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in body]

    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in unquoted) > len(unquoted) / 2

    for mark in ";|\t":
        if usual(re.escape(mark)) and not (mark == "\t" and usual(r",\t|\t,|\t\t.*\d|^\t.*\t")):
            return mark
    tokens = [cell for line in body for cell in split(line, BLANKS)]
    is_spaced = usual(r"[^\s,][ \t]+[^\s,]") and not usual(r",[ \t]|[ \t],|,.*\.|\..*,")
    if is_spaced and all(token.count(",") < 2 for token in tokens):
        if all(kind_of(line.strip()) == "times" for line in body):
            return NO_SEPARATOR
        # A date and a time before a comma are one cell.
        if not usual(r"^\S+ \d+:[\d:]+,\S+$"):
            return BLANKS
    if usual(",") and not _has_decimal_commas(unquoted, above):
        return ","
    return "\t" if usual("\t") else NO_SEPARATOR


def _has_decimal_commas(body: list[str], above: list[str]) -> bool:
    """Whether lines such as ``12,345`` are one number each, and not two."""
    pattern = r"([-+\u2212]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?"
    found = [re.fullmatch(pattern, line) for line in body]
    pairs = [match.groups("") for match in found if match]
    if len(pairs) < 0.9 * len(body) or any(re.fullmatch(r"\d+,-\d+", line) for line in body):
        return False
    texts = [line for line in above if re.search(r"[^\W\d]", line) and not is_comment(line)]
    header = split(texts[-1], ",") if texts else []
    if any(whole == "-0" or re.match(r"0\d", rest) for whole, rest in pairs):
        return True
    wholes = [int(whole.replace("\u2212", "-")[:18]) for whole, _ in pairs]
    if len(header) == 2 or (wholes == sorted(wholes) and len(set(wholes)) > len(wholes) / 2):
        return False
    if len(header) == 1 or set(wholes) <= {-1, 0, 1} or not all(rest for _, rest in pairs):
        return True
    raise FormatError(
        f"{body[0]!r} may be two whole numbers or one with a decimal comma; "
        "add a first line that names the columns"
    )


def _kinds(rows: list[list[str]]) -> list[str]:
    """What each column mostly holds."""
    if max(map(len, rows)) > MAX_CHANNELS:
        raise FormatError(
            f"it has over {MAX_CHANNELS:,} columns; save it with a row for each sample"
        )
    kinds = []
    for column in zip_longest(*rows, fillvalue=""):
        counts = Counter(kind for cell in column if (kind := kind_of(cell)) != "missing")
        kinds.append(counts.most_common(1)[0][0] if counts else "missing")
    return kinds


def _is_data(line: str, row: list[str], kinds: list[str]) -> bool:
    if is_comment(line):
        return False
    pairs = [(kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=False)]
    fitting = sum(own == kind != "text" and kind != "missing" for own, kind in pairs)
    clashing = sum(own == "text" and kind in ("number", "times") for own, kind in pairs)
    # With a first cell that fits, a bad cell is a fault to report, and no sign of a header.
    begins_well = len(pairs) == len(kinds) and pairs[0][0] == pairs[0][1] != "text" and row[0] != ""
    if clashing:
        is_header = _names_an_ecg(row) or any(map(is_unit, row))
        return begins_well and len(row) > 1 and clashing == 1 and not is_header
    return fitting > 0 and (len(row) > 1 or len(kinds) == 1 or kinds[1] == "missing")


def _names_an_ecg(row: list[str]) -> bool:
    return any(Channel(cell[:100]).kind == "ecg" for cell in row)


def _is_numbered_header(row: list[str], rest: list[list[str]]) -> bool:
    """pandas calls unnamed columns 0, 1, 2 and so on, and writes every float with a point."""
    labels = row[1:] if row[0] == "" else row
    if not rest or labels != [str(number) for number in range(len(labels))]:
        return False
    if row[0] == "":
        return all(cells[0] for cells in rest)
    return not any(re.fullmatch(r"-?\d+", cell) for cells in rest for cell in cells)


def _header(preamble: list[str], separator: str, kinds: list[str]) -> tuple[list[str], list[str]]:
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
            cells = ["", *cells] if line.startswith('"') or _names_an_ecg(cells) else cells
        if len(cells) <= needed[-1]:
            continue
        if not units and not plain and _is_units_row(cells):
            units = [cell.strip("()[] ") for cell in cells]
        elif all(cells[n] for n in needed if n) and not _is_note(cells, len(kinds)):
            if is_comment(line):
                commented = commented if _names_an_ecg(commented) else cells
            elif not plain or (len(kinds) > 1 and _names_an_ecg(cells)):
                plain = cells
            if _names_an_ecg(plain):
                break
    if not plain and not commented and any(unit in ("V", "v") for unit in units[:1]):
        return units, []
    return plain or commented, [unit if is_unit(unit) else "" for unit in units]


def _labels(line: str, separator: str) -> list[str]:
    if separator != BLANKS:
        return [" ".join(cell.split()) for cell in split(line, separator)]
    if "\t" in line.strip() or re.search(r"\S  +\S.*\S \S|\S \S.*\S  +\S", line):
        return [cell.strip("\"' ") for cell in re.split(r"\s*\t\s*|  +", line.strip())]
    # A unit in brackets belongs to the name before it.
    glued = re.sub(r"(?<=\w) (?=[(\[])", "\0", line)
    return [cell.replace("\0", " ") for cell in split(glued, BLANKS)]


def _is_units_row(cells: list[str]) -> bool:
    known = sum(is_unit(cell.strip("()[] ")) and cell != "V" for cell in cells)
    alike = sum(is_unit(cell) or bool(_UNIT_LIKE.fullmatch(cell)) for cell in cells)
    return not _names_an_ecg([c for c in cells if c != "V"]) and (
        alike == len(cells) or (known > 0 and alike >= len(cells) / 2)
    )


def _is_note(cells: list[str], width: int) -> bool:
    """Whether it is a line such as ``Rate: 360`` or ``Rate,360``, and not the names."""
    if re.search(r"=|: |:$", cells[0]) and not cells[0].startswith("Unnamed"):
        return True
    if width == 1:
        return len(cells[0].split()) > 3 or bool(re.search(r"[,;\t]|(?i:\d ?hz)", cells[0]))
    is_pair = sum(map(bool, cells)) == 2 and bool(cells[0])
    return is_pair and bool(re.fullmatch(r"(?i)[\d.,]{2,} ?(?:k?hz|hertz)?", cells[1]))
