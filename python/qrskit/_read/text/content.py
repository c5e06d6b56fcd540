"""The bytes of a text file, as UTF-8 whose lines end in a line feed."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from qrskit._base.errors import warn
from qrskit._read.binary.deflate import unpacked
from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import MAX_BYTES, FormatError

# The rows must begin within so many bytes.
HEAD_BYTES = 1 << 20
_LOADED_BYTES, _PAGED_BYTES = 32 << 20, 96 << 20


@dataclass(frozen=True)
class FileText:
    """A long file that needs no converting. It is sliced like bytes, and stays on disk."""

    path: Path
    first: int
    size: int
    # Whether its signals are parsed again as they are needed, so that they take no memory.
    is_paged: bool = False

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self.size)
        with self.path.open("rb") as file:
            file.seek(self.first + start)
            text = file.read(max(0, stop - start))
        if len(text) < stop - start:
            raise FormatError("the file shrank while it was being read; try again")
        return text


Text: TypeAlias = bytes | FileText


def load_text(path: Path, most: int | None = None, *, paged: bool = False) -> Text:
    """The file's text, unpacked if need be; or the whole lines in its first ``most`` bytes."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise FormatError(f"text is limited to {MAX_BYTES >> 30} GB; split it, or save it as EDF")
    if size > _LOADED_BYTES and most is None:
        whole = FileText(path, 0, size)
        head = whole[:HEAD_BYTES].rpartition(b"\n")[0] + b"\n"
        if head[:2] != b"\x1f\x8b" and whole[-1:] not in b"\0\x1a" and len(head) > 1:
            plain = as_lines(head)
            is_paged = paged and size > _PAGED_BYTES
            if head.endswith(plain):
                return FileText(
                    path, len(head) - len(plain), size - len(head) + len(plain), is_paged
                )
    with path.open("rb") as file:
        content = file.read(most)
    content, is_whole = unpacked(content, most)
    if not is_whole and most is None:
        warn(f"{path}: the file is cut short: the end of its gzip data is missing")
    if is_whole and len(content) != most:
        return as_lines(content)
    lines, end, rest = as_lines(content[:most]).rpartition(b"\n")
    return lines + end or rest


def as_lines(content: bytes) -> bytes:
    """Text in any encoding and with any line ends, in the one form that the parser takes."""
    content = narrow(content)
    if not content[:HEAD_BYTES].strip():
        raise FormatError("the file is empty; copy or export it again")
    if re.search(rb"\r[^\n]", content[:HEAD_BYTES]):
        content = re.sub(rb"(?<!\r)\r++\n", b"\n", content).replace(b"\r", b"\n")
    if content.isascii():
        return content
    # A file that was cut, or joined from two, is still UTF-8 where its header is.
    return b"\n".join(decode(part).encode() for part in content.split(b"\n", 100))
