"""Files that hold several tables: side by side, as sheets do, or in turn, as blocks do."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qrskit._base.errors import warn
from qrskit._base.types import Floats, Source
from qrskit._model.source import MemorySource
from qrskit._read.leads import Channel, Leads, UndecidedError, choose, listing
from qrskit._read.mapped import in_memory
from qrskit._read.problems import (
    MAX_GAP_VALUES,
    FormatError,
    NoSignalError,
    OptionError,
    settle_rate,
)
from qrskit._read.table.columns import Column
from qrskit._read.table.source import table_channels, table_source

# The gap between two blocks whose true distance is not known.
_BLOCK_GAP_SECONDS = 2.0
_SHORTEST_GAP_SECONDS = 0.05


class Recording(NamedTuple):
    """Channels that share a clock. ``doubt`` says why their names cannot be trusted."""

    channels: Sequence[Channel]
    open: Callable[[float | None, list[int]], Source]
    doubt: str = ""


def table_recording(
    path: Path,
    columns: Sequence[Column],
    *,
    stated: float | None = None,
    start: datetime | time | None = None,
    prepare: Callable[[list[int]], None] | None = None,
) -> Recording:
    """A file's columns as a recording. The arguments are those of `table_source`."""
    options = {"files": (path,), "stated": stated, "start": start, "prepare": prepare}
    return Recording(table_channels(columns), partial(table_source, path, columns, **options))  # type: ignore[arg-type]


def open_one(recordings: Sequence[Recording], fs: float | None, leads: Leads) -> Source:
    """The one recording that has the ECG, or the leads. They are numbered through all of them."""
    channels = [channel for recording in recordings for channel in recording.channels]
    if not channels:
        raise NoSignalError("it holds no signal; choose another file")
    doubt = next((recording.doubt for recording in recordings if recording.doubt), "")
    if doubt and leads is None:
        raise UndecidedError(doubt, channels, range(len(channels)))
    chosen, first = choose(channels, leads), 0
    for recording in recordings:
        if all(0 <= number - first < len(recording.channels) for number in chosen):
            return recording.open(fs, [number - first for number in chosen])
        first += len(recording.channels)
    raise OptionError(f"{listing(channels, chosen)} do not share a clock; read them separately")


def in_turn(name: object, blocks: Sequence[Recording]) -> Recording:
    """Blocks as one recording, with a gap after each. Channels are matched by name."""
    keyed = [dict(zip(_keys(block.channels), block.channels, strict=True)) for block in blocks]
    channels = {key: channel for block in keyed for key, channel in block.items()}

    def open_blocks(fs: float | None, numbers: list[int]) -> MemorySource:
        wanted = [list(channels)[number] for number in numbers]
        sources = []
        units: dict[tuple[str, int], str] = {}
        for block, keys in zip(blocks, map(list, keyed), strict=True):
            if present := [key for key in wanted if key in keys]:
                source = in_memory(block.open(None, [keys.index(key) for key in present]))
                samples = np.full((source.length, len(wanted)), np.nan, order="F")
                samples[:, [wanted.index(key) for key in present]] = source.samples
                sources.append(replace(source, samples=samples))
                units |= dict(zip(present, source.units, strict=True))
        names = tuple(channels[key].name for key in wanted)
        joined = _joined(name, sources, settle_rate(name, max(s.fs for s in sources), fs))
        return replace(joined, leads=names, units=tuple(units[key] for key in wanted))

    doubt = next((block.doubt for block in blocks if block.doubt), "")
    return Recording(list(channels.values()), open_blocks, doubt)


def _keys(channels: Sequence[Channel]) -> list[tuple[str, int]]:
    names = [channel.name for channel in channels]
    return [(name, names[:number].count(name)) for number, name in enumerate(names)]


def _joined(name: object, blocks: list[MemorySource], fs: float) -> MemorySource:
    if len(blocks) == 1:
        return blocks[0]
    if slower := [block.fs for block in blocks if block.fs != fs]:
        warn(f"{name}: {len(slower)} block(s) at {min(slower):g} Hz are interpolated to {fs:g} Hz")
    parts = [block.samples if block.fs == fs else _faster(block, fs) for block in blocks]
    width, usual = parts[0].shape[1], round(_BLOCK_GAP_SECONDS * fs)
    gaps = []
    for before, after, part in zip(blocks, blocks[1:], parts, strict=False):
        true = -usual
        if isinstance(before.start, datetime) and isinstance(after.start, datetime):
            true = round((after.start - before.start).total_seconds() * fs) - len(part)
        gaps.append(max(true, round(_SHORTEST_GAP_SECONDS * fs)) if true >= 0 else usual)
    if sum(gaps) * width > MAX_GAP_VALUES // 2:
        warn(f"{name}: its blocks lie far apart, so each gap is cut to {_BLOCK_GAP_SECONDS:g} s")
        gaps = [usual] * len(gaps)
    if sum(gaps) * width > MAX_GAP_VALUES:
        raise FormatError(f"its gaps are over the limit of {MAX_GAP_VALUES:,} values; split it")
    samples = np.full((sum(gaps) + sum(map(len, parts)), width), np.nan, order="F")
    at, markers = 0, []
    for block, part, gap in zip(blocks, parts, [*gaps, 0], strict=True):
        markers += [(text, start + at / fs, end + at / fs) for text, start, end in block.markers]
        samples[at : at + len(part)] = part
        at += len(part) + gap
    return replace(blocks[0], samples=samples, fs=fs, markers=tuple(markers))


def _faster(block: MemorySource, fs: float) -> Floats:
    places = np.arange(round(block.length * fs / block.fs)) * (block.fs / fs)
    rows = np.arange(block.length)
    return np.column_stack([np.interp(places, rows, lead) for lead in block.samples.T])
