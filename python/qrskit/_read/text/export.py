"""Text files that hold a recording."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from qrskit._base.types import Source
from qrskit._model.table import FIRST_COLUMNS
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import FormatError, NoRateError
from qrskit._read.table.recordings import Recording, open_one
from qrskit._read.text.bids import read_sidecars, sidecars
from qrskit._read.text.content import HEAD_BYTES, Text, load_text
from qrskit._read.text.dialect import TEXT
from qrskit._read.text.header import mismatch
from qrskit._read.text.laboratory import is_laboratory_export, laboratory_recording
from qrskit._read.text.layout import NoTableError, find_table
from qrskit._read.text.preamble import Preamble, read_preamble
from qrskit._read.text.rows import Table
from qrskit._read.text.table import described, open_table, text_recording
from qrskit._read.units import is_unit

_BEATS = ",".join(FIRST_COLUMNS).encode()


def open_text(path: Path, fs: float | None, leads: Leads, whole: bool = False) -> Source:
    """The ECG columns of a table. Unless they are wanted ``whole``, long ones stay on disk."""
    content = load_text(path, paged=not whole)
    beside = sidecars(path) if ".tsv" in path.name.lower() else []
    if about := read_sidecars(beside):
        source: Any = open_one([text_recording(path, _bids_table(path, content, about))], fs, leads)
        with_sidecars: Source = replace(source, files=(path, *beside))
        return with_sidecars
    try:
        return open_one([as_recording(path, content)], fs, leads)
    except NoRateError:
        if "_physio.tsv" in path.name:
            raise NoRateError(", since the _physio.json that describes it is missing") from None
        raise


def as_recording(path: Path, content: Text, separator: str | None = None) -> Recording:
    """Text whose lines end in a line feed, as a recording."""
    if content[: len(_BEATS)] == _BEATS:
        raise FormatError("it holds beats, not a signal; choose the recording")
    if is_laboratory_export(content):
        return laboratory_recording(path, content[:])
    return text_recording(path, open_table(path, content, separator))


def is_notes(path: Path) -> bool:
    """Whether the text is plainly no recording: prose, annotations, a list of subjects, or beats.

    A damaged recording is not notes.
    """
    try:
        return lists_no_signal(load_text(path, HEAD_BYTES // 16))
    except FormatError as error:
        return ".txt" in path.name.lower() and isinstance(error, NoTableError)


def lists_no_signal(content: Text, separator: str | None = None) -> bool:
    """Whether a table holds beats, or has words in its rows and no column that is called ECG."""
    if content[: len(_BEATS)] == _BEATS:
        return True
    if is_laboratory_export(content):
        return False
    table = open_table("", content, separator)
    labels = (label for column in table.columns for label in (column.name, column.sensor))
    return TEXT in table.codes and not any(Channel(label).kind == "ecg" for label in labels)


def _bids_table(path: Path, content: Text, about: dict[str, Any]) -> Table:
    """The table has no header of its own, and its JSON must name every column."""
    table = find_table(path, content, headed=False)
    names, rate = about.get("Columns", []), about.get("SamplingFrequency")
    try:
        fs = read_preamble(table.preamble).fs if rate is None else float(rate)
        if not isinstance(names, list):
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise FormatError("its JSON has a wrong SamplingFrequency or Columns; mend it") from None
    if names and not table.used <= len(names) <= len(table.columns):
        return replace(table, fs=fs, doubt=mismatch(len(names), table.used, "its JSON"))
    notes = [note if isinstance(note := about.get(str(name)), dict) else {} for name in names]
    units = [unit if is_unit(unit := str(note.get("Units", ""))) else "" for note in notes]
    kinds = [Channel(str(note.get("MeasureType", note.get("Description")))) for note in notes]
    sensors = ["ECG" if kind.says_ecg else "" for kind in kinds]
    return described(table, Preamble(fs, None, list(map(str, names)), units, sensors))
