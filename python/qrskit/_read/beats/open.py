"""Which kind of file of beats a path is."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from qrskit._model.table import BeatTable
from qrskit._read.beats.annotations import read_annotated
from qrskit._read.beats.devices import read_fit, read_ishne_marks
from qrskit._read.beats.edited import lists_beats, read_edited
from qrskit._read.beats.intervals import read_intervals
from qrskit._read.beats.lists import NO_LIST, could_be_intervals, lists_intervals
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.beats.saved import read_json, read_parquet
from qrskit._read.beats.tables import first_bytes, list_table
from qrskit._read.encoding import narrow
from qrskit._read.formats import FORMATS
from qrskit._read.problems import FormatError, OptionError
from qrskit._read.signatures import is_workbook
from qrskit._read.text.layout import NoTableError
from qrskit._read.units import seconds_in

_ANNOTATIONS = (".atr", ".qrs", ".ann")
# A WFDB record's own files.
_RECORD = (".hea", ".dat", ".mat")
_HEAD_BYTES = 1 << 16
# A larger workbook is a recording, and is not opened twice to learn that.
_WORKBOOK_BYTES = 8 << 20
_READERS = {
    "parquet": read_parquet,
    "json": read_json,
    "annotations": read_annotated,
    "ishne": read_ishne_marks,
    "fit": read_fit,
}


def open_beats(
    source: Any, column: str | int | None = None, unit: str | None = None
) -> BeatTable | MarkedBeats:
    """A whole saved table, or the beats that any other file or a DataFrame lists."""
    if unit is not None and not seconds_in(unit):
        raise OptionError(f"{unit!r} is no unit of time; give one such as s, ms or s/256")
    if isinstance(source, Path) and source.is_dir():
        raise FormatError("it is a folder; name a file in it")
    is_told = column is not None or unit is not None
    kind = _binary_kind(source) if isinstance(source, Path) else None
    if kind in _READERS and is_told:
        raise OptionError("it is no list of intervals or times; leave out the column and the unit")
    if kind in _READERS:
        found: BeatTable | MarkedBeats = _READERS[kind](source)  # type: ignore[assignment]
        return found
    if kind == "recording":
        raise FormatError(f"{NO_LIST}. If it is a recording, use qrskit.analyze")
    try:
        table = list_table(source, "interval")
    except NoTableError:
        raise FormatError(NO_LIST) from None
    if lists_beats(table) and not is_told:
        return read_edited(table)
    return read_intervals(table, column, seconds_in(unit or ""))


def kind_of_beats(path: Path) -> str | None:
    """What kind of beats the file holds; None if it is anything else, such as a recording.

    The kinds are those of the readers, ``table`` and ``intervals``, and ``values`` for a column
    with no name that could be intervals.
    """
    if kind := _binary_kind(path):
        return kind if kind in _READERS else None
    with suppress(FormatError, ImportError):
        if not is_workbook(first_bytes(path)) or path.stat().st_size < _WORKBOOK_BYTES:
            table = list_table(path, "interval", _HEAD_BYTES)
            if lists_beats(table):
                return "table"
            if lists_intervals(table):
                return "intervals"
            if could_be_intervals(table):
                return "intervals" if path.suffix.lower() == ".rr" else "values"
    return "intervals" if path.suffix.lower() in (".rr", ".hrm") else None


def kind_of_list(path: Path, column: str | int | None = None) -> str | None:
    """The same for beats that a device or another program wrote, such as those in this column."""
    with suppress(OSError, ValueError, FormatError, OptionError):
        kind = kind_of_beats(path) if path.is_file() else None
        if kind is None and isinstance(column, str) and path.is_file() and not _binary_kind(path):
            return (
                "intervals" if column in list_table(path, "interval", _HEAD_BYTES).names else None
            )
        return kind if kind in ("intervals", "values", "fit", "ishne") else None
    return None


def _binary_kind(path: Path) -> str | None:
    """The kind of a file that is no text table or workbook: a reader's, or ``recording``."""
    head, suffix = first_bytes(path), path.suffix.lower()
    if head.startswith(b"PAR1"):
        from qrskit._read.table.parquet import holds_beats

        # A damaged file goes to the reader, which says what is wrong.
        return "recording" if holds_beats(path) is False else "parquet"
    if head.startswith(b"ANN  1.0") or head[8:12] == b".FIT":
        return "ishne" if head.startswith(b"ANN") else "fit"
    if suffix in _RECORD and path.with_suffix(".hea").exists():
        return "recording"
    if is_workbook(head) or head.startswith(b"\x1f\x8b"):
        return None
    if any(kind.matches(head) for kind in FORMATS):
        return "recording"
    try:
        text = narrow(head)
    except FormatError:
        # An annotator's name is the extension, so it can be any.
        ends_well = path.with_suffix(".hea").exists() and _last_word(path) == b"\0\0"
        return "annotations" if suffix in _ANNOTATIONS or ends_well else "recording"
    if text.lstrip().startswith(b"{") and b'"format_version"' in text:
        return "json"
    return "annotations" if suffix in _ANNOTATIONS and b"\n" not in text else None


def explain_beats(path: Path, error: FormatError | OptionError) -> None:
    """Raise a clearer error if the file could not be read as a signal because it holds beats."""
    try:
        kind = kind_of_beats(path) if path.is_file() else None
    except (OSError, ValueError):
        return
    cure = "measure its variability with qrskit hrv (qrskit.read_beats in Python)"
    if kind == "values" and isinstance(error, OptionError):
        raise OptionError(f"it looks like a list of RR intervals; {cure}. If it is an ECG: {error}")
    if kind in ("intervals", "fit"):
        raise type(error)(f"it is a list of RR intervals, not a signal; {cure}")
    if kind in ("table", "json") or (kind == "parquet" and "holds beats" in str(error)):
        raise type(error)(f"it holds beats, not a signal; choose the recording, or {cure}")


def _last_word(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        return file.read()
