"""From whatever the caller has to events."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.errors import ReadError
from qrskit._base.types import Floats
from qrskit._model.events import EventTable
from qrskit._model.source import MemorySource
from qrskit._model.table import BeatTable
from qrskit._read.beats.spans import read_spans
from qrskit._read.beats.tables import first_bytes, naming_table
from qrskit._read.events.edf import edf_markers, status_codes
from qrskit._read.events.own import as_events, is_edf_file, own_events
from qrskit._read.events.saved import saved_events
from qrskit._read.events.triggers import trigger_markers
from qrskit._read.events.xdf import resampled_to
from qrskit._read.formats import TEXT
from qrskit._read.locate import locate
from qrskit._read.open import as_stored
from qrskit._read.problems import FormatError, OptionError, naming, slow_rates
from qrskit._read.text.laboratory import is_laboratory_export

# Stands in for the record where a table is read without one.
_NO_RECORD = BeatTable(fs=1.0, length=1e9, gaps=np.empty((0, 2)))
_NO_MARKERS = "it has no markers; if a channel holds triggers, name it as channel="


def open_events(
    source: Any,
    beats: BeatTable | None = None,
    fs: float | None = None,
    owners_of: Callable[[list[str]], list[str]] | None = None,
) -> EventTable:
    """The rows of a table, or the markers of anything else. There is at least one.

    In a table for a cohort, ``owners_of`` picks this record's among the participants.
    """
    path = Path(source).expanduser().absolute() if isinstance(source, str | os.PathLike) else None
    with naming(source if path else "the record"):
        found = saved_events(path) if path and path.is_file() else None
    if isinstance(source, BeatTable):
        found = source.events
    elif found is None and (is_event_table(path) if path else hasattr(source, "itertuples")):
        names, *times = read_spans(source).events(_NO_RECORD if beats is None else beats, owners_of)
        # Our own CSV files put an apostrophe before what a spreadsheet would take for a formula.
        markers = zip((re.sub(r"^'(?=[=+@-])", "", name) for name in names), *times, strict=True)
        found = as_events(markers, path or "the DataFrame", (path,) if path else ())
    elif found is None:
        found = _markers(source, path, fs)
    with naming(source if path else "the record"):
        if not len(found):
            raise OptionError(_NO_MARKERS)
    return found


def open_spans(source: Any, beats: BeatTable) -> EventTable:
    """The same, of which at least one lasts for some time."""
    found = open_events(source, beats)
    with naming_table(source):
        if not np.any(found.end > found.start):
            raise FormatError("it has no spans, only instants; give each an end, or extend them")
    return found


def is_event_table(path: Path) -> bool:
    """Whether it is text or a workbook, and not a laboratory's or BIDS's recording."""
    # Whatever is wrong with the file, the reader of tables will say so.
    with suppress(FormatError, OSError):
        kind, file = locate(path)
        if kind is TEXT and file.suffix != ".json":
            return not (is_laboratory_export(first_bytes(file)) or "_physio." in file.name)
        return kind.name == "workbook"
    return True


def _markers(source: Any, path: Path | None, fs: float | None) -> EventTable:
    if path and path.is_file():
        with naming(source):
            if is_edf_file(path) and (found := edf_markers(path))[1] is not None:
                return replace(as_events(found[0], source, (path,)), _origin=found[1])
    try:
        opened = as_stored(source, fs, None)
    except ReadError:
        # Outside XDF all channels share their markers, so it need not be clear which is the ECG.
        if path and path.suffix.lower().startswith(".xdf"):
            raise
        with slow_rates():
            opened = as_stored(source, fs, 0)
    return replace(own_events(opened), _length=opened.length / opened.fs)


def read_channel(
    source: Any, fs: float | None, channel: str | int
) -> tuple[Floats, float, tuple[Path, ...]]:
    """One channel on the ECG's time axis, its rate, and the files that it is read from."""
    if not isinstance(channel, str | int | np.integer):
        raise TypeError(f"a channel is a name or a number, got {type(channel).__name__}")
    try:
        with slow_rates():
            opened = as_stored(source, fs, channel)
    except ReadError as error:
        raise type(error)(str(error).replace("no lead", "no channel")) from error.__cause__
    values = np.asarray(opened.read(0, opened.length)[:, 0], float)
    if isinstance(opened, MemorySource) and opened.clock:
        ecg = as_stored(source, None, None)
        assert isinstance(ecg, MemorySource)
        values = resampled_to(opened, ecg)
    elif opened.leads[0].lower() == "status" and opened.files and is_edf_file(opened.files[0]):
        values = status_codes(opened.files[0], values)
    return values, opened.fs, opened.files


def channel_events(source: Any, fs: float | None, channel: str | int) -> EventTable:
    """The pulses of a channel. There is at least one."""
    values, rate, files = read_channel(source, fs, channel)
    with naming(files[0] if files else "the signal"):
        if not (markers := trigger_markers(values, rate)):
            raise OptionError(f"its channel {channel!r} has no clear pulses; choose the trigger's")
    return replace(as_events(markers, channel, files), _length=len(values) / rate)
