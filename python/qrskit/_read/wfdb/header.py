"""WFDB headers, as header(5) of the WFDB Applications Guide describes them."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

from qrskit._read.encoding import decode, narrow
from qrskit._read.problems import MAX_CHANNELS, FormatError

MAX_BYTES = 16 << 20
_MAX_LINE = 4096
_DEFAULT_GAIN = 200.0
_REAL = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = re.compile(r"[^/]+(?:/(\d{1,9}))?")
_COUNT = re.compile(r"\d{1,30}")
_WHOLE = re.compile(r"[-+]?\d{1,18}")
_RATE = re.compile(rf"({_REAL})(?:/{_REAL}(?:\({_REAL}\))?)?")
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,12}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"({_REAL})(?:\(({_REAL})\))?(?:/(.*))?")
_TIME = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d*))?")


@dataclass(frozen=True)
class Signal:
    """A signal specification line."""

    file: str
    format: int
    per_frame: int
    skew: int
    first_byte: int
    gain: float
    baseline: float
    unit: str
    name: str
    # What the first difference of format 8 is added to.
    initial: int


@dataclass(frozen=True)
class Header:
    """A record with signals, or with segments: their names and lengths in frames."""

    path: Path
    frame_rate: float | None
    frames: int | None
    start: datetime | time | None
    signals: list[Signal]
    segments: list[tuple[str, int]]


def read_header(path: Path) -> Header:
    """Parse a ``.hea`` file."""
    with path.open("rb") as file:
        content = file.read(min(path.stat().st_size, MAX_BYTES) + 1)
    if len(content) > MAX_BYTES:
        raise _damaged(f"it is over the limit of {MAX_BYTES >> 20} MB")
    stripped = (decode(line).strip() for line in narrow(content).splitlines())
    lines = [line for line in stripped if line and not line.startswith("#")]
    if not lines:
        raise _damaged("it is empty")
    name, count, rate, frames, clock, day = _fields(lines[0], 6)
    segments = _match(_NAME, name, "a record name")[1]
    signals = int(_match(_COUNT, count, "a number of signals")[0])
    if signals > MAX_CHANNELS:
        raise _damaged(f"it claims {signals} signals, over the limit of {MAX_CHANNELS}")
    expected = int(segments) if segments else signals
    body = lines[1 : 1 + expected]
    if len(body) < expected:
        kind = "segments" if segments else "signals"
        raise _damaged(f"it claims {expected} {kind} and describes {len(body)}")
    return Header(
        path,
        _real(_match(_RATE, rate, "a sampling rate")[1]) if rate else None,
        int(_match(_COUNT, frames or "0", "a number of samples")[0]) or None,
        _start(clock, day),
        [] if segments else [_signal(line, number) for number, line in enumerate(body)],
        [_segment(line) for line in body] if segments else [],
    )


def _damaged(cause: str) -> FormatError:
    return FormatError(f"not a valid WFDB header: {cause}; mend it or copy it again")


def _fields(line: str, count: int) -> list[str]:
    """Exactly ``count`` fields, of which the last takes the rest of the line."""
    if len(line) > _MAX_LINE or "\0" in line:
        raise _damaged(f"the line {line[:30]!r}... is too long or not text")
    return (line.split(maxsplit=count - 1) + [""] * count)[:count]


def _match(pattern: re.Pattern[str], field: str, meaning: str) -> re.Match[str]:
    found = pattern.fullmatch(field)
    if found is None:
        raise _damaged(f"{field[:40]!r} is not {meaning}")
    return found


def _real(text: str) -> float:
    value = float(text.replace(",", "."))
    if not math.isfinite(value) or not (value == 0 or 1e-30 < abs(value) < 1e30):
        raise _damaged(f"the number {text[:40]} is out of range")
    return value


def _signal(line: str, number: int) -> Signal:
    file, layout, scale, *rest = _fields(line, 9)
    form, per_frame, skew, first_byte = _match(_FORMAT, layout, "a signal format").groups("0")
    gain, baseline, unit = _match(_GAIN, scale or "0", "a gain").groups("")
    # Some writers leave out numbers and still give the description.
    numbers = next((i for i, field in enumerate(rest[:5]) if not _WHOLE.fullmatch(field)), 5)
    if numbers < 2 and re.match(r"[-+.\d]", rest[numbers]):
        raise _damaged(f"{rest[numbers][:40]!r} is not a whole number")
    return Signal(
        file,
        int(form),
        int(per_frame) or 1,
        int(skew),
        int(first_byte),
        _real(gain) or _DEFAULT_GAIN,
        _real(baseline or (rest[1] if numbers > 1 else "0")),
        unit or "mV",
        " ".join(rest[numbers:]).strip() or f"signal {number}",
        # The initial value, or else the ADC zero.
        int(rest[min(numbers, 3) - 1]) if numbers > 1 else 0,
    )


def _segment(line: str) -> tuple[str, int]:
    name, frames, _ = _fields(line, 3)
    return name, int(_match(_COUNT, frames, "a segment's length")[0])


def _start(clock: str, day: str) -> datetime | time | None:
    """As much of the start as is valid: the samples do not depend on it."""
    if "-" in clock:
        # The PhysioNet challenges of 2020 and 2021 put a date such as 05-Feb-2020 first.
        clock, day = day, ""
    found = _TIME.fullmatch(clock)
    if found is None:
        return None
    hour, minute, second, fraction = found.groups("0")
    start = None
    try:
        start = time(int(hour), int(minute), int(second), int(fraction[:6].ljust(6, "0")))
        return datetime.combine(date(*map(int, reversed(day.split("/")))), start)
    except (ValueError, TypeError, OverflowError):
        return start
