"""The marker streams of an XDF file, and each stream's place on the recorder's clock."""

import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qrskit._base.types import Floats
from qrskit._model.source import Marker, MemorySource

# Stamps jitter, so a stream's clock is their median over this many seconds.
_SMOOTHED = 10


def text_samples(chunks: Iterable[bytes], channels: int) -> tuple[Floats, list[str]]:
    """The stamp and the text of each sample. A damaged chunk gives those before the damage."""
    stamps, texts = [np.nan], []

    def counted(chunk: bytes, at: int) -> tuple[int, int]:
        end = at + 1 + chunk[at]
        return int.from_bytes(chunk[at + 1 : end], "little"), end

    for chunk in chunks:
        with suppress(IndexError, struct.error):
            count, at = counted(chunk, 0)
            for _ in range(count):
                stamp = struct.unpack_from("<d", chunk, at + 1)[0] if chunk[at] else stamps[-1]
                at, cells = at + 1 + chunk[at], []
                for _ in range(channels):
                    size, first = counted(chunk, at)
                    cells.append(chunk[first : (at := first + size)].decode(errors="replace"))
                stamps.append(stamp)
                texts.append(" ".join(cells))
    return np.array(stamps[1:]), texts


def on_stream(source: MemorySource, stamps: Floats, markers: list[Marker]) -> MemorySource:
    """The source with its clock, and with the recorder's markers in its own seconds."""
    own = np.flatnonzero(np.isfinite(source.samples).any(axis=1)) / source.fs
    if len(own) != len(stamps):
        own = np.linspace(0, (source.length - 1) / source.fs, len(stamps))
        if np.isnan(source.samples).any():
            # Which stamp belongs to which sample is then known only at the two ends.
            own, stamps = own[[0, -1]], stamps[[0, -1]]
    own, lead = own[np.isfinite(stamps)], (stamps - own)[np.isfinite(stamps)]
    if not len(own):
        return source
    size = min(len(own) // 2, round(_SMOOTHED * source.fs)) or 1
    own, lead = (np.median(x[: len(x) // size * size].reshape(-1, size), 1) for x in (own, lead))
    times = np.array([start for _, start, _ in markers])
    times -= np.interp(times, own + lead, lead)
    placed = tuple((name, at, at) for (name, _, _), at in zip(markers, times.tolist(), strict=True))
    return replace(source, markers=placed, clock=(own, lead))


def resampled_to(channel: MemorySource, ecg: MemorySource) -> Floats:
    """The channel's nearest sample at each of its own steps on the ECG's axis; NaN outside it."""
    assert channel.clock
    assert ecg.clock
    times = np.arange(round(ecg.length / ecg.fs * channel.fs)) / channel.fs
    times += np.interp(times, *ecg.clock)
    times -= np.interp(times, np.add(*channel.clock), channel.clock[1])
    places = np.rint(times * channel.fs).clip(-1, channel.length).astype(np.int64)
    return np.asarray(np.append(channel.samples[:, 0], np.nan)[places])
