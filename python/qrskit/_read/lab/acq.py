"""Biopac's ``.acq`` files, from AcqKnowledge and Student Lab."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from qrskit._base.errors import require
from qrskit._model.source import Marker, MemorySource
from qrskit._read.lab.guard import guarded
from qrskit._read.lab.signals import signals_source
from qrskit._read.leads import Channel, Leads, choose, of_one_rate
from qrskit._read.problems import FormatError, check_unpacked, settle_rate

_UNNAMED_SEGMENT = r"Segment \d+(?:,.*)?|Append"


class _Header(NamedTuple):
    channels: list[Channel]
    rates: list[float]
    start: datetime | None
    # The seconds at which a segment was appended.
    seams: list[float]
    markers: list[Marker]


def open_acq(path: Path, fs: float | None, leads: Leads) -> MemorySource:
    """The chosen channels, each at its own rate."""
    bioread = require("bioread", "lab", f"{path}: a Biopac file")
    header = guarded("Biopac", [path], lambda: _header(bioread.read_headers(path), path))
    rates = {number: header.rates[number] for number in choose(header.channels, leads)}
    chosen = of_one_rate(path, header.channels, rates, asked=leads is not None)
    rate = settle_rate(path, rates[chosen[0]], fs)

    def load() -> list[Any]:
        channels = bioread.read(path, channel_indexes=chosen).channels
        return [channels[number].data for number in chosen]

    channels = [header.channels[number] for number in chosen]
    signals = guarded("Biopac", [path], load)
    return signals_source(
        channels, signals, rate, header.start, (path,), header.seams, header.markers
    )


def _header(file: Any, path: Path) -> _Header:
    if file is None or not file.channels:
        raise FormatError("its Biopac header is damaged or cut short; export the file again")
    size, claimed = path.stat().st_size, sum(abs(channel.data_length) for channel in file.channels)
    if not file.is_compressed and claimed > size:
        raise FormatError("the Biopac file is cut short, or its header is damaged; copy it again")
    check_unpacked(claimed, size)
    # Old files do not give a marker's type.
    segments = [
        marker
        for marker in file.event_markers or ()
        if marker.type_code == "apnd"
        or (marker.type_code is None and re.fullmatch(r"Segment \d+.*", marker.text))
    ]
    marks = [
        (marker.text or marker.type or "", marker.sample_index / file.samples_per_second)
        for marker in file.event_markers or ()
    ]
    return _Header(
        [Channel(channel.name.strip(), channel.units.strip()) for channel in file.channels],
        [float(channel.samples_per_second) for channel in file.channels],
        next((marker.date_created_utc for marker in segments if marker.sample_index == 0), None),
        [marker.sample_index / file.samples_per_second for marker in segments],
        [(text, at, at) for text, at in marks if not re.fullmatch(_UNNAMED_SEGMENT, text)],
    )
