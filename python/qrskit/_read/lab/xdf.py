"""XDF files, as LabRecorder writes the streams of the Lab Streaming Layer.

The chunks are read here and in the core, since pyxdf takes minutes for a day of samples.
"""

import struct
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from qrskit import _core
from qrskit._base.checks import MIN_FS
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Source
from qrskit._model.source import Marker
from qrskit._read.binary.deflate import unpacked
from qrskit._read.events.xdf import on_stream, text_samples
from qrskit._read.leads import Channel, Leads
from qrskit._read.mapped import in_memory
from qrskit._read.problems import MAX_CHANNELS, FormatError, NoSignalError, check_unpacked
from qrskit._read.table.columns import PREVIEW, Column
from qrskit._read.table.recordings import Recording, open_one, table_recording
from qrskit._read.table.timing import RateConflictError, warn_of_measured_rate
from qrskit._read.text.dialect import as_number
from qrskit._read.units import is_unit

_HEADER, _SAMPLES, _OFFSET, _FOOTER = 2, 3, 4, 6
# A chunk of these bytes lets a reader find its way again after damage.
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_TYPES = {"float32": "<f4", "double64": "<f8", **{f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}}
# Between two measurements, an offset changes by less than this unless a clock was set.
_SET_SECONDS = 0.1
# A stream's pace is taken over this many samples, which is more than a packet holds.
_PACE_SAMPLES = 512


@dataclass
class _Stream:
    """A stream's description, the spans of its samples, and its clock's times and offsets."""

    info: Element = field(default_factory=lambda: Element("info"))
    footer: Element = field(default_factory=lambda: Element("info"))
    chunks: list[tuple[int, int]] = field(default_factory=list)
    offsets: list[tuple[float, ...]] = field(default_factory=list)


def open_xdf(path: Path, fs: float | None, leads: Leads) -> Source:
    """The stream that has the ECG. Its own time stamps give the rate and the gaps."""
    check_unpacked(size := path.stat().st_size, size)
    content, is_whole = unpacked(path.read_bytes())
    streams, is_sound = _streams(content)
    is_whole &= is_sound
    numeric = [stream for stream in streams if _text(stream.info, "channel_format") in _TYPES]
    counts = [as_number(_text(stream.info, "channel_count")) for stream in numeric]
    if not sum(map(abs, counts)) <= MAX_CHANNELS:
        raise FormatError(f"it is damaged, or over the limit of {MAX_CHANNELS:,} channels; copy it")
    names, recordings = [_text(stream.info, "name") or "stream" for stream in numeric], []
    markers = [marker for stream in streams for marker in _text_markers(stream, content)]
    for at, (stream, name, count) in enumerate(zip(numeric, names, counts, strict=True)):
        nominal = as_number(_text(stream.info, "nominal_srate"))
        stated = nominal if 1e-9 < nominal < 1e9 else None
        dtype = np.dtype((_TYPES[_text(stream.info, "channel_format")], (max(1, int(count)),)))
        step = 1 / stated if stated else 0
        stamps, stored, is_sound = _core.xdf_samples(content, stream.chunks, dtype.itemsize, step)
        stamps, is_whole = _synchronized(stream, stamps), is_whole and is_sound
        samples = np.frombuffer(stored, dtype, len(stamps))
        if not stated and count == 1 and "marker" in f"{name} {_text(stream.info, 'type')}".lower():
            markers += zip((f"{code:g}" for code in samples.ravel()), stamps, stamps, strict=True)
        if len(stamps) > 1:
            group = f"{name} ({at + 1})" if names.count(name) > 1 else name
            channels = _channels(stream.info, group, samples.shape[1], _is_slow(stamps, stated))
            recordings.append(_recording(path, channels, stamps, samples.T, stated, markers))
    if not recordings and not is_whole:
        raise FormatError("the XDF file is damaged or cut short; copy it again")
    if not recordings:
        raise NoSignalError("none of its streams holds samples; choose another file")
    if not is_whole:
        warn(f"{path}: the file is damaged or cut short, so some samples may be missing")
    del content
    return open_one(recordings, fs, leads)


def _streams(content: bytes) -> tuple[list[_Stream], bool]:
    """The streams, and whether every chunk was whole."""
    streams: dict[bytes, _Stream] = defaultdict(_Stream)
    at, is_whole = len(b"XDF:"), content.startswith(b"XDF:")
    while at < len(content):
        size = content[at]
        first = at + 1 + size
        end = first + int.from_bytes(content[at + 1 : first], "little")
        tag, body = int.from_bytes(content[first : first + 2], "little"), first + 6
        is_sound = size in (1, 4, 8) and first + 2 <= end <= len(content)
        if tag in (_HEADER, _SAMPLES, _OFFSET, _FOOTER) and size in (1, 4, 8) and body < end:
            stream = streams[content[first + 2 : body]]
            try:
                if tag == _SAMPLES:
                    # Of a chunk that was cut, only the first is worth the risk of stray bytes.
                    stream.chunks += [(body, min(end, len(content)))] * (
                        is_sound or not stream.chunks
                    )
                elif tag == _OFFSET:
                    stream.offsets.append(struct.unpack("<dd", content[body:end]))
                elif b"<!ENTITY" not in (text := content[body:end]):
                    found = fromstring(text.decode(errors="replace"))
                    setattr(stream, "info" if tag == _HEADER else "footer", found)
            except (struct.error, ParseError, ValueError):
                is_whole = False
        if not is_sound:
            boundary = content.find(_BOUNDARY, at)
            end, is_whole = boundary + len(_BOUNDARY) if boundary >= 0 else len(content), False
        at = end
    return list(streams.values()), is_whole


def _text_markers(stream: _Stream, content: bytes) -> list[Marker]:
    count = as_number(_text(stream.info, "channel_count"))
    if _text(stream.info, "channel_format") != "string" or not 1 <= count <= MAX_CHANNELS:
        return []
    stamps, texts = text_samples((content[a:b] for a, b in stream.chunks), int(count))
    stamps = _synchronized(stream, stamps)
    return list(zip(texts, stamps, stamps, strict=False))


def _text(parent: Element, name: str) -> str:
    return (parent.findtext(name) or "").strip()


def _synchronized(stream: _Stream, stamps: Floats) -> Floats:
    """The stamps on the recorder's clock: a line is fitted to the offsets between two resets."""
    stamps[~(np.abs(stamps) < 1e15)] = np.nan
    offsets = np.array([pair for pair in stream.offsets if all(abs(x) < 1e15 for x in pair)])
    # An outlet that closes may leave one more sample than the footer counts, and a wild offset.
    count = as_number(_text(stream.footer, "sample_count"))
    if 2 < count < len(stamps) and not 0 <= stamps[-1] - stamps[int(count) - 1] < 5:
        stamps = stamps[: int(count)]
    if not len(offsets) or not len(stamps):
        return stamps
    first = 0
    runs = _between_resets(offsets)
    for own, following in zip_longest(runs, runs[1:]):
        stop = len(stamps)
        if following is not None:
            # The stamps jump by as much as the offset does, the other way.
            jump = following[0, 1] - own[-1, 1]
            late = np.flatnonzero(stamps[first:] >= own[-1, 0] - _SET_SECONDS)[:1]
            near = stamps[first + late.sum() :][: len(stamps) // len(offsets) * 4 + 2]
            fits = np.flatnonzero(np.abs(np.diff(near) + jump) < abs(jump) / 2)
            stop = first + late.sum() + (fits[0] + 1 if len(fits) else 0)
        stamps[first:stop] += _line(own, stamps[first:stop])
        first = stop
    return stamps


def _between_resets(offsets: Floats) -> list[Floats]:
    """The runs of offsets between which a clock was set, without any lone, stray offset."""
    changes = np.abs(np.diff(offsets[:, 1]))
    limit = max(_SET_SECONDS, 20 * np.median(changes)) if len(changes) > 4 else 1
    found = np.split(offsets, np.flatnonzero(changes > limit) + 1)
    return [run for run in found if len(run) > 1] or found[:1]


def _line(offsets: Floats, stamps: Floats) -> Floats:
    """The offsets at the stamps, from a line that a few late answers do not move."""
    (times, values), half, slope = offsets.T, len(offsets) // 2, 0.0
    if half and np.all(spans := times[-half:] - times[:half]):
        slope = float(np.clip(np.median((values[-half:] - values[:half]) / spans), -1e-3, 1e-3))
    line: Floats = np.median(values - slope * times) + slope * stamps
    return line


def _is_slow(stamps: Floats, nominal: float | None) -> bool:
    reach = min(_PACE_SAMPLES, len(stamps) - 1)
    paces = stamps[reach::reach] - stamps[:-reach:reach]
    return bool((nominal and nominal < MIN_FS) or np.median(paces) > reach / MIN_FS * 2)


def _channels(info: Element, group: str, count: int, is_slow: bool) -> list[Channel]:
    described = info.findall("desc/channels/channel")
    described = described if len(described) == count else [Element("channel")] * count
    # A stream's type, or else its name, says what its channels measure unless they say otherwise.
    whole = next(
        (c for c in map(Channel, (_text(info, "type"), group)) if c.kind != "unknown"), None
    )
    labels = [_text(about, "label") or _text(about, "name") for about in described]
    all_ecg = whole and whole.says_ecg and not any(Channel(label).says_ecg for label in labels)
    channels = []
    for number, (label, about) in enumerate(zip(labels, described, strict=True)):
        unit, typed = _text(about, "unit"), Channel(_text(about, "type"))
        channel = Channel(label or str(number), unit if is_unit(unit) else "", group=group)
        if is_slow:
            channel = channel._replace(sensor="status")
        elif channel.kind != "other" and (typed.says_ecg or (all_ecg and typed.kind != "other")):
            channel = channel._replace(sensor="ECG")
        elif not label and whole and whole.kind == "other" and count == 1:
            channel = channel._replace(sensor="status")
        channels.append(channel)
    return channels


def _recording(
    path: Path,
    channels: list[Channel],
    stamps: Floats,
    signals: Any,
    nominal: float | None,
    markers: list[Marker],
) -> Recording:
    columns = [Column("time", stamps[:PREVIEW], lambda: stamps, "s", role="time")]
    for (name, unit, sensor, group), values in zip(channels, signals, strict=True):
        with np.errstate(invalid="ignore"):
            preview = values[:PREVIEW].astype(float)
        columns.append(
            Column(name, preview, partial(np.asarray, values), unit, sensor, group, "signal")
        )
    recording = table_recording(path, columns)

    def open_stream(fs: float | None, numbers: list[int]) -> Source:
        with suppress(RateConflictError):
            return table_recording(path, columns, stated=nominal).open(fs, numbers)
        source = recording.open(fs, numbers)
        warn_of_measured_rate(path, source.fs, nominal or 0)
        return source

    return recording._replace(
        open=lambda *how: on_stream(in_memory(open_stream(*how)), stamps, markers)
    )
