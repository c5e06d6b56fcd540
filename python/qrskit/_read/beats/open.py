"""Which kind of file of beats a path is."""

from contextlib import suppress
from pathlib import Path

from qrskit._model.table import METADATA_KEY, BeatTable
from qrskit._read.beats.annotations import read_annotated
from qrskit._read.beats.edited import lists_beats, read_edited
from qrskit._read.beats.intervals import could_be_intervals, lists_intervals, read_intervals
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.saved import read_json, read_parquet
from qrskit._read.beats.sheet import read_sheet
from qrskit._read.encoding import narrow
from qrskit._read.leads import Channel
from qrskit._read.problems import FormatError, OptionError

_ANNOTATIONS = (".atr", ".qrs", ".ann")
# A WFDB record's own files.
_RECORD = (".hea", ".dat", ".mat")
_HEAD_BYTES = 1 << 16


def open_beats(path: Path) -> BeatTable | MarkedBeats:
    """A whole saved table, or the beats that any other file lists."""
    if path.is_dir():
        raise FormatError("it is a folder; name a file in it")
    kind = kind_of_beats(path)
    if kind == "parquet":
        return read_parquet(path)
    if kind == "json":
        return read_json(path)
    if kind == "annotations":
        return read_annotated(path)
    if kind is None and not _could_be_list(path):
        raise FormatError(
            "it holds neither beats nor RR intervals; if it is a recording, use qrskit.analyze"
        )
    sheet = read_sheet(path)
    return read_edited(sheet) if kind == "table" else read_intervals(sheet)


def kind_of_beats(path: Path) -> str | None:
    """What kind of beats the file holds; None if it is anything else, such as a recording.

    The kinds are ``parquet``, ``json``, ``annotations``, ``table`` and ``intervals``, and
    ``values`` for a column with no name that could be intervals.
    """
    with path.open("rb") as file:
        head = file.read(4096)
    suffix = path.suffix.lower()
    if head.startswith(b"PAR1"):
        return "parquet" if _is_our_parquet(path) else None
    if suffix in _RECORD and path.with_suffix(".hea").exists():
        return None
    try:
        text = narrow(head)
    except FormatError:
        # An annotator's name is the extension, so it can be any.
        ends_well = path.with_suffix(".hea").exists() and _last_word(path) == b"\0\0"
        return "annotations" if suffix in _ANNOTATIONS or ends_well else None
    if text.lstrip().startswith(b"{") and b'"format_version"' in text:
        return "json"
    with suppress(FormatError):
        sheet = read_sheet(path, _HEAD_BYTES)
        if lists_beats(sheet):
            return "table"
        if lists_intervals(sheet) or suffix == ".rr":
            return "intervals"
        if could_be_intervals(sheet):
            return "values"
    return "annotations" if suffix in _ANNOTATIONS else None


def explain_beats(path: Path, error: FormatError | OptionError) -> None:
    """Raise a clearer error if the file could not be read as a signal because it holds beats."""
    try:
        kind = kind_of_beats(path) if path.is_file() else None
    except (OSError, ValueError):
        return
    cure = "measure its variability with qrskit hrv (qrskit.read_beats in Python)"
    if kind == "values" and isinstance(error, OptionError):
        raise OptionError(f"it looks like a list of RR intervals; {cure}. If it is an ECG: {error}")
    if kind == "intervals":
        raise type(error)(f"it is a list of RR intervals, not a signal; {cure}")
    if kind in ("table", "json") or (kind == "parquet" and "holds beats" in str(error)):
        raise type(error)(f"it holds beats, not a signal; choose the recording, or {cure}")


def _could_be_list(path: Path) -> bool:
    """Whether it is text with no column of ECG, so that the list's reader can say what is wrong."""
    with path.open("rb") as file:
        if file.read(4) == b"PAR1":
            return False
    try:
        head = read_sheet(path, _HEAD_BYTES).rows[:20] if path.stat().st_size else []
    except FormatError:
        return False
    return not any(Channel(cell.strip()).kind == "ecg" for row in head for cell in row)


def _last_word(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read()


def _is_our_parquet(path: Path) -> bool:
    """A damaged file counts, so that its reader says what is wrong."""
    import pyarrow
    import pyarrow.parquet

    try:
        return METADATA_KEY in (pyarrow.parquet.read_schema(path).metadata or {})
    except pyarrow.ArrowException:
        return True
