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
    NO_SEPARATOR,
    PADDING,
    is_comment,
    kind_of,
    number_and_unit,
    split,
)
from qrskit._read.text.header import (
    find_header,
    fit_names,
    is_note,
    is_units_row,
    mismatch,
    names_an_ecg,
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
# A number is taken for a count of the rows only if there are many, and few lines beside them.
_FEWEST_COUNTED, _SPARE_LINES = 50, 50
_STARTS_A_VALUE = re.compile(r"""(?i)(?:^|[,;|\s])["'=\[]*(?:[-+\u2212]?[.,]?\d|nan\b)""")
# A number with a stray character or two, or an error that a spreadsheet or a logger wrote.
_GARBLED = re.compile(
    r"(?i)(?!.{40})[-+]?\d*[.,]?\d+[^\s/:-]{0,2}\d*|[-+]?[^\s\d]?[.,]\d+"
    r"|err(?:or)?|#[A-Z/0]+[!?]|overflow"
)
_TABS_AS_PADDING = r",\t|\t,|^(?>.*?\t\t).*\d|^\t.*\t"
_SETTING = re.compile(r"(?i)=|: |:$|\dk?hz|\b(?:k?hz|fs|rate|freq\w*|interval|gain|age|unnamed)\b")
_VALUE_NAME = re.compile(r"(?i)volt|val|sig|ampl|data|raw|^ch|adc|sampl|lead|wert|^[xyt]$|zeit")
_EMPTY_ROW = rb'(?:(?:nan?|null|""|[,;])(?:nan?|null|""|[,;\t ])*+\r?\n)'
_DROPOUT_START = re.compile(rb"(?im)^%b{%d}" % (_EMPTY_ROW, DROPOUT))
_EMPTY_ROWS = re.compile(rb"(?i)%b++" % _EMPTY_ROW)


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
    # Why the columns have no names, although the header has some.
    doubt: str = ""

    @property
    def used(self) -> int:
        """The number of columns, without empty ones at the end."""
        return max(n + 1 for n, cells in enumerate(self.sample) if any(cells) or n == 0)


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
        first = _first_row(lines, rows, first, first)
    elif first > 0 and _counts_samples(rows[first], [rows[n] for n in data[1:]], content):
        # Without its text, the line is taken neither for a row nor for the names.
        lines[first], first, data = "", first + 1, data[1:]
    else:
        first = _first_row(lines, rows, first, 0)
    width = _check_width(max(len(rows[number]) for number in data))
    kinds += ["missing"] * (width - len(kinds))
    first_cells = [number_and_unit(rows[number][0])[0] for number in data]
    given, units = find_header(lines[:first], separator, kinds, first_cells)
    names, doubt = fit_names(given, width, first_cells), ""
    # Blanks may also stand within a name.
    if names is None or (separator == BLANKS and names_an_ecg(names[width:])):
        names, units, doubt = [], [], mismatch(len(given), width)
    elif names != given:
        units = units[1:] if len(units) == len(given) else units
    width = _check_width(max(width, len(names)))
    names, units = (names + [""] * width)[:width], (units + [""] * width)[:width]
    kinds = (kinds + ["missing"] * width)[:width]
    sample, suffixes = [], []
    for number in range(width):
        cells = [number_and_unit(rows[n][number] if number < len(rows[n]) else "") for n in data]
        sample.append([value for value, _ in cells])
        suffixes.append(next((unit for _, unit in cells if unit), ""))
        # What is wrong in an ECG column is then reported with its line.
        if kinds[number] == "text" and names_an_ecg([names[number]]):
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
        doubt,
    )


def _check_width(columns: int) -> int:
    if columns > MAX_CHANNELS:
        raise FormatError(
            f"it has over {MAX_CHANNELS:,} columns; save it with a row for each sample"
        )
    return columns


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


def _first_row(lines: list[str], rows: list[list[str]], first: int, top: int) -> int:
    """The rows begin before the first good one if those above it are empty or mistyped.

    The lines before ``top`` are known to be the header.
    """
    start = first
    while start > 0 and lines[start - 1].strip(PADDING) and _is_empty(rows[start - 1]):
        start -= 1
    if start < first:
        follows_names = start > 0 and names_an_ecg(rows[start - 1])
        return start if follows_names or first - start >= DROPOUT else first
    above = [n for n in range(top, first) if lines[n].strip(PADDING) and not is_comment(lines[n])]
    while above and _is_mistyped(
        rows[above[-1]], rows[first], rows[above[-2]] if above[1:] else []
    ):
        first = above.pop()
    return first


def _is_mistyped(row: list[str], good: list[str], above: list[str]) -> bool:
    """Whether the line over a good row is a row with a bad cell, and no title, name or note."""
    filled = [cell for cell in row if cell]
    if len(row) != len(good) or not filled or names_an_ecg(row) or is_units_row(row):
        return False
    if _SETTING.search(" ".join(row)) or any(map(is_unit, filled)):
        return False
    numbers = [cell for cell in row if kind_of(cell) in ("number", "times")]
    is_garbled = all(_GARBLED.fullmatch(cell) for cell in filled)
    under_names = (
        len(above) == len(row)
        and (names_an_ecg(above) or is_units_row(above) or all(map(_is_label, above)))
        and not is_note(above, len(row))
    )
    if len(row) == 1:
        is_label = _VALUE_NAME.search(row[0]) or Channel(row[0]).kind == "other"
        is_under_label = under_names and len(above[0].split("(")[0].split()) == 1
        return is_garbled or bool(is_under_label and not is_label and _is_label(above[0]))
    # Whole numbers may be the names of numbered channels, or a subject's number in a title.
    are_samples = any(not cell.isdigit() for cell in numbers) or len(set(numbers)) < len(numbers)
    is_pair = len(filled) == 2 and bool(re.fullmatch(r"[^\W\d]{4,}.*", row[0]))
    return is_garbled or (bool(numbers) and (under_names or (are_samples and not is_pair)))


def _is_label(cell: str) -> bool:
    return Channel(cell[:100]).kind != "unknown" or bool(_VALUE_NAME.search(cell))


def _is_empty(row: list[str]) -> bool:
    return all(kind_of(cell) == "missing" and "-" not in cell for cell in row)


def _separator(body: list[str], above: list[str]) -> str:
    # The space in "0.004 sec" separates nothing.
    body = [re.sub(r"(?<=\d) (\w+)", lambda m: "" if is_unit(m[1]) else m[0], x) for x in body]
    unquoted = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in body]

    def usual(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in unquoted) > len(unquoted) / 2

    for mark in ";|\t":
        if usual(re.escape(mark)) and not (mark == "\t" and usual(_TABS_AS_PADDING)):
            return mark
    tokens = [cell for line in body for cell in split(line, BLANKS)]
    is_spaced = usual(r"[^\s,][ \t]+[^\s,]") and not usual(r",[ \t]|[ \t],|^(?=.*,).*\.")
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
    _check_width(max(map(len, rows)))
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
        is_header = names_an_ecg(row) or any(map(is_unit, row))
        return begins_well and len(row) > 1 and clashing == 1 and not is_header
    return fitting > 0 and (len(row) > 1 or len(kinds) == 1 or kinds[1] == "missing")


def _counts_samples(row: list[str], rest: list[list[str]], content: bytes) -> bool:
    """Whether it is the row in which Biopac counts the rows below, left in an edited export."""
    counts = [re.fullmatch(r"(\d{2,10})(?:\.0)?", cell) for cell in row if cell]
    if not rest or not all(counts) or all(cell.lstrip("-").isdigit() for cell in rest[-1] if cell):
        return False
    most = max(int(count[1]) for count in counts if count)
    return most > len(rest) / 2 > _FEWEST_COUNTED and 0 < content.count(b"\n") - most < _SPARE_LINES


def _is_numbered_header(row: list[str], rest: list[list[str]]) -> bool:
    """pandas calls unnamed columns 0, 1, 2 and so on, and writes every float with a point."""
    labels = row[1:] if row[0] == "" else row
    if not rest or labels != [str(number) for number in range(len(labels))]:
        return False
    if row[0] == "":
        return all(cells[0] for cells in rest)
    return not any(re.fullmatch(r"-?\d+", cell) for cells in rest for cell in cells)
