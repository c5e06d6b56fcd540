"""Which file a path means, and of what kind it is. The content decides, not the extension."""

from contextlib import suppress
from pathlib import Path

from qrskit._read.encoding import narrow
from qrskit._read.formats import EDF, FORMATS, TEXT, WFDB, Format
from qrskit._read.problems import FormatError
from qrskit._read.wfdb.header import read_header
from qrskit._read.wfdb.record import signal_files

_UNSUPPORTED = {
    b"ANN  1.0": "it holds ISHNE annotations, not a signal; open the .ecg file",
    b"PK\x03\x04": "it is a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "it is an Excel or Word file; save the sheet as CSV",
    b"%PDF": "it is a PDF, not a signal; export the samples as CSV or EDF",
    b"MATLAB": "it is a MATLAB file with no WFDB header; save the samples as CSV or .npy",
    b"\x89HDF": "it is an HDF5 file; export the samples as text or EDF",
    b"version https://git-lfs": "it is a Git LFS pointer; fetch the file with git lfs pull",
}


def locate(path: Path) -> tuple[Format, Path]:
    """The format, and the file to open: for a WFDB record, its header."""
    suffix = path.suffix.lower()
    if "\0" in str(path):
        raise FormatError("no such file; check the path")
    if not path.exists() or path.is_dir():
        header = _header_of(path, "") or (suffix == ".dat" and _header_of(path, path.suffix))
        if header:
            return WFDB, header
        if path.is_dir():
            raise FormatError("it is a folder; name a file in it, or use qrskit batch")
        raise FormatError("no such file; check the path")
    if not path.is_file():
        # A pipe can be read only once.
        return TEXT, path
    if suffix == ".hea":
        return WFDB, path
    with path.open("rb") as file:
        head = file.read(256)
    for known in FORMATS:
        if head.startswith(known.first_bytes) and (known is not EDF or _is_edf(head)):
            return known, path
    if header := _owner(path):
        return WFDB, header
    if not head:
        raise FormatError("the file is empty; copy or export it again")
    for mark, problem in _UNSUPPORTED.items():
        if head.startswith(mark):
            raise FormatError(problem)
    if promised := next((known for known in FORMATS if suffix in known.reserved), None):
        raise FormatError(
            f"it is not a valid {promised.name} file: its header is wrong or cut short; "
            "export it again, or give it the extension of its true format"
        )
    if b"\0" in head or not head.isascii():
        _explain_binary(path)
    return TEXT, path


def _is_edf(head: bytes) -> bool:
    """Whether it is more than a text table that begins with a padded zero."""
    return len(head) == 256 and b"\n" not in head[168:]


def _header_of(path: Path, suffix: str) -> Path | None:
    stem = str(path).removesuffix(suffix)
    return next((p for p in (Path(f"{stem}.hea"), Path(f"{stem}.HEA")) if p.is_file()), None)


def _owner(path: Path) -> Path | None:
    """The header that describes a signal file."""
    namesake = _header_of(path, path.suffix)
    is_signal = path.suffix.lower() in (".dat", ".mat")
    if namesake and is_signal:
        return namesake
    # A record with several signal files names them after itself, as in ``100_a.dat``.
    header = namesake or _header_of(path, "_" + path.name.rpartition("_")[2])
    with suppress(FormatError, OSError):
        if header and path in signal_files(read_header(header)):
            return header
    return None


def _explain_binary(path: Path) -> None:
    """Name the likely cause if it is a WFDB record's signal or annotation file, and not text."""
    with path.open("rb") as file:
        head = file.read(4096)
    try:
        narrow(b"" if head.startswith(b"\x1f\x8b") else head)
    except FormatError:
        if header := _header_of(path, path.suffix):
            raise FormatError(f"it is binary, and not a signal file; open {header.name}") from None
        if path.suffix.lower() == ".dat":
            missing = path.with_suffix(".hea").name
            raise FormatError(f"its WFDB header {missing} is missing; put it beside it") from None
