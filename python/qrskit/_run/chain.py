"""Chains the chosen methods. The default ones share a single pass of the core."""

from dataclasses import dataclass

import numpy as np

from qrskit import _core
from qrskit._base.checks import nearest_samples
from qrskit._base.types import Flags, Indices, Signal
from qrskit._model.spans import runs, union
from qrskit._run.measured import Measured
from qrskit._stages.delineate import TAG_NAMES, find_limits, keeps_tags
from qrskit._stages.detect import find_beats
from qrskit._stages.diagnosis import warn_unless_beats
from qrskit.methods import Matched, Robust, RobustDelineator
from qrskit.methods._base import Classifier, Delineator, Detector, Localizer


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

    def run(self, signal: Signal, fs: float) -> Measured:
        """Measure the signal, whose rate is given as a human's."""
        measured = self._measure(signal, fs)
        columns = measured.columns
        if len(measured.gaps):
            measured.keep(~_in_gaps(nearest_samples(columns["position"]), measured.gaps))
        measured.keep_distinct()
        warn_unless_beats(signal, fs, columns["sample"], measured.noisy)
        if self.min_correlation is not None:
            likeness = _core.match_template(signal, fs, columns["sample"], self.threads)
            unlike, position = likeness < self.min_correlation, columns["position"]
            # A dropped beat may have been real, so the interval across it is unknown.
            measured.breaks = runs(unlike, position, position)
            measured.keep(~unlike)
        if not isinstance(self.delineator, RobustDelineator):
            self._replace_limits(measured, signal, fs)
        return measured

    def _measure(self, signal: Signal, fs: float) -> Measured:
        if isinstance(self.detector, Robust) and isinstance(self.localizer, Matched):
            return self._pass(signal, fs, None)
        found = find_beats(signal, fs, self.detector, self.threads)
        own = Measured(
            {"confidence": found.confidence, "quality": found.quality}, found.gaps, found.noisy
        )
        if isinstance(self.localizer, Matched):
            measured = self._pass(signal, fs, found.peaks)
            own.columns["position"] = measured.columns["position"]
        else:
            names = ("position", "amplitude", "correlation", "shape")
            timed = _core.localize(signal, fs, found.peaks, self.localizer, self.threads)
            own.columns |= dict(zip(names, timed, strict=True))
        strayed = _in_gaps(nearest_samples(own.columns["position"]), found.gaps)
        own.columns["position"][strayed] = found.peaks[strayed]
        if not isinstance(self.localizer, Matched):
            own.keep_distinct()
            measured = self._pass(signal, fs, own.columns["sample"])
        measured.columns |= own.columns
        measured.gaps = union(found.gaps, measured.gaps).astype(np.int64)
        measured.noisy = found.noisy
        return measured

    def _pass(self, signal: Signal, fs: float, peaks: Indices | None) -> Measured:
        limits, classes = isinstance(self.delineator, RobustDelineator), bool(self.classifier)
        found = _core.measure(
            signal,
            fs,
            peaks,
            self.threads,
            limits=limits,
            classes=classes,
            waves=self.waves,
            seconds=True,
        )
        if self.delineator is not None and limits:
            if not keeps_tags(found["heights"], self.delineator):
                found["tag"][:], found["paced"][:] = 0, False
            found["morphology"] = TAG_NAMES.take(found["tag"])
        return Measured.of(found)

    def _replace_limits(self, measured: Measured, signal: Signal, fs: float) -> None:
        columns = measured.columns
        if self.delineator is None:
            columns["onset"], columns["offset"] = np.full((2, len(columns["sample"])), np.nan)
            columns.pop("paced", None)
        else:
            found = find_limits(signal, fs, columns["sample"], self.delineator, self.threads)
            for name in ("onset", "offset", "morphology", "paced"):
                columns[name] = getattr(found, name)


def _in_gaps(samples: Indices, gaps: Indices) -> Flags:
    inside: Flags = np.searchsorted(gaps.ravel(), samples, "right") % 2 == 1
    return inside
