"""Where the rows of a text table begin, and what its columns hold."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from qrskit._read.problems import MAX_CHANNELS, FormatError
from qrskit._read.table.columns import Column, counts_rows
from qrskit._read.table.roles import heads_a_list
from qrskit._read.text.content import HEAD_BYTES, Text
from qrskit._read.text.dialect import (
    CLOCK,
    MISSING,
    NUMBER,
    PADDING,
    TEXT,
    Row,
    is_comment,
    settle_separator,
    split,
    unit_after,
)
from qrskit._read.text.header import find_header, is_faulty_row, names_an_ecg
from qrskit._read.text.rows import DROPOUT, MAX_LINE_BYTES, Table, previews
from qrskit._read.units import is_unit

_MAX_HEAD_LINES = 5000
# The rows from which the layout is told.
_SAMPLE_ROWS, _SAMPLE_BYTES = 300, 160_000
# A number is taken for a count of the rows only if there are many, and few lines beside them.
_FEWEST_COUNTED, _SPARE_LINES = 50, 50
_STARTS_A_VALUE = re.compile(r"""(?i)(?:^|[,;|\s])["'=\[]*(?:[-+\u2212]?[.,]?\d|nan\b)""")
_EMPTY_ROW = rb'(?:(?:n/a|nan?|null|""|[,;])(?:n/a|nan?|null|""|[,;\t ])*+\r?\n)'
_DROPOUT = re.compile(rb"(?im)^(%b{%d})%b*+" % (_EMPTY_ROW, DROPOUT, _EMPTY_ROW))
_ROW_FOR_EACH = "save it with a row for each sample"


class NoTableError(FormatError):
    """The text is not a table."""

    def __str__(self) -> str:
        return (
            f"no table of numbers begins in its first {_MAX_HEAD_LINES:,} lines; "
            "export the samples as CSV, EDF or WFDB"
        )


def find_table(
    name: object, content: Text, separator: str | None = None, *, headed: bool = True
) -> Table:
    """The table in some text. Its format may fix the separator, or say that it has no header."""
    lines, numeric = _head(content)
    # No row stands above the header of a list, whatever numbers its titles have.
    top = next((n + 1 for n, line in enumerate(lines[:50]) if _heads_a_list(line)), 0)
    top *= any(number >= top for number in numeric)
    numeric = [number for number in numeric if number >= top]
    if not numeric:
        return _only_names(name, content, lines)
    # The later half is past any titles that have numbers in them.
    body, ambiguity = numeric[len(numeric) // 2 :], ""
    if separator is None:
        separator, ambiguity = settle_separator(lines[: body[0]], [lines[n] for n in body])
    rows = split(lines, separator)
    kinds = _usual_kinds([rows[n] for n in body])
    # Among rows of several cells, a lone number is a note.
    least = min(
        2, sorted(len(rows[n].cells) for n in body)[len(body) // 2], len(kinds.rstrip(MISSING))
    )
    good = [
        n for n in range(top, len(rows)) if len(rows[n].cells) >= least and _fits(rows[n], kinds)
    ]
    good = [n for n in good if not is_comment(lines[n])]
    is_prose = TEXT in kinds and len(good) < 2 and rows[body[0]].values < 2
    if not good or (is_prose and not top):
        raise NoTableError
    rest = [rows[n] for n in good[1:]]
    if headed and _is_numbered_header(rows[good[0]], rest):
        first = _first_row(lines, rows, good[1], top=good.pop(0) + 1)
    elif headed and good[0] > 0 and _counts_samples(rows[good[0]], rest, content):
        # Without its text, the line is taken neither for a row nor for the names.
        lines[good[0]], first = "", good[0] + 1
        del good[0]
    else:
        first = _first_row(lines, rows, good[0], top=0)
    first_byte = sum(len(line) + 1 for line in content[:HEAD_BYTES].split(b"\n", first)[:first])
    sample = "".join(f"{lines[n]}\n" for n in good).encode()
    table = Table(name, content, first_byte, first, lines[:first], separator, sample, ambiguity)
    return _with_columns(table, kinds, [rows[n] for n in good])


def _heads_a_list(line: str) -> bool:
    cells = [cell.strip("\"'# ") for cell in re.split(r"[,;\t|]|(?<=\w) +(?=\w)", line[:2000])]
    return heads_a_list(cells) and not _STARTS_A_VALUE.search(line)


def _with_columns(table: Table, kinds: str, rows: list[Row]) -> Table:
    """The table with the reading, the name and the first values of each column."""
    kinds = kinds.ljust(_checked(max(len(row.cells) for row in rows)), MISSING)
    cells = list(zip_longest(*(row.cells for row in rows), fillvalue="")) + [()] * len(kinds)
    codes = [
        NUMBER + max(map(unit_after, some[:50]), default="") if kind in (NUMBER, MISSING) else kind
        for kind, some in zip(kinds, cells, strict=False)
    ]
    counts = counts_rows(previews(replace(table, codes=codes))[0])
    names, units, doubt = find_header(table.preamble, table.separator, kinds, counts=counts)
    width = _checked(max(len(kinds), len(names)))
    codes += [NUMBER] * (width - len(kinds))
    names, units = (names + [""] * width)[:width], (units + [""] * width)[:width]
    for at in range(len(kinds)):
        # What is wrong in an ECG column is then reported with its line.
        if codes[at] == TEXT and names_an_ecg(names[at : at + 1]):
            codes[at] = NUMBER if any(map(_STARTS_A_VALUE.search, cells[at])) else TEXT
    used = max((at + 1 for at, some in enumerate(cells) if any(some)), default=1)
    table = replace(table, codes=codes, doubt=doubt, used=used)
    described = zip(names, previews(table), codes, units, strict=True)
    return replace(table, columns=[Column(n, p, unit=c[1:] or u) for n, p, c, u in described])


def _only_names(name: object, content: Text, lines: list[str]) -> Table:
    """A table of beats or spans may have no rows."""
    line = next((line for line in reversed(lines) if line.strip(PADDING + ",;")), "")
    separator = max(",;\t|", key=line.count)
    names = split([line], separator)[0].cells
    if len(names) > MAX_CHANNELS or not heads_a_list(names):
        raise NoTableError
    table = Table(name, content, len(content), len(lines), [], separator, b"")
    table = replace(table, codes=[NUMBER] * len(names))
    return replace(table, columns=list(map(Column, names, previews(table))))


def _checked(columns: int) -> int:
    if columns > MAX_CHANNELS:
        raise FormatError(f"it has over {MAX_CHANNELS:,} columns; {_ROW_FOR_EACH}")
    return columns


def _head(content: Text) -> tuple[list[str], list[int]]:
    """The first lines, with a long dropout at the start made short; and which have values."""
    head = content[:HEAD_BYTES]
    if (run := _DROPOUT.search(head, 0, 8192)) and (run := _DROPOUT.match(content[:], run.start())):
        head = head[: run.end(1)] + content[run.end() : run.end() + HEAD_BYTES]
    raw = head.split(b"\n", _MAX_HEAD_LINES)
    if max(map(len, raw[:_MAX_HEAD_LINES])) > MAX_LINE_BYTES:
        raise FormatError(f"a line is over {MAX_LINE_BYTES >> 10} kB long; {_ROW_FOR_EACH}")
    lines, numeric, size = [], [], 0
    for text in raw if len(raw) <= _MAX_HEAD_LINES and len(head) < HEAD_BYTES else raw[:-1]:
        lines.append(line := text.decode(errors="replace").rstrip("\r"))
        if _STARTS_A_VALUE.search(line) and not is_comment(line):
            numeric.append(len(lines) - 1)
            size += len(line)
        if len(numeric) >= _SAMPLE_ROWS or (size > _SAMPLE_BYTES and len(numeric) > 8):
            break
    return lines, numeric


def _usual_kinds(rows: list[Row]) -> str:
    """What each column mostly holds."""
    _checked(max(len(row.cells) for row in rows))
    columns = zip_longest(*(row.kinds for row in rows), fillvalue=MISSING)
    counts = (Counter(kind for kind in column if kind != MISSING) for column in columns)
    return "".join(
        max(NUMBER + CLOCK + TEXT, key=count.__getitem__) if count else MISSING for count in counts
    )


def _fits(row: Row, kinds: str) -> bool:
    """Whether a line is one of the rows."""
    pairs = list(zip(row.kinds, kinds, strict=False))
    clashing = sum(own == TEXT and kind in (NUMBER, CLOCK) for own, kind in pairs)
    if clashing:
        # With a first cell that fits, a bad cell is a fault to report, and no sign of a header.
        begins_well = len(pairs) == len(kinds) and row.kinds[0] == kinds[0] in (NUMBER, CLOCK)
        is_header = names_an_ecg(row.cells) or heads_a_list(row.cells)
        return begins_well and clashing == 1 and not is_header and not any(map(is_unit, row.cells))
    return any(own == kind in (NUMBER, CLOCK) for own, kind in pairs)


def _first_row(lines: list[str], rows: list[Row], good: int, top: int) -> int:
    """The rows begin before the first good one if those above it are missing or mistyped.

    The lines before ``top`` are known to be the header.
    """
    above = [n for n in range(top, good) if lines[n].strip(PADDING) and not is_comment(lines[n])]
    empty = []
    while above and not rows[above[-1]].width and "-" not in lines[above[-1]]:
        empty.append(above.pop())
    if empty:
        # Bare separators may only be a blank line that a spreadsheet padded.
        written = [n for n in empty if re.search(r'[^\s,;|"]', lines[n])]
        is_under_names = bool(above) and names_an_ecg(rows[above[-1]].cells)
        return min(empty if is_under_names or len(empty) >= DROPOUT else written, default=good)
    # In a list, several rows in a run may lack their values.
    listed = [rows[n].cells for n in above[-10:] if heads_a_list(rows[n].cells)][-1:]
    first = good
    while above:
        row, over = rows[above[-1]], listed or [rows[n].cells for n in above[-2:-1]] or [[]]
        if not is_faulty_row(row, rows[good], over[0]):
            break
        first = above.pop()
    return first


def _counts_samples(row: Row, rest: list[Row], content: Text) -> bool:
    """Whether it is the row in which Biopac counts the rows below, left in an edited export."""
    counts = [re.fullmatch(r"(\d{2,10})(?:\.0)?", cell) for cell in row.cells if cell]
    if not rest or not all(counts) or all(c.lstrip("-").isdigit() for c in rest[-1].cells if c):
        return False
    most = max((int(count[1]) for count in counts if count), default=0)
    if not most > len(rest) / 2 > _FEWEST_COUNTED or most > len(content) / 2:
        return False
    starts = range(0, len(content), HEAD_BYTES)
    return (
        0 < sum(content[at : at + HEAD_BYTES].count(b"\n") for at in starts) - most < _SPARE_LINES
    )


def _is_numbered_header(row: Row, rest: list[Row]) -> bool:
    """pandas calls unnamed columns 0, 1, 2 and so on, and writes every float with a point."""
    labels = row.cells[row.cells[0] == "" :]
    if not rest or labels != [str(number) for number in range(len(labels))]:
        return False
    if row.cells[0] == "":
        return all(other.cells[0] for other in rest)
    return not any(re.fullmatch(r"-?\d+", cell) for other in rest for cell in other.cells)
