"""Text, however it was encoded."""

import codecs
import re

from qrskit._read.problems import FormatError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def narrow(content: bytes) -> bytes:
    """Text with ASCII as single bytes and no byte-order mark. Binary content is refused."""
    head = content[:4096]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if encoding is None and max(even, odd) > 0.4 * len(head) > 8 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding:
        content = content.decode(encoding, "replace").encode()
    while content.startswith(codecs.BOM_UTF8):
        content = content[3:]
    # A recorder that lost power leaves zeros, and DOS ends a file with Ctrl-Z.
    content = content.rstrip(b"\x00\x1a") or content
    if _CONTROL.search(content[:4096]):
        raise FormatError(
            "it is a binary file of an unknown kind; export it as EDF, WFDB, text, MATLAB "
            "or another format in the manual"
        )
    return content


def decode(text: bytes) -> str:
    """UTF-8 where it is valid, and otherwise Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")
