"""The events that come with a recording."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from qrskit._base.errors import ReadError, warn
from qrskit._base.types import Source
from qrskit._model.events import MAX_NAME, EventTable
from qrskit._model.source import Marker, MemorySource
from qrskit._model.table import BeatTable
from qrskit._read.binary.edf import is_bdf, is_edf
from qrskit._read.events.edf import edf_markers
from qrskit._read.problems import naming
from qrskit._read.text.bids import start_time

_BIDS_NAME = re.compile(r"(sub-.+?)(?:_recording-[^_]+)?_(?:physio|i?eeg|meg)\.[a-z.]+")


def as_events(markers: Iterable[Marker], name: object, files: tuple[Path, ...]) -> EventTable:
    """Without the markers whose times are not known."""
    found = [marker for marker in markers if np.isfinite(marker[1])]
    if long := sum(len(text) > MAX_NAME for text, _, _ in found):
        warn(f"{name}: the text of {long} marker(s) is cut to {MAX_NAME} characters")
    names = np.array([text.strip()[:MAX_NAME] for text, _, _ in found], str)
    start, end = np.array([marker[1:] for marker in found], float).reshape(-1, 2).T
    return EventTable(names, start, np.fmax(start, np.nan_to_num(end, nan=-np.inf)), _inputs=files)


def bids_events_of(path: Path) -> Path | None:
    """Where a recording in BIDS has its events, if it is named as one."""
    found = _BIDS_NAME.fullmatch(path.name)
    return path.with_name(f"{found[1]}_events.tsv") if found else None


def bids_start(files: tuple[Path, ...]) -> float | None:
    """The StartTime of a physiological recording in BIDS."""
    if not any(file.name.endswith("physio.json") for file in files):
        return None
    with naming(files[0]):
        return start_time(files)


def own_events(source: Source) -> EventTable:
    """Those of its events file in BIDS, or else its own markers."""
    file = source.files[0] if source.files and source.files[0].is_file() else None
    if file and (table := bids_events_of(file)) and table.is_file():
        from qrskit._read.beats.spans import read_spans

        about = BeatTable(
            fs=source.fs,
            length=source.length / source.fs,
            gaps=np.empty((0, 2)),
            start=source.start,
            _bids_start=bids_start(source.files) or 0,
        )
        markers = zip(*read_spans(table).events(about), strict=True)
        return as_events(markers, table, (*source.files, table))
    if isinstance(source, MemorySource) and source.markers:
        return as_events(source.markers, file or "the record", source.files)
    if file and is_edf_file(file):
        with naming(file):
            return as_events(edf_markers(file)[0], file, source.files)
    return EventTable(_inputs=source.files)


def events_or_none(source: Source) -> EventTable:
    """The same, but faulty markers do not cost the analysis."""
    try:
        return own_events(source)
    except (ReadError, ValueError) as error:
        warn(f"the events are left out: {error}")
        return EventTable(_inputs=source.files)


def is_edf_file(path: Path) -> bool:
    """Whether it is EDF or BDF, by its content."""
    with naming(path), path.open("rb") as file:
        head = file.read(256)
    return is_edf(head) or is_bdf(head)
