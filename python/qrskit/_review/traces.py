"""The signal as the page draws it: the lowest and the highest sample of each column."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.checks import usable_cores
from qrskit._base.errors import ReadError, warn
from qrskit._base.types import Samples, Source
from qrskit._beats import Beats

Extremes = NDArray[np.float32]
# The digest of the whole signal has a column for at least this many samples, and at most this
# many columns over all leads.
_FINEST_DIGEST, _DIGEST_COLUMNS = 256, 1 << 21
_READ_AT_ONCE, _THREADS = 1 << 18, 4
# A lead's usual height is taken from this many stretches of this many seconds.
_PROBES, _PROBE_SECONDS = 60, 2.0


def signal_of(beats: Beats) -> Source | None:
    """The signal that the beats were found in, if it is still at hand."""
    try:
        return beats._reopen() if beats._reopen else None
    except (ReadError, OSError) as error:
        warn(f"Only the beats can be shown: {error}")
        return None


def _extremes(samples: Samples, step: int) -> Extremes:
    return _core.extremes(samples, step).reshape(samples.shape[1], -1, 2)


class Traces:
    """Near views are read from the signal, and far ones from a digest made in the background."""

    def __init__(self, source: Source) -> None:
        self.source = source
        needed = source.length * len(source.leads) // _DIGEST_COLUMNS
        self._step = max(_FINEST_DIGEST, 1 << needed.bit_length())
        self._closed = threading.Event()
        self._digest = self._blank(source.length, self._step)
        pool = ThreadPoolExecutor(threads := min(usable_cores(), _THREADS))
        edges = np.linspace(0, self._digest.shape[1], threads + 1).astype(int).tolist()
        self._parts = [
            pool.submit(self._fill, self._digest[:, first:stop], first, self._step)
            for first, stop in pairwise(edges)
        ]
        pool.shutdown(wait=False)

    def columns(self, first: int, count: int, step: int) -> Extremes:
        """Leads by columns by low and high. A column has ``step`` samples, a power of two."""
        if step < self._step:
            samples = min(count * step, self.source.length - first * step)
            return self._fill(self._blank(samples, step), first, step)
        for part in self._parts:
            part.result()
        ratio = step // self._step
        digest = self._digest[:, first * ratio : (first + count) * ratio]
        # The extremes of several columns are those of their lows and highs together.
        return _extremes(digest.reshape(len(digest), -1).T, 2 * ratio)

    @cached_property
    def sizes(self) -> list[dict[str, float]]:
        """For each lead, its beats' usual height, and how far their middle is above the mean."""
        width = min(round(_PROBE_SECONDS * self.source.fs), self.source.length)
        starts = np.linspace(0, self.source.length - width, _PROBES).astype(int).tolist()
        probes = np.stack([self.source.read(at, at + width).T for at in starts], 1).astype(float)
        sizes = []
        for lead in probes:
            lead = lead[np.isfinite(lead).all(axis=1)]
            lead = lead[np.ptp(lead, axis=1) > 0] if lead.size else lead
            if not lead.size:
                sizes.append({"height": 1.0, "lift": 0.0})
                continue
            low, high = lead.min(axis=1), lead.max(axis=1)
            lift = np.median((low + high) / 2 - lead.mean(axis=1))
            sizes.append({"height": float(np.quantile(high - low, 0.7)), "lift": float(lift)})
        return sizes

    def close(self) -> None:
        self._closed.set()

    def _blank(self, samples: int, step: int) -> Extremes:
        return np.full((len(self.source.leads), -(-samples // step), 2), np.nan, np.float32)

    def _fill(self, columns: Extremes, first: int, step: int) -> Extremes:
        at_once = max(1, _READ_AT_ONCE // len(columns) // step)
        for done in range(0, columns.shape[1], at_once):
            if self._closed.is_set():
                break
            part, start = columns[:, done : done + at_once], (first + done) * step
            stop = min(self.source.length, start + part.shape[1] * step)
            part[:] = _extremes(self.source.read(start, stop), step)
        return columns
