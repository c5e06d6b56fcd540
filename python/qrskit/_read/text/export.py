"""Text tables and the exports of devices."""

import re
import zlib
from functools import partial
from pathlib import Path

import numpy as np

from qrskit._base.errors import warn
from qrskit._model.source import MemorySource
from qrskit._model.table import FIRST_COLUMNS
from qrskit._read.encoding import decode, narrow
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import FormatError
from qrskit._read.table.columns import Column, Values, role_of
from qrskit._read.table.source import table_source
from qrskit._read.text.cells import Style, number_style
from qrskit._read.text.layout import MAX_HEAD_BYTES, Layout, NoTableError, find_layout
from qrskit._read.text.preamble import DIGITAL, Preamble, fixed_separator, read_preamble
from qrskit._read.text.rows import read_columns

MAX_BYTES = 4 << 30
_BEATS = ",".join(FIRST_COLUMNS).encode()
_GZIP = b"\x1f\x8b"


def open_text(path: Path, fs: float | None, leads: Leads) -> MemorySource:
    """The ECG columns of a table."""
    if path.stat().st_size > MAX_BYTES:
        raise _too_large()
    content = _plain(path, path.read_bytes())
    if content.startswith(_BEATS):
        raise FormatError("it holds beats, not a signal; choose the recording")
    layout, preamble = _describe(content)
    loaded: dict[int, Values] = {}
    columns = _columns(layout, preamble, loaded)

    def load(wanted: list[int]) -> None:
        timed = any(role_of(columns[n], n, len(columns) == 1) != "signal" for n in wanted)
        loaded.update(read_columns(path, content, layout, wanted, timed=timed))

    return table_source(
        path,
        columns,
        fs,
        leads,
        files=(path,),
        stated=preamble.fs,
        start=preamble.start,
        prepare=load,
    )


def is_notes(path: Path) -> bool:
    """Whether the text is plainly no recording: prose, annotations, a list of subjects, or beats.

    A damaged recording is not notes.
    """
    with path.open("rb") as file:
        head = file.read(MAX_HEAD_BYTES // 16)
    if head.startswith(_BEATS):
        return True
    try:
        layout, preamble = _describe(_plain(path, head, whole=False))
    except FormatError as error:
        return ".txt" in path.name.lower() and isinstance(error, NoTableError)
    columns = _columns(layout, preamble, {})
    if any(Channel(column.name, sensor=column.sensor).kind == "ecg" for column in columns):
        return False
    return "text" in layout.kinds


def _too_large() -> FormatError:
    return FormatError(f"text is limited to {MAX_BYTES >> 30} GB; split it, or save it as EDF")


def _plain(path: Path, content: bytes, *, whole: bool = True) -> bytes:
    return _as_lines(_unpack(path, content, whole) if content.startswith(_GZIP) else content)


def _as_lines(content: bytes) -> bytes:
    """The text with ASCII as single bytes and a line feed ending each line."""
    content = narrow(content)
    head = content[:MAX_HEAD_BYTES]
    if not head.strip():
        raise FormatError("the file is empty; copy or export it again")
    if re.search(rb"\r[^\n]", head):
        content = re.sub(rb"\r+\n", b"\n", content).replace(b"\r", b"\n")
    return content


def _unpack(path: Path, packed: bytes, whole: bool) -> bytes:
    members, room = [], MAX_BYTES
    while packed.startswith(_GZIP):
        stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
        try:
            # The start shows whether the rest is worth unpacking.
            members.append(stream.decompress(packed, MAX_HEAD_BYTES))
            if not whole:
                break
            if len(members) == 1 and not stream.eof:
                _describe(_as_lines(members[0]))
            if not stream.eof:
                members.append(stream.decompress(stream.unconsumed_tail, room))
        except zlib.error as error:
            raise FormatError(f"its gzip data is damaged ({error}); copy it again") from error
        room = MAX_BYTES - sum(map(len, members))
        if room <= 0:
            raise _too_large()
        if not stream.eof:
            warn(f"{path}: the file is cut short: the end of its gzip data is missing")
            content = narrow(b"".join(members))
            return content[: content.rfind(b"\n") + 1]
        packed = stream.unused_data
    return b"".join(members)


def _describe(content: bytes) -> tuple[Layout, Preamble]:
    head = [decode(line).rstrip("\r") for line in content[:4096].split(b"\n")[:40]]
    layout = find_layout(content, fixed_separator(head))
    return layout, read_preamble(layout.preamble)


def _columns(layout: Layout, preamble: Preamble, loaded: dict[int, Values]) -> list[Column]:
    width = len(layout.kinds)
    used = max(n + 1 for n, kind in enumerate(layout.kinds) if kind != "missing")

    def spread(stated: list[str], otherwise: list[str]) -> list[str]:
        """A list in the preamble may leave out the time column."""
        fits = stated and used - 1 <= len(stated) <= width
        return ([""] * (used - len(stated)) + stated + [""] * width)[:width] if fits else otherwise

    # A device's own description outranks lines that only look like names and units.
    own = not preamble.sensors
    has_names = own and width > 1 and any(Channel(name).kind != "unknown" for name in layout.names)
    names = layout.names if has_names else spread(preamble.names, layout.names)
    units = layout.units if own and any(layout.units) else spread(preamble.units, layout.units)
    sensors = spread(preamble.sensors, [""] * width)
    columns = []
    for number, (kind, cells) in enumerate(zip(layout.kinds, layout.sample, strict=True)):
        values = partial(loaded.__getitem__, number)
        if kind == "times":
            columns.append(Column(names[number], "times", values))
        elif kind == "text" or (sensors[number] == DIGITAL and number > 0):
            columns.append(Column(names[number], "text", values))
        else:
            style = number_style(cells) or Style(".")
            preview = np.array([style.parse(cell) for cell in cells])
            columns.append(Column(names[number], preview, values, units[number], sensors[number]))
    return columns
