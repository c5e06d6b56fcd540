"""A table of beats, intervals or spans, from text, a workbook or a DataFrame."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qrskit._model.labels import CLASS_OF
from qrskit._read.problems import FormatError, OptionError, naming
from qrskit._read.signatures import is_workbook
from qrskit._read.table.roles import best, heads_a_list
from qrskit._read.text.content import load_text
from qrskit._read.text.dialect import BLANKS, MISSING, NO_SEPARATOR, TEXT, split
from qrskit._read.text.layout import NoTableError
from qrskit._read.text.rows import Table
from qrskit._read.text.table import open_table

MAX_BYTES = 512 << 20
# Some apps write all intervals on one line.
_ONE_LINE = re.compile(rb"([^\d,;\t]*\n)?\[?((?:\d[\d.]*+(?:[,;\t] ?| )){2,}+[\d.]*+)\]?\s*")
_WIDE = re.compile(rb"(?<=\S)(?:[ \t]{2,}+|\t)")


@contextmanager
def naming_table(source: Any) -> Iterator[None]:
    """As `naming`. What is wrong with a DataFrame is also a ValueError."""
    is_path = isinstance(source, str | os.PathLike)
    with naming(os.fspath(source) if is_path else "the DataFrame"):
        try:
            yield
        except FormatError as error:
            raise error if is_path else OptionError(error) from error.__cause__


def list_table(source: Any, role: str, most: int | None = None) -> Table:
    """The table, or its first ``most`` bytes. Of several sheets, one must have this role."""
    if not isinstance(source, str | os.PathLike):
        text = source.to_csv(index=any(source.index.names), lineterminator="\n", na_rep="")
        return open_table("the DataFrame", text.encode(errors="replace"), ",")
    path = Path(source).expanduser()
    if most is None and path.stat().st_size > MAX_BYTES:
        raise FormatError(f"it is over the limit of {MAX_BYTES >> 20} MB; split it")
    if not is_workbook(first_bytes(path)):
        return _text_table(source, load_text(path, most)[:])
    from qrskit._read.lab.workbook import read_sheets

    tables = {}
    for name, (text, separator) in read_sheets(path).items():
        with suppress(NoTableError):
            tables[name] = open_table(source, text, separator)
    tables = {name: table for name, table in tables.items() if best(table.names, role)} or tables
    if len(tables) != 1:
        raise FormatError(
            f"{len(tables)} of its sheets hold such a table; save the right one alone"
        )
    return tables.popitem()[1]


def first_bytes(path: Path) -> bytes:
    """The start of a file. A pipe has none, since it can be read only once."""
    if path.is_fifo():
        return b""
    with path.open("rb") as file:
        return file.read(4096)


def given(text: str) -> str:
    """A cell without any quotes; empty if it stands for a missing value."""
    (cell, *_), kinds = split([text.replace("\n", " ")], NO_SEPARATOR)[0]
    return "" if kinds == MISSING else cell


def is_true(text: str) -> bool:
    """Whether a cell says so, in any spreadsheet's language."""
    return given(text).lower() in ("true", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "waar")


def label_of(text: str) -> str:
    """N, S, V or Q for such a letter or a WFDB symbol of a beat; otherwise nothing."""
    symbol = given(text)
    return symbol.upper() if symbol in list("nsvq") else CLASS_OF.get(symbol, "").replace("F", "V")


def _text_table(name: object, content: bytes) -> Table:
    if content[:4096].count(b"\n") < 10 and (found := _ONE_LINE.fullmatch(content)):
        content = (found[1] or b"") + re.sub(rb"[,;\t ]+", b"\n", found[2])
    table = open_table(name, content)
    if table.separator == BLANKS and TEXT in table.codes and _WIDE.search(table.sample):
        # Where wider blanks part the columns, a single one stands within a name.
        with suppress(FormatError):
            wide = open_table(name, _WIDE.sub(b"\t", content), "\t")
            return wide if heads_a_list(wide.names) and not all(table.names) else table
    return table
