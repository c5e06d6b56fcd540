"""XDF files, as LabRecorder writes the streams of the Lab Streaming Layer."""

import gzip
import logging
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import MIN_FS
from qrskit._base.errors import require, warn
from qrskit._base.types import Floats
from qrskit._model.source import MemorySource
from qrskit._read.binary.deflate import check_deflated
from qrskit._read.lab.guard import guarded
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import MAX_CHANNELS, FormatError, NoSignalError
from qrskit._read.table.columns import PREVIEW, Column
from qrskit._read.table.recordings import Recording, open_one, table_recording
from qrskit._read.table.timing import RateConflictError, warn_of_measured_rate
from qrskit._read.units import is_unit

# A clock that goes back by more was reset, and only the recorder's own clock joins the two parts.
_RESET_SECONDS = 5
# A stream's pace is taken over this many samples, which is more than a packet holds.
_PACE_SAMPLES = 512


class _Stream(NamedTuple):
    channels: list[Channel]
    stamps: Floats
    samples: NDArray[Any]
    nominal: float | None


def open_xdf(path: Path, fs: float | None, leads: Leads) -> MemorySource:
    """The stream that has the ECG. Its own time stamps give the rate and the gaps."""
    pyxdf = require("pyxdf", "lab", f"{path}: an XDF file")
    streams, is_damaged = guarded("XDF", [path], partial(_load, pyxdf, path))
    if not streams and is_damaged:
        raise FormatError("the XDF file is damaged or cut short; copy it again")
    if not streams:
        raise NoSignalError("none of its streams holds samples; choose another file")
    if is_damaged:
        warn(f"{path}: the file is damaged or cut short, so some samples are missing")
    return open_one([_recording(path, stream) for stream in streams], fs, leads)


def _recording(path: Path, stream: _Stream) -> Recording:
    columns = [Column("time", stream.stamps[:PREVIEW], lambda: stream.stamps, "s", role="time")]
    for channel, values in zip(stream.channels, stream.samples.T, strict=True):
        name, unit, sensor, group = channel
        preview = values[:PREVIEW].astype(float)
        columns.append(
            Column(name, preview, partial(np.asarray, values), unit, sensor, group, "signal")
        )
    recording = table_recording(path, columns)

    def open_stream(fs: float | None, numbers: list[int]) -> MemorySource:
        try:
            return table_recording(path, columns, stated=stream.nominal).open(fs, numbers)
        except RateConflictError:
            source = recording.open(fs, numbers)
        warn_of_measured_rate(path, source.fs, stream.nominal or 0)
        return source

    return recording._replace(open=open_stream)


class _Complaints(logging.Handler):
    """pyxdf skips what is damaged, and only logs it."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _load(pyxdf: Any, path: Path) -> tuple[list[_Stream], bool]:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
        if is_packed:
            file.seek(0)
            check_deflated(file, path.stat().st_size)
    complaints, log = _Complaints(logging.ERROR), logging.getLogger("pyxdf")
    log.addHandler(complaints)

    def numeric_streams(*, synchronized: bool) -> list[dict[str, Any]]:
        with gzip.open(path) if is_packed else path.open("rb") as content:
            # Its own smoothing would spread lost samples over the whole stream.
            found, _ = pyxdf.load_xdf(
                content, synchronize_clocks=synchronized, dejitter_timestamps=False
            )
        long = (stream for stream in found if len(stream["time_stamps"]) > 1)
        return [stream for stream in long if isinstance(stream["time_series"], np.ndarray)]

    try:
        numeric = numeric_streams(synchronized=False)
        if any(np.diff(stream["time_stamps"]).min() < -_RESET_SECONDS for stream in numeric):
            numeric = numeric_streams(synchronized=True)
    finally:
        log.removeHandler(complaints)
    if sum(stream["time_series"].shape[1] for stream in numeric) > MAX_CHANNELS:
        raise FormatError(
            f"it is over the limit of {MAX_CHANNELS:,} channels; record fewer streams"
        )
    names = [_text(stream["info"], "name") or "stream" for stream in numeric]
    groups = [
        f"{name} ({n + 1})" if names.count(name) > 1 else name for n, name in enumerate(names)
    ]
    return [_stream(*pair) for pair in zip(numeric, groups, strict=True)], complaints.count > 0


def _children(parent: Any, *path: str) -> list[Any]:
    found = [parent]
    for name in path:
        found = [child for item in found if isinstance(item, dict) for child in item.get(name, ())]
    return found


def _text(parent: Any, name: str) -> str:
    return next((text.strip() for text in _children(parent, name) if isinstance(text, str)), "")


def _stream(stream: dict[str, Any], group: str) -> _Stream:
    info, samples, stamps = stream["info"], stream["time_series"], stream["time_stamps"]
    count, nominal = samples.shape[1], float(_text(info, "nominal_srate") or 0)
    described = _children(info, "desc", "channels", "channel")
    # A stream's type, or else its name, says what its channels measure unless they say otherwise.
    whole = next(
        (c for c in map(Channel, (_text(info, "type"), group)) if c.kind != "unknown"), None
    )
    described = described if len(described) == count else [None] * count
    labels = [_text(about, "label") or _text(about, "name") for about in described]
    all_ecg = whole and whole.says_ecg and not any(Channel(label).says_ecg for label in labels)
    reach = min(_PACE_SAMPLES, len(stamps) - 1)
    is_slow = (
        0 < nominal < MIN_FS or np.median(stamps[reach:] - stamps[:-reach]) > reach / MIN_FS * 2
    )
    channels = []
    for number, (label, about) in enumerate(zip(labels, described, strict=True)):
        unit = _text(about, "unit")
        channel = Channel(label or str(number), unit if is_unit(unit) else "", group=group)
        typed = Channel(_text(about, "type"))
        if is_slow:
            channel = channel._replace(sensor="status")
        elif channel.kind != "other" and (typed.says_ecg or (all_ecg and typed.kind != "other")):
            channel = channel._replace(sensor="ECG")
        elif not label and whole and whole.kind == "other" and count == 1:
            channel = channel._replace(sensor="status")
        channels.append(channel)
    return _Stream(channels, stamps, samples, nominal or None)
