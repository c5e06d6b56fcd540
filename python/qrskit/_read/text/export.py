"""Text files: unpacking them, and telling which device wrote them."""

import io
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from qrskit._base.errors import warn
from qrskit._model.source import MemorySource
from qrskit._model.table import FIRST_COLUMNS
from qrskit._read.binary.deflate import GZIP, check_deflated
from qrskit._read.encoding import narrow
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import (
    MAX_BYTES,
    FormatError,
    NoRateError,
    check_unpacked,
    unpacked_limit,
)
from qrskit._read.table.recordings import Recording, open_one
from qrskit._read.text.bids import read_sidecars, sidecars
from qrskit._read.text.header import mismatch
from qrskit._read.text.laboratory import is_laboratory_export, laboratory_recording
from qrskit._read.text.layout import MAX_HEAD_BYTES, NoTableError
from qrskit._read.text.table import describe, text_recording
from qrskit._read.units import is_unit

_BEATS = ",".join(FIRST_COLUMNS).encode()
_GZIP = b"\x1f\x8b"
# A recording seldom grows by this much, so one that does is measured before it is kept.
_SUSPECT_GROWTH = 20


def open_text(path: Path, fs: float | None, leads: Leads) -> MemorySource:
    """The ECG columns of a table."""
    if path.stat().st_size > MAX_BYTES:
        raise FormatError(f"text is limited to {MAX_BYTES >> 30} GB; split it, or save it as EDF")
    content = _plain(path, path.read_bytes())
    described = sidecars(path) if ".tsv" in path.name.lower() else []
    if about := read_sidecars(described):
        source = open_one([_bids_recording(path, content, about)], fs, leads)
        return replace(source, files=(path, *described))
    try:
        return open_one([as_recording(path, content)], fs, leads)
    except NoRateError:
        if "_physio.tsv" in path.name:
            raise NoRateError(", since the _physio.json that describes it is missing") from None
        raise


def as_recording(path: Path, content: bytes, separator: str | None = None) -> Recording:
    """Text whose lines end in a line feed, as a recording."""
    if content.startswith(_BEATS):
        raise FormatError("it holds beats, not a signal; choose the recording")
    if is_laboratory_export(content):
        return laboratory_recording(path, content)
    return text_recording(path, content, *describe(content, separator))


def is_notes(path: Path) -> bool:
    """Whether the text is plainly no recording: prose, annotations, a list of subjects, or beats.

    A damaged recording is not notes.
    """
    with path.open("rb") as file:
        head = file.read(MAX_HEAD_BYTES // 16)
    try:
        return lists_no_signal(_plain(path, head, whole=False))
    except FormatError as error:
        return ".txt" in path.name.lower() and isinstance(error, NoTableError)


def lists_no_signal(content: bytes, separator: str | None = None) -> bool:
    """Whether a table holds beats, or has words in its rows and no column that is called ECG."""
    if content.startswith(_BEATS):
        return True
    if is_laboratory_export(content):
        return False
    layout, preamble = describe(content, separator)
    labels = [*layout.names, *preamble.names, *preamble.sensors]
    return "text" in layout.kinds and not any(Channel(label).kind == "ecg" for label in labels)


def _bids_recording(path: Path, content: bytes, about: dict[str, Any]) -> Recording:
    """The table has no header of its own, and its JSON must name every column."""
    layout, preamble = describe(content)
    if len(layout.preamble) == 1 and all(map(str.isdigit, layout.names)):
        # A first row such as "0" is a sample here, and not pandas' name for a column.
        layout = replace(layout, preamble=[], first_byte=0, names=[""] * len(layout.names))
    names, rate = about.get("Columns", []), about.get("SamplingFrequency")
    try:
        preamble.fs = preamble.fs if rate is None else float(rate)
        if not isinstance(names, list):
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise FormatError("its JSON has a wrong SamplingFrequency or Columns; mend it") from None
    spare = len(layout.kinds) - len(names)
    if names and (len(names) < layout.used or spare < 0):
        layout = replace(layout, doubt=mismatch(len(names), layout.used, "its JSON"))
    elif names:
        notes = [note if isinstance(note := about.get(str(n)), dict) else {} for n in names]
        units = [str(note.get("Units", "")) for note in notes] + [""] * spare
        kinds = [Channel(str(note.get("MeasureType", note.get("Description")))) for note in notes]
        preamble.names = list(map(str, names)) + [""] * spare
        preamble.units = [unit if is_unit(unit) else "" for unit in units]
        preamble.sensors = ["ECG" if kind.says_ecg else "" for kind in kinds] + [""] * spare
    return text_recording(path, content, layout, preamble)


def _plain(path: Path, content: bytes, *, whole: bool = True) -> bytes:
    return _as_lines(_unpack(path, content, whole) if content.startswith(_GZIP) else content)


def _as_lines(content: bytes) -> bytes:
    """The text with ASCII as single bytes and a line feed ending each line."""
    content = narrow(content)
    head = content[:MAX_HEAD_BYTES]
    if not head.strip():
        raise FormatError("the file is empty; copy or export it again")
    if re.search(rb"\r[^\n]", head):
        content = re.sub(rb"(?<!\r)\r++\n", b"\n", content).replace(b"\r", b"\n")
    return content


def _unpack(path: Path, packed: bytes, whole: bool) -> bytes:
    members, size, total = [], len(packed), 0
    while packed.startswith(_GZIP):
        stream = zlib.decompressobj(GZIP)
        try:
            # The start shows whether the rest is worth unpacking.
            members.append(stream.decompress(packed, MAX_HEAD_BYTES))
            total += len(members[-1])
            if not whole:
                break
            if len(members) == 1 and not stream.eof:
                lists_no_signal(_as_lines(members[0]))
                if total > _SUSPECT_GROWTH * (size - len(stream.unconsumed_tail)):
                    check_deflated(io.BytesIO(packed), size)
            if not stream.eof:
                room = max(1, unpacked_limit(size) + 1 - total)
                members.append(stream.decompress(stream.unconsumed_tail, room))
                total += len(members[-1])
        except zlib.error as error:
            raise FormatError(f"its gzip data is damaged ({error}); copy it again") from error
        check_unpacked(total, size)
        if not stream.eof:
            warn(f"{path}: the file is cut short: the end of its gzip data is missing")
            content = narrow(b"".join(members))
            return content[: content.rfind(b"\n") + 1]
        packed = stream.unused_data
    return b"".join(members)
