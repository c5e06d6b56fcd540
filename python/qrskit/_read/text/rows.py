"""A text table, and its rows as columns. The core parses, and odd lines are judged here."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Indices
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import Column, Paged
from qrskit._read.table.dates import clock_times
from qrskit._read.text.content import FileText, Text
from qrskit._read.text.dialect import (
    BLANKS,
    CLOCK,
    NUMBER,
    TEXT,
    doubtful_mark,
    settle_thousands,
    split,
)

MAX_LINE_BYTES = 128 << 10
# With no time column, this many empty rows in a run are missing samples, and fewer are spacing.
DROPOUT = 4
_PIECE_BYTES, _MAX_THREADS = 2 << 20, 4
_MAX_FOOTER_LINES = 10
# How the parser calls a line that is no row. Any other has the number of its bad column.
_BLANK, _SKIPPED, _MISSHAPEN = -1, -2, -3
_ABOUT_A_PERSON = re.compile(r"(?i)name|patient|subject|participant|birth|\b(?:dob|id|mrn)\b")


@dataclass(frozen=True)
class Table:
    """A table whose rows are not yet read. ``sample`` has the first good ones."""

    name: object
    content: Text
    first_byte: int
    lines_above: int
    preamble: list[str]
    separator: str
    sample: bytes
    # The second way in which its lines could be split, if there is one.
    ambiguity: str = ""
    # How each column is read: its kind of cell, and after that any unit that its cells have.
    codes: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    # The number of columns, without empty ones at the end.
    used: int = 0
    # Why the columns have no names, although the header has some.
    doubt: str = ""
    fs: float | None = None
    start: datetime | time | None = None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def parse(
        self, text: bytes, codes: Sequence[str], thousands: str = "\0", least: int = 0
    ) -> Any:
        """The core's reading of some lines: their columns, their count, and the odd ones."""
        dialect = (ord(self.separator), ord(thousands), least, self.codes[0] == TEXT)
        columns, count, odd = _core.table_rows(text, dialect, codes)
        return columns, count, odd.reshape(-1, 3)


class Texts(NamedTuple):
    """A column of texts: the distinct ones, and which of them each row has."""

    distinct: list[str]
    which: Indices

    def map(self, function: Callable[[str], object]) -> NDArray[Any]:
        """For each row, what the function makes of its text."""
        return np.array([function(text) for text in self.distinct or [""]])[self.which]


@dataclass(frozen=True)
class Rows:
    """The columns that were read, by their numbers: numbers, `Times` or `Texts`."""

    values: dict[int, Any]
    count: int
    lines_above: int
    dropped: Indices
    # A mark that was taken for a decimal one, although it could stand between thousands.
    doubtful_mark: str

    def __getitem__(self, column: int) -> Any:
        return self.values[column]

    def line(self, row: int) -> int:
        """The number of a row's line in the file, from 1."""
        return self.lines_above + 1 + _with_dropped(self.dropped, row)

    def fault(self, row: int, problem: str) -> FormatError:
        """An error that names the row's line."""
        return FormatError(f"line {self.line(row)}: {problem}")


def _with_dropped(dropped: Indices, row: int) -> int:
    return int(row + np.searchsorted(dropped - np.arange(len(dropped)), row, "right"))


def previews(table: Table) -> list[Floats | Literal["times", "text"]]:
    """The first numbers of each column, or what else it holds."""
    thousands = settle_thousands(_spellings(table, table.codes))
    found = table.parse(table.sample, table.codes, thousands)[0]
    other: dict[str, Literal["times", "text"]] = {CLOCK: "times", TEXT: "text"}
    return [other.get(code, column[0]) for code, column in zip(table.codes, found, strict=True)]


def _spellings(table: Table, codes: list[str]) -> list[int]:
    return [column[3] for column in table.parse(table.sample, codes)[0]]


def read_rows(
    table: Table,
    wanted: Mapping[int, str],
    *,
    ragged: bool = True,
    dropouts: bool = False,
    signals: Collection[int] = (),
) -> Rows:
    """Some columns, each as a kind of cell. A row that cannot be read is an error with its line.

    Unless rows may be ``ragged``, one that was cut short is left out. With ``dropouts``, a run of
    empty lines is missing samples. The ``signals`` of a long file are `Paged`.
    """
    codes = [""] * max(len(table.codes), max(wanted, default=0) + 1)
    for number, kind in wanted.items():
        own = "".join(table.codes[number : number + 1])
        codes[number] = own if own[:1] == kind else kind
    # With blanks between them, a cell that is left out would shift the others.
    least = table.used if table.separator == BLANKS and not ragged else 0
    end, footer = _end(table, codes, least, ragged)
    edges = _edges(table, end)
    is_paged = isinstance(table.content, FileText) and table.content.is_paged
    paged = set(signals) if is_paged else set()

    def piece(at: int, codes: Sequence[str], thousands: str) -> Any:
        return table.parse(table.content[edges[at] : edges[at + 1]], codes, thousands, least)

    spellings, thousands = _spellings(table, codes), ""
    # A mark between thousands may first show far down, and then all is read once more.
    while thousands != (thousands := settle_thousands(spellings)):
        parse = partial(piece, codes=codes, thousands=thousands)
        found, firsts, odd = _gather(table, edges, parse, set(wanted) - paged, spellings)
    if footer:
        place = f"line {table.lines_above + firsts[-1] + 1} ({_quoted(footer, footer)})"
        warn(f"{table.name}: leaving out what looks like a footer, from {place}")
    dropped = _dropped(table, odd, firsts[-1], dropouts)
    rows = Rows({}, firsts[-1] - len(dropped), table.lines_above, dropped, doubtful_mark(spellings))
    for number, (stored, starts, texts) in found.items():
        values: Any = np.frombuffer(stored)
        if codes[number] == TEXT:
            numbers = {text: at for at, text in enumerate(dict.fromkeys(texts))}
            values = np.fromiter(map(numbers.get, texts), int).repeat(
                np.diff(starts, append=firsts[-1]).astype(int)
            )
        values = np.delete(values, dropped) if len(dropped) else values
        if codes[number] == CLOCK:
            values = clock_times(values, starts - np.searchsorted(dropped, starts), texts)
        if codes[number] == TEXT:
            used = np.flatnonzero(np.bincount(values))
            values = Texts(
                np.array(list(numbers), object)[used].tolist(), np.searchsorted(used, values)
            )
        rows.values[number] = values
    only = [code if number in paged else "" for number, code in enumerate(codes)]
    cached = lru_cache(2 * _MAX_THREADS)(partial(piece, codes=only, thousands=thousands))
    for number in paged:
        read = partial(_page, cached, firsts, dropped, number)
        rows.values[number] = Paged(rows.count, read)
    return rows


def _edges(table: Table, end: int) -> list[int]:
    """The bytes between which the text is parsed in pieces of whole lines."""
    edges = [table.first_byte]
    while (at := edges[-1] + _PIECE_BYTES) < end - MAX_LINE_BYTES:
        edges.append(at + len(table.content[at : at + MAX_LINE_BYTES].partition(b"\n")[0]) + 1)
    return [*edges, end]


def _gather(
    table: Table,
    edges: list[int],
    parse: Callable[[int], Any],
    kept: set[int],
    spellings: list[int],
) -> tuple[dict[int, tuple[bytearray, list[int], list[str]]], list[int], Indices]:
    """The kept columns of all pieces, the first line of each piece, and the odd lines."""
    found: Any = {number: (bytearray(), [], []) for number in kept}
    firsts, odd = [0], []
    threads = min(_MAX_THREADS, os.cpu_count() or 1)
    with ThreadPoolExecutor(threads) as pool:
        # A few pieces at a time, so that parsed ones do not pile up.
        for first, last in pairwise([*range(0, len(edges) - 1, 4 * threads), len(edges) - 1]):
            for at, (columns, count, lines) in enumerate(
                pool.map(parse, range(first, last)), first
            ):
                odd.append(lines + np.array([firsts[-1], edges[at], 0]))
                _check_faults(table, odd[-1])
                for number, (values, starts, texts, spelling) in enumerate(columns):
                    spellings[number] |= spelling
                    if number in kept:
                        found[number][0].extend(values.data)
                        found[number][1].extend((starts + firsts[-1]).tolist())
                        found[number][2].extend(texts)
                firsts.append(firsts[-1] + count)
    return found, firsts, np.concatenate(odd)


def _page(
    piece: Callable[[int], Any], firsts: list[int], dropped: Indices, column: int, span: slice
) -> Floats:
    start, stop = _with_dropped(dropped, span.start), _with_dropped(dropped, span.stop - 1) + 1
    low, high = np.searchsorted(firsts, [start + 1, stop]).tolist()
    values = np.concatenate([piece(at)[0][column][0] for at in range(low - 1, high)])
    within = dropped[(dropped >= start) & (dropped < stop)] - start
    return np.delete(values[start - firsts[low - 1] : stop - firsts[low - 1]], within)


def _is_fault(odd: Indices) -> Any:
    return (odd[:, 2] >= 0) | (odd[:, 2] == _MISSHAPEN)


def _line_at(table: Table, byte: int) -> str:
    line = table.content[byte : byte + MAX_LINE_BYTES].partition(b"\n")[0]
    return line.decode(errors="replace").strip("\r\ufeff")


def _check_faults(table: Table, odd: Indices) -> None:
    """Only the header may stand among the rows, as it does where files were joined."""
    for row, byte, column in odd[_is_fault(odd)]:
        line, number = _line_at(table, byte), table.lines_above + row + 1
        if line in table.preamble[-5:]:
            continue
        cause = f"({_quoted(line, line)}) does not have the columns of the others"
        if column != _MISSHAPEN:
            cell = "".join(split([line], table.separator)[0].cells[column : column + 1])
            kind = "a clock time" if table.codes[column : column + 1] == [CLOCK] else "a number"
            cause = f"has {_quoted(cell, line)} where a value should be, and that is not {kind}"
        raise FormatError(f"line {number} {cause}; mend or remove it")


def _quoted(text: str, line: str) -> str:
    """Part of a line for a message, unless the line seems to be about a person."""
    return "personal details" if _ABOUT_A_PERSON.search(line) else repr(text[:40])


def _end(table: Table, codes: list[str], least: int, ragged: bool) -> tuple[int, str]:
    """Where the rows end, and the first line of the footer if there is one."""
    start = max(table.first_byte, len(table.content) - MAX_LINE_BYTES)
    tail = table.content[start:]
    *lines, last = (line.decode(errors="replace") for line in tail.rsplit(b"\n", 2))
    if not ragged and len(lines) == 2 and re.search(r"[-\d]", last):
        before, cut = split([lines[1], last], table.separator)
        sample = split(table.sample.decode().split("\n")[:-1], table.separator)
        needed = max(1, min(row.width for row in sample))
        if before.width >= needed and "".join(cut.cells[needed - 1 :]) in ("", "-"):
            warn(f"{table.name}: the file is cut short: its last row is incomplete and left out")
            tail = tail.rpartition(b"\n")[0]
    # A row such as "Total,128704" has a word where the others have a time or a count.
    first = codes[0] or table.codes[0].replace(TEXT, "")
    _, count, odd = table.parse(tail, [first, *codes[1:]], least=least)
    last_row = np.setdiff1d(np.arange(count), odd[:, 0]).max(initial=-1)
    footer = odd[(odd[:, 0] > last_row) & _is_fault(odd)]
    # In a list, a last row that begins well is a row with a fault.
    if last_row < 1 or not 0 < len(footer) <= _MAX_FOOTER_LINES or (ragged and footer[0, 2] > 0):
        return start + len(tail), ""
    return start + footer[0, 1], _line_at(table, start + footer[0, 1])


def _dropped(table: Table, odd: Indices, count: int, dropouts: bool) -> Indices:
    """The odd lines, but for the empty ones that stand for missing samples."""
    lines, is_blank = odd[:, 0], odd[:, 2] == _BLANK
    if not dropouts or not is_blank.any():
        return np.unique(lines)
    # Lines before the first sample shift nothing, and those after the last are no samples.
    is_last = lines - np.arange(len(lines)) == count - len(lines)
    blank = lines[is_blank & ~is_last]
    runs = np.cumsum(np.diff(blank, prepend=-2) > 1)
    is_spacing = np.bincount(runs)[runs] < DROPOUT
    inner = np.sum(is_spacing & (blank != np.arange(len(blank))))
    # Double spacing leaves no doubt.
    if 0 < inner < 0.45 * count:
        warn(f"{table.name}: skipping {inner} empty row(s); write NaN where a sample is missing")
    return np.setdiff1d(lines, blank[~is_spacing])


def widened(table: Table, more: int) -> Table:
    """The table with room for more cells in a row than its first rows have."""
    columns = [Column("", np.empty(0))] * more
    return replace(table, codes=table.codes + [NUMBER] * more, columns=table.columns + columns)
