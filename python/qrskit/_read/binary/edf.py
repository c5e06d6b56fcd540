"""EDF, EDF+, BDF and BDF+ files.

edfio parses the header. We map the samples ourselves, since it loads a BDF file whole and never
releases the pages of an EDF file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._read.encoding import decode
from qrskit._read.leads import Channel, Leads, choose, of_one_rate
from qrskit._read.mapped import FileSource, Frames, Part, Scale, Stretch, map_bytes
from qrskit._read.problems import (
    MAX_CHANNELS,
    FormatError,
    check_length,
    settle_rate,
    whole_samples,
)
from qrskit._read.units import converted

_BLOCK = 256
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
# A data record's first annotation list begins with its onset in seconds. Decimals past the bytes
# that are looked at do not count.
_ONSET = re.compile(rb"^([-+]\d{1,12}(?:\.\d*)?)(?:[\x14\x15]|$)", re.MULTILINE)
_ONSET_BYTES = 40
_EDF_VERSION, _BDF_VERSION = b"0       ", b"\xffBIOSEMI"


@dataclass(frozen=True)
class _Layout:
    """Where things are in the file. Offsets count samples from a data record's start."""

    header: bytes
    sample_bytes: int
    width: int
    signal_offsets: list[int]
    # The first of these channels also keeps the time.
    annotations: list[range]


def open_edf(path: Path, fs: float | None, leads: Leads) -> FileSource:
    """The chosen channels of the file, with the gaps of a discontinuous one."""
    layout = layout_of(path)
    if not layout.signal_offsets:
        raise FormatError("it holds only annotations; open the file with the signals")
    try:
        return _open(path, layout, fs, leads)
    except (ValueError, ArithmeticError) as error:
        # edfio parses each field when it is asked for.
        raise _damaged(str(error)) from error


def is_edf(head: bytes) -> bool:
    """Whether these first bytes are EDF's, and not a text table that begins with a padded zero."""
    return (
        len(head) >= _BLOCK and _has_version(head, _EDF_VERSION) and b"\n" not in head[168:_BLOCK]
    )


def is_bdf(head: bytes) -> bool:
    """Whether these first bytes are BDF's."""
    return _has_version(head, _BDF_VERSION)


def _has_version(head: bytes, version: bytes) -> bool:
    """Stray bytes in the version field are passed over, if the header's size fits its signals."""
    size, count = (head[span].strip(b" \0") for span in (slice(184, 192), slice(252, 256)))
    is_sound = size.isdigit() and count.isdigit() and int(size) == _BLOCK * (int(count) + 1)
    has_name = b"SEMI" in head[:8] or b"BIOS" in head[:8]
    return head.startswith(version) or (is_sound and has_name == (version == _BDF_VERSION))


def holds_only_annotations(path: Path) -> bool:
    """Whether it is a file such as a hypnogram."""
    return not layout_of(path).signal_offsets


def _damaged(cause: str) -> FormatError:
    return FormatError(f"its EDF header is damaged or cut short: {cause}; export the file again")


def _count(field: bytes, meaning: str, low: int, high: int) -> int:
    text = field.strip(b" \0").decode("latin-1")
    if not re.fullmatch(r"[-+]?[0-9]+", text) or not low <= int(text) <= high:
        raise _damaged(f"{meaning} is {text!r}, outside the limits of {low} to {high}")
    return int(text)


def layout_of(path: Path) -> _Layout:
    """From the header's own fields."""
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        count = _count(header[252:], "the number of signals", 1, MAX_CHANNELS)
        header += file.read(_BLOCK * count)
    if len(header) < _BLOCK * (count + 1):
        raise _damaged(f"it has no room for {count} signals")
    _count(header[184:192], "the header's size", len(header), len(header))
    width, offsets, annotations = 0, [], []
    for number in range(count):
        label = header[_BLOCK + 16 * number :][:16].rstrip(b" \0")
        field = header[_BLOCK + 216 * count + 8 * number :][:8]
        run = _count(field, "a signal's number of samples in a data record", 0, 99_999_999)
        if label not in _ANNOTATIONS:
            offsets.append(width)
        elif run:
            annotations.append(range(width, width + run))
        width += run
    version = _BDF_VERSION if is_bdf(header) else _EDF_VERSION
    return _Layout(version + header[8:], 3 if is_bdf(header) else 2, width, offsets, annotations)


def parse_header(layout: _Layout) -> Any:
    """The header alone, as edfio sees it."""
    import edfio

    header = layout.header[:236] + b"0".ljust(8) + layout.header[244:]
    # Against the specification, some writers pad with zeros or use a decimal comma.
    count = len(header) // _BLOCK - 1
    ranges = slice(_BLOCK + 104 * count, _BLOCK + 120 * count)
    header = header[: ranges.start] + header[ranges].replace(b",", b".") + header[ranges.stop :]
    header = header.replace(b"\0", b" ")
    read = edfio.read_bdf if layout.sample_bytes == 3 else edfio.read_edf
    return read(header, header_encoding="latin-1")


def _open(path: Path, layout: _Layout, fs: float | None, leads: Leads) -> FileSource:
    if not 0 < float(layout.header[244:252].strip(b" \0")) < np.inf:
        raise _damaged("the duration of a data record is not a positive number")
    edf = parse_header(layout)
    signals = [s for s in edf.signals if s.label.encode("latin-1") not in _ANNOTATIONS]
    channels = [Channel(_text(s.label), _text(s.physical_dimension)) for s in signals]
    if len(signals) != len(layout.signal_offsets):
        raise _damaged("the label of its annotations is misspelt")
    runs = {number: signals[number].samples_per_data_record for number in choose(channels, leads)}
    chosen = of_one_rate(path, channels, runs, asked=leads is not None)
    run = signals[chosen[0]].samples_per_data_record
    rate = settle_rate(path, run / edf.data_record_duration, fs)

    claimed = _count(layout.header[236:244], "the number of data records", -1, 99_999_999)
    held = (path.stat().st_size - len(layout.header)) // (layout.width * layout.sample_bytes)
    records = whole_samples(path, held * run, claimed * run if claimed > 0 else None, rate) // run
    if 0 < claimed < held:
        warn(f"{path}: reading the {claimed} data records that its header claims, of {held}")
    scales = [_scale(signals[n], layout.signal_offsets[n], channels[n]) for n in chosen]
    frames = Frames(path, len(layout.header), 8 * layout.sample_bytes, layout.width, run, scales)

    discontinuous = layout.header[192:197] in (b"EDF+D", b"BDF+D")
    onsets = np.concatenate([[], *_onsets(path, layout, records if discontinuous else 1)])
    if discontinuous and len(onsets) < records:
        raise FormatError("it is discontinuous, and a data record has no time; export it again")
    stretches = [
        Stretch(start, [Part(range(len(chosen)), frames, first * run, count * run)])
        for start, first, count in _runs(onsets if discontinuous else None, records, run, rate)
    ]
    return FileSource(
        stretches,
        stretches[-1].start + stretches[-1].parts[0].length,
        rate,
        tuple(channels[number].name for number in chosen),
        tuple(converted(channels[number].unit)[1] for number in chosen),
        start_of(layout, onsets[0] if len(onsets) else 0.0),
        (path,),
    )


def _text(field: str) -> str:
    """Headers should be ASCII, but some write the micro sign in UTF-8 or Latin-1."""
    return decode(field.encode("latin-1")).strip()


def _scale(signal: Any, offset: int, channel: Channel) -> Scale:
    digital = signal.digital_max - signal.digital_min
    physical = signal.physical_max - signal.physical_min
    if digital == 0 or not 1e-30 < abs(physical) < 1e30:
        raise _damaged(f"the physical or digital range of {channel.name!r} is empty")
    gain = digital / physical
    baseline = signal.digital_max - signal.physical_max * gain
    return Scale(offset, baseline, gain * converted(channel.unit)[0])


def _onsets(path: Path, layout: _Layout, records: int) -> Iterator[Floats]:
    """The onsets of the first data records, a batch at a time, without those that lack one."""
    if not layout.annotations:
        return
    size = layout.width * layout.sample_bytes
    first = layout.annotations[0].start * layout.sample_bytes
    last = min(first + _ONSET_BYTES, layout.annotations[0].stop * layout.sample_bytes)
    step = max(1, (4 << 20) // size)
    for record in range(0, records, step):
        start, stop = (len(layout.header) + r * size for r in (record, min(record + step, records)))
        heads = map_bytes(path, start, stop).reshape(-1, size)[:, first:last]
        lines = np.pad(np.where(heads == 10, 32, heads), [(0, 0), (0, 1)], constant_values=10)
        yield np.array(_ONSET.findall(lines.tobytes()), float)


def _runs(onsets: Floats | None, records: int, run: int, fs: float) -> list[tuple[int, int, int]]:
    """The first sample, first data record and number of records of each unbroken stretch."""
    if onsets is None:
        return [(0, 0, records)]
    check_length(np.ptp(onsets) * fs, fs)
    # Samples that are missing before each record. Rounded onsets can seem to overlap a little.
    missing = np.rint((onsets - onsets[0]) * fs).astype(np.int64) - np.arange(records) * run
    settled = np.maximum.accumulate(missing)
    if np.any(settled - missing > max(1, 0.002 * fs)):
        raise FormatError("its data records overlap in time or are out of order; export it again")
    firsts = np.flatnonzero(np.diff(settled, prepend=-1))
    counts = np.diff(firsts, append=records)
    starts = firsts * run + settled[firsts]
    return list(zip(starts.tolist(), firsts.tolist(), counts.tolist(), strict=True))


def start_of(layout: _Layout, onset: float) -> datetime | time | None:
    """As much of the start as is valid and not anonymized."""
    import edfio

    header = layout.header
    try:
        day, month, year, hour, minute, second = (
            int(header[at : at + 2].replace(b"yy", b"85")) for at in (168, 171, 174, 176, 179, 182)
        )
        # Two-digit years run from 1985.
        start = datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
        try:
            start = datetime.combine(parse_header(layout).recording.startdate, start.time())
        except edfio.AnonymizedDateError:
            return (start + timedelta(seconds=onset)).time()
        except (ValueError, IndexError):
            pass  # Plain EDF has free text in place of the full date.
        return start + timedelta(seconds=onset)
    except (ValueError, OverflowError):
        return None
