"""Chains the chosen methods. The default ones share a single pass of the core."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.checks import nearest_samples
from qrskit._base.types import Flags, Floats, Indices, Signal
from qrskit._measures.episodes import find_episodes
from qrskit._stages.delineate import TAG_NAMES, find_limits, keeps_tags
from qrskit._stages.detect import find_beats
from qrskit._stages.diagnosis import warn_unless_beats
from qrskit.methods import Matched, Robust, RobustDelineator
from qrskit.methods._base import Classifier, Delineator, Detector, Localizer

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Chain:
    """The checked options of an analysis."""

    detector: Detector
    localizer: Localizer
    delineator: Delineator | None
    classifier: Classifier | None
    min_correlation: float | None
    threads: int
    waves: bool = False

    @property
    def passes(self) -> int:
        """How many times the signal is read."""
        others = [
            not (isinstance(self.detector, Robust) and isinstance(self.localizer, Matched)),
            not isinstance(self.localizer, Matched),
            not isinstance(self.delineator, RobustDelineator | None),
        ]
        return 1 + sum(others) + 2 * (self.min_correlation is not None)

    def run(self, signal: Signal, fs: float) -> tuple[Columns, Indices, Indices]:
        """The beats, the gaps and the noisy spans. Positions and ``rr`` are in samples."""
        columns, gaps, noisy = self._measure(signal, fs)
        if len(gaps):
            columns = _take(columns, ~_in_gaps(nearest_samples(columns["position"]), gaps))
        columns = _distinct(columns)
        warn_unless_beats(signal, fs, columns["sample"], noisy)
        columns["rr"] = _intervals(columns["position"], gaps)
        if self.min_correlation is not None:
            likeness = _core.match_template(signal, fs, columns["sample"], self.threads)
            unlike = likeness < self.min_correlation
            # A dropped beat may have been real, so the interval across it is unknown.
            columns["rr"][1:][unlike[:-1]] = np.nan
            columns = _take(columns, ~unlike)
        if not isinstance(self.delineator, RobustDelineator):
            columns |= self._other_limits(signal, fs, columns["sample"])
        return columns, gaps, noisy

    def _measure(self, signal: Signal, fs: float) -> tuple[Columns, Indices, Indices]:
        if isinstance(self.detector, Robust) and isinstance(self.localizer, Matched):
            return self._pass(signal, fs, None)
        found = find_beats(signal, fs, self.detector, self.threads)
        own: Columns = {"confidence": found.confidence, "quality": found.quality}
        if isinstance(self.localizer, Matched):
            columns, gaps, _ = self._pass(signal, fs, found.peaks)
            own["position"] = columns["position"]
        else:
            names = ("position", "amplitude", "correlation", "shape")
            timed = _core.localize(signal, fs, found.peaks, self.localizer, self.threads)
            own |= dict(zip(names, timed, strict=True))
        strayed = _in_gaps(nearest_samples(own["position"]), found.gaps)
        own["position"][strayed] = found.peaks[strayed]
        if not isinstance(self.localizer, Matched):
            own = _distinct(own)
            columns, gaps, _ = self._pass(signal, fs, own["sample"])
        return columns | own, _joined(found.gaps, gaps), found.noisy

    def _pass(
        self, signal: Signal, fs: float, peaks: Indices | None
    ) -> tuple[Columns, Indices, Indices]:
        limits, classes = isinstance(self.delineator, RobustDelineator), bool(self.classifier)
        found = _core.measure(
            signal, fs, peaks, self.threads, limits=limits, classes=classes, waves=self.waves
        )
        if classes:
            found["label"] = found["label"].view("U1")
        gaps, heights, tags = (
            found.pop("gaps").reshape(-1, 2),
            found.pop("heights"),
            found.pop("tag"),
        )
        noisy = found.pop("noisy", gaps[:0]).reshape(-1, 2)
        if self.delineator is not None and limits:
            if not keeps_tags(heights, self.delineator):
                tags[:], found["paced"][:] = 0, False
            found["morphology"] = TAG_NAMES.take(tags)
        # The columns of a stage that did not run are empty.
        count = len(found["position"])
        return {name: values for name, values in found.items() if len(values) == count}, gaps, noisy

    def _other_limits(self, signal: Signal, fs: float, peaks: Indices) -> Columns:
        if self.delineator is None:
            onset, offset = np.full((2, len(peaks)), np.nan)
            tags, paced = np.full(len(peaks), ""), np.zeros(len(peaks), bool)
        else:
            found = find_limits(signal, fs, peaks, self.delineator, self.threads)
            onset, offset, tags, paced = found.onset, found.offset, found.morphology, found.paced
        return {"onset": onset, "offset": offset, "morphology": tags, "paced": paced}


def label_peaks(signal: Signal, fs: float, peaks: Indices, threads: int) -> NDArray[np.str_]:
    """The class of the beat at each of the sorted, distinct peaks."""
    found = _core.measure(signal, fs, peaks, threads, limits=False, classes=True)
    # Peaks on one complex have the same position, and are one beat.
    position, first, rows = np.unique(found["position"], return_index=True, return_inverse=True)
    rr = _intervals(position, found["gaps"].reshape(-1, 2))
    label, p_likeness = found["label"].view("U1")[first], found["p_likeness"][first]
    return find_episodes(position / fs, rr / fs, label, p_likeness)[0][rows]


def _take(columns: Columns, rows: Flags | Indices) -> Columns:
    if rows.dtype == bool and rows.all():
        return columns
    # One column at a time, so that a week's table is never held twice.
    return {name: columns.pop(name)[rows] for name in list(columns)}


def _distinct(columns: Columns) -> Columns:
    """The rows in order, one for each ``sample``. Localizing seldom merges or swaps two beats."""
    sample = columns["sample"] = nearest_samples(columns["position"])
    if np.all(sample[1:] >= sample[:-1]):
        return _take(columns, np.diff(sample, prepend=-1) > 0)
    return _take(columns, np.unique(sample, return_index=True)[1])


def _in_gaps(samples: Indices, gaps: Indices) -> Flags:
    inside: Flags = np.searchsorted(gaps.ravel(), samples, "right") % 2 == 1
    return inside


def _joined(some: Indices, others: Indices) -> Indices:
    """Two lists of spans as one, in which no two touch."""
    spans = np.concatenate([some, others])
    starts, ends = np.sort(spans, axis=0).T
    apart = starts[1:] > ends[:-1]
    return np.c_[starts[np.r_[True, apart]], ends[np.r_[apart, True]]] if len(spans) else spans


def _intervals(position: Floats, gaps: Indices) -> Floats:
    rr = np.diff(position, prepend=np.nan)
    after_gap = np.searchsorted(position, gaps[:, 0] - 0.5)
    rr[after_gap[after_gap < len(rr)]] = np.nan
    return rr
