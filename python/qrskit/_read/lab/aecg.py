"""HL7 annotated ECGs. Only the waveforms are kept of the XML, and no entity is expanded."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from qrskit import _core
from qrskit._base.types import Floats, Source
from qrskit._model.source import MemorySource
from qrskit._read.encoding import decode, narrow
from qrskit._read.lab.guard import MAX_NESTING, too_deep
from qrskit._read.lab.signals import signals_source
from qrskit._read.leads import Channel, Leads
from qrskit._read.problems import (
    MAX_CHANNELS,
    MAX_GAP_VALUES,
    FormatError,
    NoSignalError,
    settle_rate,
)
from qrskit._read.table.dates import parse_compact_moment
from qrskit._read.table.recordings import Recording, open_one
from qrskit._read.units import SECONDS, per_millivolt, rate_of_interval

MAX_BYTES = 1 << 30
_MAX_ELEMENTS = 200_000
# Whatever lies outside these, such as the subject, the annotations and derived beats, is dropped.
_KEPT = frozenset(
    ("component", "series", "code", "effectiveTime", "low", "sequenceSet", "sequence", "value")
) | {"head", "increment", "origin", "scale", "digits"}


class _Strip(NamedTuple):
    """One lead of one sequence set, which begins ``offset`` seconds into its series."""

    channel: Channel
    offset: float
    fs: float
    value: Element


def open_aecg(path: Path, fs: float | None, leads: Leads) -> Source:
    """The rhythm series. Leads that were recorded in turn are NaN outside their own strips."""
    if path.stat().st_size > MAX_BYTES:
        raise FormatError(f"XML is limited to {MAX_BYTES >> 30} GB; export the ECG as EDF or ISHNE")
    recordings = []
    for number, series in enumerate(_parse(path).iterfind("component/series"), 1):
        if _attribute(series, "code", "code").upper() != "REPRESENTATIVE_BEAT":
            start, strips = _strips(series, f"series {number}")
            channels = list(dict.fromkeys(strip.channel for strip in strips))
            recordings.append(Recording(channels, partial(_open, path, channels, strips, start)))
    if not any(recording.channels for recording in recordings):
        raise NoSignalError("it holds no rhythm waveforms; export the ECG with its samples")
    return open_one(recordings, fs, leads)


def _damaged(cause: object) -> FormatError:
    return FormatError(f"the aECG file is damaged or cut short ({cause}); export it again")


class _Waveforms:
    """Builds the tree of the elements in `_KEPT`, without their namespaces."""

    def __init__(self) -> None:
        self.tree = TreeBuilder()
        self._depth = self._kept_depth = self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if self._depth == self._kept_depth and (name in _KEPT or self._depth == 0):
            self.tree.start(name, attributes)
            self._kept_depth += 1
            self._count += 1
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise too_deep()
        if self._count > _MAX_ELEMENTS:
            raise FormatError(f"its waveforms are over the limit of {_MAX_ELEMENTS:,} elements")

    def end(self, tag: str) -> None:
        if self._depth == self._kept_depth:
            self.tree.end(tag.rpartition(":")[2])
            self._kept_depth -= 1
        self._depth -= 1

    def text(self, text: str) -> None:
        if self._depth == self._kept_depth:
            self.tree.data(text)


def _refuse_entity(*_: object) -> None:
    raise FormatError("its XML declares an entity, which no aECG needs; export it again")


def _parse(path: Path) -> Element:
    # All that is kept is ASCII, so one encoding serves for every file, whatever it declares.
    parser, waveforms = expat.ParserCreate("iso-8859-1"), _Waveforms()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = waveforms.start, waveforms.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = waveforms.text, _refuse_entity
    try:
        parser.Parse(narrow(path.read_bytes()).lstrip(), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise _damaged(error) from None
    return waveforms.tree.close()


def _attribute(parent: Element, path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else element.get(name, "").strip()


def _quantity(value: Element, name: str, default: str = "") -> tuple[float, str]:
    text = _attribute(value, name, "value") or default
    with suppress(ValueError):
        if np.isfinite(number := float(text.replace(",", "."))):
            return number, decode(_attribute(value, name, "unit").encode("latin-1", "replace"))
    raise _damaged(f"{text[:40]!r} is no {name}")


def _seconds(value: Element, name: str) -> float:
    number, unit = _quantity(value, name)
    if (unit := unit.casefold() or "s") not in SECONDS:
        raise _damaged(f"{unit[:40]!r} is no unit of time")
    return number * SECONDS[unit]


def _strips(series: Element, group: str) -> tuple[datetime | None, list[_Strip]]:
    start = parse_compact_moment(_attribute(series, "effectiveTime/low", "value"))
    strips, first = [], None
    for sequences in series.iterfind("component/sequenceSet"):
        coded = list(_sequences(sequences))
        code, clock = next((pair for pair in coded if pair[0].startswith("TIME_")), ("", None))
        if clock is None or not (rate := rate_of_interval(_seconds(clock, "increment"))):
            raise _damaged("a set of leads has no even times")
        if code == "TIME_RELATIVE":
            offset = _seconds(clock, "head")
        else:
            began = parse_compact_moment(_attribute(clock, "head", "value"))
            first = first or began
            naive = [moment.replace(tzinfo=None) for moment in (began, first) if moment]
            offset = (naive[0] - naive[1]).total_seconds() if began else 0.0
        for code, value in (pair for pair in coded if pair[1] is not clock):
            name = re.sub(r"(?i)^av", "aV", code.removeprefix("MDC_ECG_LEAD_")) or "ECG"
            unit = "mV" if per_millivolt(_quantity(value, "scale", "1")[1]) else ""
            sensor = "ECG" if Channel(name).kind != "other" else ""
            strips.append(_Strip(Channel(name, unit, sensor, group), offset, rate, value))
    if len({strip.channel for strip in strips}) > MAX_CHANNELS:
        raise _damaged(f"it is over the limit of {MAX_CHANNELS:,} leads")
    return first or start, strips


def _sequences(sequences: Element) -> Iterator[tuple[str, Element]]:
    for sequence in sequences.iterfind("component/sequence"):
        if (value := sequence.find("value")) is not None:
            yield _attribute(sequence, "code", "code"), value


def _open(
    path: Path,
    channels: list[Channel],
    strips: list[_Strip],
    start: datetime | None,
    fs: float | None,
    numbers: list[int],
) -> MemorySource:
    chosen = [channels[number] for number in numbers]
    strips = [strip for strip in strips if strip.channel in chosen]
    if len({strip.fs for strip in strips}) > 1:
        raise FormatError("its leads differ in sampling rate; read them separately with --lead")
    rate, first = settle_rate(path, strips[0].fs, fs), min(strip.offset for strip in strips)
    latest = max(strip.offset for strip in strips)
    if not (latest - first) * rate * len(chosen) <= MAX_GAP_VALUES or abs(first) > 1e8:
        raise FormatError(f"its gaps are over the limit of {MAX_GAP_VALUES:,} values; split it")
    placed = [(round((strip.offset - first) * rate), _values(strip.value)) for strip in strips]
    signals = np.full((len(chosen), max(at + len(values) for at, values in placed)), np.nan)
    for strip, (at, values) in zip(strips, placed, strict=True):
        signals[chosen.index(strip.channel), at : at + len(values)] = values
    start = start + timedelta(seconds=first) if start and 10 < start.year < 9990 else None
    return signals_source(chosen, list(signals), rate, start, (path,))


def _values(value: Element) -> Floats:
    """In mV if the scale is a voltage."""
    text = (value.findtext("digits") or "").strip()
    columns, _, odd = _core.table_rows(
        re.sub(r"\s+", "\n", text).encode(), (31, 0, 0, False), ["n"]
    )
    if len(odd):
        raise _damaged("the digits of a lead are not all numbers")
    (scale, unit), (origin, own) = _quantity(value, "scale", "1"), _quantity(value, "origin", "0")
    divisor = per_millivolt(unit) or 1
    with np.errstate(all="ignore"):
        values: Floats = columns[0][0] * (scale / divisor) + origin / (
            per_millivolt(own) or divisor
        )
    return values
