"""WFDB records: which signal is where, in which file of which segment."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from qrskit._base.types import Floats
from qrskit._read.leads import Channel, Leads, choose
from qrskit._read.mapped import BITS, FileSource, Fill, Frames, Part, Scale, Stretch
from qrskit._read.problems import FormatError, check_length, settle_rate, whole_samples
from qrskit._read.units import converted
from qrskit._read.wfdb.header import Header, Signal, read_header
from qrskit._read.wfdb.rare import RARE, RareSignals, frames_held

# Stands for a segment or a signal file that has no samples.
_NULL = "~"


def open_wfdb(path: Path, fs: float | None, leads: Leads) -> FileSource:
    """The record whose header is at ``path``."""
    header = read_header(path)
    segments = _segments(header)
    layout = segments[0][1].signals if segments else []
    if not layout:
        raise FormatError("the header lists no signals; choose a record that has an ECG")
    channels = [Channel(signal.name, signal.unit) for signal in layout]
    # The format is made for ECG, so an unlabelled signal in mV is taken for one.
    chosen = choose(channels, leads, [n for n, signal in enumerate(layout) if signal.unit == "mV"])
    per_frame = math.gcd(*(layout[number].per_frame for number in chosen))
    stated = None if header.frame_rate is None else header.frame_rate * per_frame
    rate = settle_rate(path, stated, fs)

    length = sum(frames for _, frames in header.segments) * per_frame
    check_length(length, rate)
    if header.segments and header.frames not in (None, length // per_frame):
        raise FormatError(
            f"it claims {header.frames} samples and its segments add up to {length // per_frame}; "
            "mend the header"
        )
    has_layout = bool(header.segments) and header.segments[0][1] == 0
    stretches, files = [], [path]
    for first, segment, frames in segments:
        files += [segment.path, *signal_files(segment)]
        if frames == 0:
            continue
        if segment.frame_rate not in (None, header.frame_rate):
            raise FormatError(f"segment {segment.path.name} has another rate; read it alone")
        present = _present(layout, chosen, segment, by_name=has_layout)
        held, parts = _parts(segment, frames, present, per_frame, rate)
        stretches.append(Stretch(first * per_frame, parts))
        length = length if header.segments else held
    if length == 0:
        raise FormatError("its segments hold no samples; choose another record")
    names = tuple(layout[number].name for number in chosen)
    units = tuple(converted(layout[number].unit)[1] for number in chosen)
    return FileSource(
        stretches, length, rate, names, units, header.start, tuple(dict.fromkeys(files))
    )


def signal_files(header: Header) -> list[Path]:
    """The files that hold a header's own signals."""
    names = dict.fromkeys(signal.file for signal in header.signals if signal.file != _NULL)
    return [header.path.parent / name for name in names]


def _segments(header: Header) -> list[tuple[int, Header, int | None]]:
    """The first frame, header and length of each segment that is not null."""
    if not header.segments:
        return [(0, header, header.frames)]
    segments: list[tuple[int, Header, int | None]] = []
    first = 0
    for name, frames in header.segments:
        if name != _NULL:
            path = header.path.parent / f"{name}.hea"
            if not path.is_file():
                raise FormatError(f"its segment {path.name} is missing; put it beside the header")
            try:
                segment = read_header(path)
            except FormatError as error:
                raise FormatError(f"segment {path.name}: {error}") from None
            if segment.segments:
                raise FormatError(f"segment {path.name} has segments itself; mend the header")
            segments.append((first, segment, frames))
        first += frames
    return segments


def _present(
    layout: list[Signal], chosen: list[int], segment: Header, *, by_name: bool
) -> dict[int, int]:
    """For each lead that a segment has, its signal's number there."""
    if not by_name:
        if len(segment.signals) != len(layout):
            raise FormatError(f"segment {segment.path.name} has other signals; read it alone")
        return dict(enumerate(chosen))
    present = {}
    for lead, number in enumerate(chosen):
        name = layout[number].name
        namesakes = [n for n, signal in enumerate(segment.signals) if signal.name == name]
        rank = sum(signal.name == name for signal in layout[:number])
        if rank < len(namesakes):
            present[lead] = namesakes[rank]
    return present


def _parts(
    header: Header, frames: int | None, present: dict[int, int], per_frame: int, fs: float
) -> tuple[int, list[Part]]:
    """The length of one segment, and how to read its leads."""
    # Signals that one pass over a file can read together.
    groups = defaultdict(list)
    for lead, number in present.items():
        signal = header.signals[number]
        if signal.per_frame % per_frame:
            raise FormatError(f"segment {header.path.name} has another rate; read it alone")
        if signal.file != _NULL and signal.format != 0:
            groups[signal.file, signal.per_frame, signal.skew].append(lead)
    held = {file: _frames_held(header, file) for file, _, _ in groups}
    if not held:
        return (frames or 0) * per_frame, []
    if frames is not None:
        whole_samples(header.path, min(held.values()) * per_frame, frames * per_frame, fs)
        held = {file: min(count, frames) for file, count in held.items()}
    parts = []
    for (file, run, skew), leads in groups.items():
        fill = _reader(header, [present[lead] for lead in leads], run // per_frame, held[file])
        # Skew counts the signal's own samples, which `_reader` has passed over.
        parts.append(Part(leads, fill, 0, (held[file] * run - skew) // (run // per_frame)))
    return whole_samples(header.path, max(held.values()) * per_frame, None, fs), parts


def _frames_held(header: Header, file: str) -> int:
    path = header.path.parent / file
    if not path.is_file():
        raise FormatError(f"its signal file {file} is missing; put it beside the header")
    signals = [signal for signal in header.signals if signal.file == file]
    form, width = signals[0].format, sum(signal.per_frame for signal in signals)
    if form not in BITS and form not in RARE:
        raise FormatError(f"{form} is not a WFDB signal format; mend the header")
    if any(signal.format != form for signal in signals):
        raise FormatError(f"the signals of {file} differ in format; mend the header")
    size = path.stat().st_size - signals[0].first_byte
    held = size * 8 // BITS[form] // width if form in BITS else frames_held(path, signals, size)
    if held <= 0:
        raise FormatError(f"its signal file {file} is empty or cut short; copy it again")
    return held


def _reader(header: Header, numbers: list[int], factor: int, frames: int) -> Fill:
    """Reads signals of one file and rate, as means of ``factor`` samples."""
    signals = [header.signals[number] for number in numbers]
    in_file = {n: s for n, s in enumerate(header.signals) if s.file == signals[0].file}
    scales = [
        Scale(
            sum(other.per_frame for n, other in in_file.items() if n < number),
            signal.baseline,
            signal.gain * converted(signal.unit)[0],
        )
        for number, signal in zip(numbers, signals, strict=True)
    ]
    form, skew = signals[0].format, signals[0].skew
    path = (header.path.parent / signals[0].file).absolute()
    if form not in BITS:
        places = [list(in_file).index(number) for number in numbers]
        rare = RareSignals(path, list(in_file.values()), places, frames)
        return _Scaled(rare, factor, skew, scales)
    is_direct = factor == 1 and skew == 0
    stored = Frames(
        path,
        next(iter(in_file.values())).first_byte,
        form,
        sum(signal.per_frame for signal in in_file.values()),
        signals[0].per_frame,
        scales if is_direct else [Scale(scale.offset, 0, 1) for scale in scales],
        invalid=-(1 << BITS[form] - 1),
    )
    return stored if is_direct else _Scaled(stored, factor, skew, scales)


@dataclass(frozen=True)
class _Scaled:
    """A `Fill` of physical values, each from the whole mean of ``factor`` stored ones."""

    stored: Fill
    factor: int
    skew: int
    scales: Sequence[Scale]

    def __call__(self, first: int, leads: Sequence[Floats]) -> None:
        digits = np.empty((len(leads), len(leads[0]) * self.factor))
        self.stored(first * self.factor + self.skew, list(digits))
        for lead, row, scale in zip(leads, digits, self.scales, strict=True):
            means = np.trunc(row.reshape(-1, self.factor).mean(axis=1))
            lead[:] = (means - scale.baseline) / scale.gain
