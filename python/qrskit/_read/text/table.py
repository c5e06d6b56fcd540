"""A text table as a recording."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from qrskit._read.encoding import decode
from qrskit._read.leads import Channel
from qrskit._read.table.columns import Column, Values, role_of
from qrskit._read.table.recordings import Recording, table_recording
from qrskit._read.text.cells import Style, number_style
from qrskit._read.text.header import counts_rows, mismatch
from qrskit._read.text.layout import Layout, find_layout
from qrskit._read.text.preamble import DIGITAL, Preamble, fixed_separator, read_preamble
from qrskit._read.text.rows import read_columns


def describe(content: bytes, separator: str | None = None) -> tuple[Layout, Preamble]:
    """The shape of a table, and what the lines above it say."""
    head = [decode(line).rstrip("\r") for line in content[:4096].split(b"\n")[:40]]
    layout = find_layout(content, fixed_separator(head) or separator)
    return layout, read_preamble(layout.preamble)


def text_recording(
    path: Path, content: bytes, layout: Layout, preamble: Preamble, roles: Sequence[str] = ()
) -> Recording:
    """The table, whose rows are parsed when it is opened. A format may fix the columns' roles."""
    loaded: dict[int, Values] = {}
    names, doubt = _names(layout, preamble)
    units = layout.units if not preamble.sensors and any(layout.units) else None
    units = units or _spread(preamble.units, layout) or layout.units
    sensors = _spread(preamble.sensors, layout) or [""] * len(names)
    columns = []
    for n, (kind, cells) in enumerate(zip(layout.kinds, layout.sample, strict=True)):
        values, role = partial(loaded.__getitem__, n), roles[n] if roles else ""
        if kind == "times":
            columns.append(Column(names[n], "times", values, role=role))
        elif (kind == "text" and not role) or (sensors[n] == DIGITAL and n > 0):
            columns.append(Column(names[n], "text", values))
        else:
            style = number_style(cells) or Style(".")
            preview = np.array([style.parse(cell) for cell in cells])
            columns.append(Column(names[n], preview, values, units[n], sensors[n], role=role))

    def load(wanted: list[int]) -> None:
        timed = any(role_of(columns[n], n, len(columns) == 1) != "signal" for n in wanted)
        loaded.update(read_columns(path, content, layout, wanted, timed=timed))

    found = table_recording(path, columns, stated=preamble.fs, start=preamble.start, prepare=load)
    return found._replace(doubt=doubt)


def _names(layout: Layout, preamble: Preamble) -> tuple[list[str], str]:
    """The columns' names, and why there are none if those that are given do not fit."""
    known = len(layout.names) > 1 and any(Channel(name).kind != "unknown" for name in layout.names)
    # A device's own description outranks lines that only look like names.
    if not preamble.names or (known and not preamble.sensors):
        return layout.names, layout.doubt
    if names := _spread(preamble.names, layout):
        return names, ""
    is_list = len(preamble.names) > 1 and not all(layout.names)
    return layout.names, mismatch(len(preamble.names), layout.used) if is_list else layout.doubt


def _spread(stated: list[str], layout: Layout) -> list[str]:
    """A list in the preamble, with an item for each column; empty if it does not fit them."""
    width = len(layout.kinds)
    if layout.used <= len(stated) <= width:
        return (stated + [""] * width)[:width]
    # It may leave out a first column of times or row numbers.
    if stated and len(stated) == layout.used - 1 and counts_rows(layout.sample[0]):
        return (["", *stated] + [""] * width)[:width]
    return []
