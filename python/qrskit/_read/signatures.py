"""What the first bytes of a file tell of its format."""

import re
from collections.abc import Callable
from contextlib import suppress

from qrskit._read.encoding import narrow
from qrskit._read.problems import FormatError, NoSignalError

HEAD_BYTES = 1 << 15
# A batch reports these files as failed, so that no recording is passed over in silence.
REFUSED_EXTENSIONS = (".scp", ".atc", ".adicht")
_CONVERT = "which qrskit does not read; export it as DICOM, HL7 aECG, EDF or CSV"
_REFUSED_STARTS = {
    b"ANN  1.0": "it holds ISHNE annotations, not a signal; open the .ecg file",
    b"ALIVE\0": f"it is a Kardia (AliveCor) ATC file, {_CONVERT}",
    b"%PDF": "it is a PDF, not a signal; export the samples as CSV or EDF",
    b"\x89HDF": "it is an HDF5 file; export the samples as text or EDF",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file with git lfs pull",
}
_REFUSED_SUFFIXES = {
    ".scp": f"it is an SCP-ECG file, {_CONVERT}",
    ".atc": _REFUSED_STARTS[b"ALIVE\0"],
    ".adicht": "it is LabChart's own file; export it from LabChart as text or MATLAB",
}
_REFUSED_ROOTS = {
    "restingecg": "GE MUSE XML",
    "cardiologyxml": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "restingecgdata": "Philips XML",
}
_XML_ROOT = re.compile(
    rb"(?s)\s*(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^[>]*+(?:\[.*?\]\s*)?>)\s*)*+"
    rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]"
)
# The revisions of AcqKnowledge's format, with room for later ones.
_ACQ_REVISIONS = range(30, 200)


def starts(*marks: bytes) -> Callable[[bytes], bool]:
    """A test for any of these first bytes."""
    return lambda head: head.startswith(marks)


def is_acq(head: bytes) -> bool:
    """Two zeros, a revision and the header's length, in either byte order."""
    return head[:2] == b"\0\0" and any(
        int.from_bytes(head[2:6], order) in _ACQ_REVISIONS
        and 256 < int.from_bytes(head[6:10], order) < 1 << 16
        for order in ("little", "big")
    )


def is_matlab(head: bytes) -> bool:
    """Version 5 or later. Version 4 has no mark."""
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def is_workbook(head: bytes) -> bool:
    """A zip archive or an OLE file, which only the reader can tell from others of their kind."""
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_dicom(head: bytes) -> bool:
    """The mark that follows DICOM's preamble."""
    return head[128:134] == b"DICM\x02\0"


def is_aecg(head: bytes) -> bool:
    """XML whose root is HL7's annotated ECG."""
    return _xml_root(head) == "annotatedecg"


def is_brainvision(head: bytes) -> bool:
    """The first line of a header, in any of its spellings."""
    return bool(re.match(rb"(?:\xef\xbb\xbf)?Brain ?Vision[ \w-]* Header File", head))


def refuse_known(head: bytes, suffix: str) -> None:
    """Raise if the file is of a kind that has a name and no reader."""
    for mark, problem in _REFUSED_STARTS.items():
        if head.startswith(mark):
            raise FormatError(problem)
    root, text = _xml_root(head), _text(head).lstrip()
    if root in _REFUSED_ROOTS:
        raise FormatError(f"it is a {_REFUSED_ROOTS[root]} file, {_CONVERT}")
    if root or text.startswith(b"<?xml"):
        raise NoSignalError("it is XML or HTML, but not HL7 aECG; export the samples as CSV or EDF")
    if named := _REFUSED_SUFFIXES.get(".scp" if head[16:22] == b"SCPECG" else suffix):
        raise FormatError(named)
    if re.match(rb'\{\s*"|\[\s*\{', text) and (suffix == ".json" or b"\n" in text[:4]):
        is_kardia = re.search(rb'(?i)kardia|alivecor|"leadI"', text)
        raise FormatError(
            f"it is {'a Kardia (AliveCor) export in ' if is_kardia else ''}JSON, {_CONVERT}"
        )


def _text(head: bytes) -> bytes:
    with suppress(FormatError):
        return narrow(head)
    return b""


def _xml_root(head: bytes) -> str:
    text = _text(head) if b"<" in head[:256] else b""
    # The names of a table's columns may stand in angle brackets too.
    found = _XML_ROOT.match(text) if re.search(rb"</|/>|<\?|xmlns", text) else None
    return found[1].decode().lower() if found else ""
