"""The text exports of LabChart and of Biopac's AcqKnowledge and Student Lab.

Both list their channels above the numbers, and may or may not put a column of times first.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Floats
from qrskit._model.source import MemorySource
from qrskit._read.encoding import decode
from qrskit._read.events.labchart import COMMENT, with_comments
from qrskit._read.mapped import in_memory
from qrskit._read.problems import MAX_CHANNELS, FormatError, settle_rate
from qrskit._read.table.columns import Column, counts_rows
from qrskit._read.table.dates import DAY, parse_moment
from qrskit._read.table.recordings import Recording, in_turn
from qrskit._read.text.content import HEAD_BYTES, Text
from qrskit._read.text.dialect import BLANKS, NUMBER, PADDING, TEXT, as_number, cells_of
from qrskit._read.text.header import mismatch
from qrskit._read.text.layout import find_table
from qrskit._read.text.rows import Table, previews
from qrskit._read.text.table import text_recording
from qrskit._read.units import SECONDS, rate_of_interval

MAX_BLOCKS = 2000
_MARK_BYTES = 4096
_PAD = PADDING + '\r,;|"'
_KEYS = (
    b"Interval|ExcelDateTime|TimeFormat|DateFormat|ChannelTitle|Range|UnitName|TopValue|BottomValue"
)
_LABCHART = re.compile(rb'(?im)^[ \t"]*ChannelTitle=')
_BLOCK_HEADER = re.compile(rb'(?i)\n(?:[ \t"]*(?:%b)=[^\n]*\n(?:[ \t,;"\r]*\n)*)+' % _KEYS)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_BIOPAC = re.compile(
    rb'(?im)^[ \t"]*(\d{0,9}[.,]?\d{1,30}(?:e[-+]?\d+)?) ?(\S{0,5}sec)\w*/sample.*\n'
    rb'[",;\s]*(\d{1,4}) channels?.*\n'
)
_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{1,4}")


@dataclass
class _Header:
    """What the lines above one run of rows say. ``lines`` counts all that come before the rows."""

    lines: int
    separator: str | None
    titles: list[str]
    units: list[str]
    interval: float | None
    start: datetime | None = None
    # The unit of the first column, where the header says that it holds times.
    time_unit: str = ""
    # Whether those times count from ``start``.
    times_from_start: bool = False


def is_laboratory_export(content: Text) -> bool:
    """Whether it begins as one of these exports does."""
    return any(mark.search(content[:_MARK_BYTES]) for mark in (_LABCHART, _BIOPAC))


def laboratory_recording(path: Path, content: bytes) -> Recording:
    """The export as a recording, with a gap between its blocks."""
    if found := _BIOPAC.search(content, 0, _MARK_BYTES):
        return _biopac(path, content, found)
    content, blocks, lines, counted = b"\n" + content, [], -1, 0
    headers = list(_BLOCK_HEADER.finditer(content))
    if len(headers) > MAX_BLOCKS:
        raise FormatError(f"it is over the limit of {MAX_BLOCKS:,} blocks; export fewer at a time")
    ends = [header.start() + 1 for header in headers[1:]] + [len(content)]
    for header, end in zip(headers, ends, strict=False):
        lines, counted = lines + content.count(b"\n", counted, header.end()), header.end()
        body = _without_comments(content[header.end() : end])
        if re.search(rb"\d", body):
            block = _titled_table(path, body, _labchart_header(decode(header[0]), lines))
            blocks.append(with_comments(block, content[header.end() : end]))
    if not blocks:
        raise FormatError("it holds no samples; export it again")
    return in_turn(path, blocks) if len(blocks) > 1 else blocks[0]


def _without_comments(body: bytes) -> bytes:
    """Each comment goes with the separator before it."""
    *parts, last = COMMENT.split(body)
    trimmed = (part.removesuffix(b'"').rstrip(b" ") for part in parts)
    return b"".join([*(part[:-1] if part[-1:] in b"\t,;|" else part for part in trimmed), last])


def _labchart_header(text: str, lines: int) -> _Header:
    found = re.search(r'(?i)ChannelTitle=[" ]*([\t,;|]?)', text)
    separator = found and found[1]
    fields = {}
    for line in text.splitlines():
        key, *cells = cells_of(line.strip(" "), separator or BLANKS)
        fields[key.lower()] = cells
    titles = fields.get("channeltitle", [])
    # A last channel may have no title, but it has a range.
    while titles and not titles[-1] and not any(fields.get("range", [])[len(titles) - 1 :]):
        titles.pop()
    # A channel's unit is that of its range, unless it was converted to a unit with a name.
    ranges = [re.sub(r"^[-+\d.,\s]*", "", cell) for cell in fields.get("range", [])]
    names = fields.get("unitname", [])
    units = [
        "".join(ranges[n : n + 1]) if names[n : n + 1] in ([], ["*"]) else names[n]
        for n in range(len(titles))
    ]
    interval = re.match(
        r"([\d.,]+(?:e[-+]?\d+)?) ?(\w*)", " ".join(fields.get("interval", [])).casefold()
    )
    seconds = as_number(interval[1]) * SECONDS.get(interval[2] or "s", np.nan) if interval else None
    header = _Header(lines, separator or None, titles, units, seconds)
    header.times_from_start = fields.get("timeformat", [])[:1] == ["StartOfBlock"]
    with suppress(IndexError, ValueError, OverflowError, KeyError):
        header.start = _EXCEL_EPOCH + timedelta(days=as_number(fields["exceldatetime"][0]))
    return header


def _biopac(path: Path, content: bytes, found: re.Match[bytes]) -> Recording:
    count = int(found[3])
    raw = content[found.end() : found.end() + HEAD_BYTES].split(b"\n")[: 4 * MAX_CHANNELS]
    lines = [decode(line).rstrip("\r") for line in raw[: 4 * count + 8]]
    # A row of channel numbers may follow each channel's two lines, with its name and its unit.
    numbered = r'(?i)^[" ]*(?:([^\W\d]+)[" ]*[\t,;| ][" ]*)?CH\d+[" ]*(?:([\t,;|])|$|CH)'
    rows = [(n, row) for n, line in enumerate(lines) if (row := re.match(numbered, line[:200]))]
    at, row = rows[-1] if rows and rows[-1][0] >= count else (2 * count, None)
    labels = [line.strip(_PAD) for line in lines[:at]]
    labels = labels if len(labels) == 2 * count else list(filter(None, labels))
    titles, units = (labels[::2], labels[1::2]) if len(labels) == 2 * count else ([], [])
    mark = re.search(r"[\t,;|]", lines[at]) if row else None
    unit = decode(found[2]).casefold()
    header = _Header(
        0, mark and mark[0], titles, units, as_number(found[1].decode()) * SECONDS.get(unit, np.nan)
    )
    header.time_unit = (row[1] or "").casefold() if row else ""
    if began := re.search(rb"Recording on: ?([-\d]+ [\d:.]+)", content[: found.start()]):
        header.start = parse_moment(began[1].decode())

    counts: list[int] = []
    if row:
        at = next((n for n in range(at + 1, len(lines)) if lines[n].strip(_PAD)), at + 1)
        counts = _sample_counts(lines[at : at + 1], header, content)
        at += bool(counts)
    first = found.end() + sum(len(line) + 1 for line in raw[:at])
    header.lines = content.count(b"\n", 0, first)
    return _titled_table(path, content[first:], header, counts)


def _sample_counts(lines: list[str], header: _Header, content: bytes) -> list[int]:
    """The numbers in the row that counts each channel's samples, if this is that row."""
    cells = cells_of("".join(lines), header.separator or BLANKS)
    found = [re.fullmatch(r"([1-9][\d,.' ]{0,14}?)(?:[.,]0)?( samples)?", c) for c in cells if c]
    if not found or not all(found):
        return []
    counts = [int(re.sub(r"\D", "", match[1])) for match in found if match]
    has_no_time = bool(header.time_unit) and len(counts) == len(header.titles)
    is_named = any(match and match[2] for match in found)
    is_whole = all(match and match[1].isdigit() for match in found)
    # The rows may have been cut short, but there are never more of them.
    fits = is_whole and max(counts) >= content.count(b"\n") - 2 * len(counts) - 20
    return counts if has_no_time or is_named or (fits and not header.time_unit) else []


def _titled_table(
    path: Path, body: bytes, header: _Header, counts: list[int] | None = None
) -> Recording:
    """Rows whose columns, after any of times and dates, are the titled channels."""
    separator = header.separator
    if separator and len(header.titles) > 1 and separator.encode() not in body[:_MARK_BYTES]:
        separator = None
    table = find_table(path, body, separator, headed=False)
    table = replace(table, preamble=[], first_byte=0, lines_above=header.lines)
    width, count = len(table.codes), len(header.titles)
    unit, interval = _time_column(table, header)
    lead = int(bool(unit))
    first_row = cells_of(table.sample.decode().partition("\n")[0], table.separator)
    lead += any(map(_DATE.fullmatch, first_row[lead : lead + 1]))
    signals = max((n + 1 for n in range(table.used) if table.codes[n] != TEXT), default=1) - lead
    fits = signals <= count <= width - lead
    table = replace(table, doubt="" if fits else mismatch(count, signals))
    places = range(lead, lead + (signals := count if fits else signals))
    codes = [
        NUMBER if n in places and own[0] != NUMBER else own for n, own in enumerate(table.codes)
    ]
    codes[0] = NUMBER if unit and codes[0] == TEXT else codes[0]
    table = replace(table, codes=codes)
    columns = [Column("", preview, role="text") for preview in previews(table)]
    for number, place in enumerate(places):
        name, own = (header.titles[number], header.units[number]) if fits else ("", "")
        columns[place] = replace(columns[place], name=name, unit=own, role="signal")

    start, rows = header.start, body.rstrip().count(b"\n") + 1
    if unit:
        first, last = _ends(table, unit)
        # Times are rounded to six digits, so they are read only if they show that rows are missing.
        # Times of day begin again at midnight.
        error = abs(last - first + DAY * (last < first) - (rows - 1) * (interval or np.inf))
        if codes[0] != NUMBER or error > 1.5 * (interval or 0) + 1e-5 * max(abs(first), abs(last)):
            columns[0] = replace(columns[0], role="time", unit=unit)
        if start and header.times_from_start and abs(first) < 1e8:
            start += timedelta(seconds=first)
    if counts and rows < max(counts):
        warn(f"{path}: the file is cut short: it has {rows:,} of {max(counts):,} rows")
    stated = rate_of_interval(interval) if interval else None
    recording = text_recording(path, replace(table, columns=columns, fs=stated, start=start))

    def open_channels(fs: float | None, numbers: list[int]) -> MemorySource:
        source = in_memory(recording.open(None if stated else fs, numbers))
        own = [counts[number] for number in numbers] if counts and len(counts) == signals else []
        source = _at_own_rate(source, max(own) if own and max(own) < 0.7 * rows else None)
        return replace(source, fs=settle_rate(path, source.fs, fs))

    return recording._replace(open=open_channels)


def _time_column(table: Table, header: _Header) -> tuple[str, float | None]:
    """The unit of the first column if it holds times, and the interval between two rows."""
    interval = header.interval if header.interval and 0 < header.interval < np.inf else None
    if header.time_unit:
        return "h" if header.time_unit == "hr" else header.time_unit, interval
    times, if_spare = table.columns[0].preview, "s" * (table.used > len(header.titles))
    if isinstance(times, str):
        return "s" if times == "times" else if_spare, interval
    if len(times := times[np.abs(times) < 1e100]) < 2:
        return if_spare, interval
    if not counts_rows(times) or table.used == 1:
        return "", interval
    if interval is None:
        return if_spare, None
    step = (times[-1] - times[0]) / (len(times) - 1)
    for unit in ("s", "ms", "min", "h"):
        if abs(step * SECONDS[unit] / interval - 1) < 0.1:
            return unit, interval
    # An export that keeps every so many samples still states the interval of the recording.
    factor = round(step / interval)
    if factor > 1 and np.allclose(np.diff(times), factor * interval, rtol=0.05):
        return "s", factor * interval
    return "", interval


def _ends(table: Table, unit: str) -> Floats:
    """The first and the last time in seconds; NaN for one that is no number."""
    last = table.content[-_MARK_BYTES:].rstrip().rpartition(b"\n")[2]
    times: Floats = table.parse(table.sample + last, [NUMBER])[0][0][0][[0, -1]]
    return times * SECONDS.get(unit, np.nan)


def _at_own_rate(source: MemorySource, count: int | None) -> MemorySource:
    """A slower channel has empty rows between its samples, or ends after its ``count`` of them."""
    filled = np.isfinite(source.samples).any(axis=1)
    if filled.mean() > 0.7 or filled.sum() < 2:
        return source
    rows = np.flatnonzero(filled)
    if count and rows[-1] < count:
        factor = round(source.length / count)
        return replace(source, samples=source.samples[:count], fs=source.fs / factor)
    stride = int(np.gcd.reduce(np.diff(rows)))
    return replace(
        source, samples=source.samples[rows[0] % stride :: stride], fs=source.fs / stride
    )
