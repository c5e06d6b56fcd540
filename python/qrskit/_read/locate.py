"""Which file a path means, and of what kind it is. The content decides, not the extension."""

import re
from contextlib import suppress
from pathlib import Path

from qrskit._read.encoding import decode, narrow
from qrskit._read.formats import EEGLAB, FORMATS, MATLAB, TEXT, WFDB, Format
from qrskit._read.problems import FormatError
from qrskit._read.signatures import HEAD_BYTES, refuse_known
from qrskit._read.text.bids import sidecars
from qrskit._read.wfdb.header import read_header
from qrskit._read.wfdb.record import signal_files

# The file to open for each of the others of a BrainVision, EEGLAB or BIDS recording.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set", ".json": ".tsv.gz"}
_TEXT_START = re.compile(rb"(?!MATLAB)[\t\n\r -~]*\n[\t -~]*\r?")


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
        head = file.read(HEAD_BYTES)
    kind = next((known for known in FORMATS if known.matches(head)), None)
    # The samples of a WFDB record may begin with anything, or lie in a MATLAB file.
    if not (kind and kind.is_mapped) and (header := _owner(path)):
        return WFDB, header
    if suffix in _HEADERS and path.with_suffix(_HEADERS[suffix]).is_file():
        return locate(path.with_suffix(_HEADERS[suffix]))
    if kind:
        return EEGLAB if kind is MATLAB and suffix in EEGLAB.implied else kind, path
    if not head:
        raise FormatError("the file is empty; copy or export it again")
    refuse_known(head, suffix)
    implied = next((known for known in FORMATS if extension(path) in known.implied), None)
    # MATLAB's "save -ascii" and Octave write text, even to a file called .mat.
    if implied and not _TEXT_START.fullmatch(head[:256]):
        return implied, path
    if promised := next((known for known in FORMATS if suffix in known.reserved), None):
        raise FormatError(
            f"it is not a valid {promised.name} file: its header is wrong or cut short; "
            "export it again, or give it the extension of its true format"
        )
    if b"\0" in head[:256] or not head[:256].isascii():
        _explain_binary(path)
    return TEXT, path


def extension(path: Path) -> str:
    """In lower case, and without a last ``.gz``."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def record_parts(path: Path) -> list[Path]:
    """The other files that a recording is read from, such as the signal files of a header."""
    with suppress(FormatError, OSError):
        if extension(path) == ".hea":
            return [part for part in _wfdb_parts(path) if part != path]
        if extension(path) == ".tsv":
            return sidecars(path)
        if extension(path) == ".vhdr":
            with path.open("rb") as file:
                names = re.findall(rb"(?m)^(?:Data|Marker)File=([^\0\r\n]+)", file.read(HEAD_BYTES))
            return [path.parent / decode(name).strip() for name in names]
        if extension(path) == ".set" and path.with_suffix(".fdt").is_file():
            return [path.with_suffix(".fdt")]
    return []


def _wfdb_parts(path: Path) -> list[Path]:
    header = read_header(path)
    parts = signal_files(header)
    for name in {name for name, _ in header.segments} - {"~"}:
        segment = path.parent / f"{name}.hea"
        with suppress(FormatError, OSError):
            parts += [segment, *signal_files(read_header(segment))]
    return parts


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
