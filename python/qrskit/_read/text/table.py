"""The table in a text file, with what the lines above it say; and that table as a recording."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from qrskit._read.leads import Channel
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import counts_rows, roles_of
from qrskit._read.table.dates import unix_moment
from qrskit._read.table.recordings import Recording, table_recording
from qrskit._read.table.roles import DEVICES
from qrskit._read.text.content import HEAD_BYTES, Text
from qrskit._read.text.dialect import BLANKS, as_number
from qrskit._read.text.header import mismatch
from qrskit._read.text.layout import NoTableError, find_table
from qrskit._read.text.preamble import DIGITAL, Preamble, fixed_separator, read_preamble
from qrskit._read.text.rows import Table, read_rows

_DEVICE_BYTES = HEAD_BYTES // 16


def open_table(name: object, content: Text, separator: str | None = None) -> Table:
    """The table, with the names, units, rate and start that its preamble or its device gives."""
    content, start = _plainly_headed(content)
    head = content[:4096].decode(errors="replace").replace("\r", "").split("\n")[:40]
    table = find_table(name, content, fixed_separator(head) or separator)
    table = described(table, read_preamble(table.preamble))
    return replace(table, start=start or table.start)


def _plainly_headed(content: Text) -> tuple[Text, datetime | None]:
    """The text with a plain header for that of a device, and the start that the device gave."""
    head, start = content[:_DEVICE_BYTES], None
    for device in DEVICES:
        if found := re.search(device.pattern, head):
            parts = {key: text.decode() for key, text in found.groupdict().items()}
            with suppress(KeyError, ValueError):
                start = unix_moment(as_number(parts["unix"]))
            with suppress(KeyError, ValueError):
                start = datetime.fromisoformat(f"{parts['date']}T{parts['time']:0>10}")
            # The lines keep their numbers.
            header = b"\n" * found[0].count(b"\n") + found.expand(device.header)
            return head[: found.start()] + header + content[found.end() :], start
    return content, None


def described(table: Table, preamble: Preamble) -> Table:
    """The table with what a preamble says of it, where that fits its columns."""
    names, doubt = table.names, table.doubt
    is_known = len(names) > 1 and any(Channel(name).kind != "unknown" for name in names)
    # A device's own description outranks lines that only look like names.
    if preamble.names and (preamble.sensors or not is_known):
        if stated := _spread(preamble.names, table):
            names, doubt = stated, ""
        elif len(preamble.names) > 1 and not all(names):
            doubt = mismatch(len(preamble.names), table.used)
    units = [column.unit for column in table.columns]
    if preamble.sensors or not any(units):
        units = _spread(preamble.units, table) or units
    sensors = _spread(preamble.sensors, table) or [""] * len(names)
    columns = [
        replace(column, name=name, unit=unit, sensor=sensor)
        if sensor != DIGITAL or column is table.columns[0]
        else replace(column, name=name, preview="text")
        for column, name, unit, sensor in zip(table.columns, names, units, sensors, strict=True)
    ]
    return replace(table, columns=columns, doubt=doubt, fs=preamble.fs, start=preamble.start)


def _spread(stated: Sequence[str], table: Table) -> list[str]:
    """A list in the preamble, with an item for each column; empty if it does not fit them."""
    width = len(table.columns)
    # It may leave out a first column of times or row numbers.
    if stated and len(stated) == table.used - 1 and counts_rows(table.columns[0].preview):
        stated = ["", *stated]
    return [*stated, *[""] * width][:width] if stated and table.used <= len(stated) <= width else []


def text_recording(path: Path, table: Table) -> Recording:
    """The table as a recording, whose rows are parsed when it is opened."""
    if not table.sample:
        raise NoTableError
    if table.ambiguity:
        raise FormatError(table.ambiguity)
    loaded: dict[int, Any] = {}
    columns = [replace(c, values=partial(loaded.pop, n)) for n, c in enumerate(table.columns)]

    def load(numbers: list[int]) -> None:
        signals = [number for number in numbers if roles_of(columns)[number] == "signal"]
        wanted = {number: table.codes[number][0] for number in numbers}
        read = partial(read_rows, ragged=False, dropouts=signals == numbers, signals=signals)
        try:
            loaded.update(read(table, wanted).values)
        except FormatError:
            # Where single spaces part the cells, two of them may stand around an empty one.
            if table.separator != BLANKS or re.search(rb"(?m)^ |\t|   |  -", table.sample):
                raise
            tabbed = table.content[:].replace(b" ", b"\t")
            loaded.update(read(replace(table, content=tabbed, separator="\t"), wanted).values)

    found = table_recording(path, columns, stated=table.fs, start=table.start, prepare=load)
    return found._replace(doubt=table.doubt)
