"""Beat-by-beat scoring by the rules of ANSI/AAMI EC57."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import MIN_FS, as_real, check_number
from qrskit._base.types import Flags, Floats, Indices
from qrskit._beats import Beats
from qrskit.dsp._filters import finite_lead
from qrskit.evaluate._annotations import read_annotations

# EC57 gives a detector this many seconds to learn.
LEARNING_PERIOD = 300.0


@dataclass(frozen=True)
class Score:
    """Counts of matched (``tp``), false (``fp``) and missed (``fn``) beats. Scores add up."""

    tp: int = 0
    fp: int = 0
    fn: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(self.tp + other.tp, self.fp + other.fp, self.fn + other.fn)

    @property
    def sensitivity(self) -> float:
        """The share of reference beats that were found; NaN if there are none."""
        return share(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        """The share of detections that are beats (positive predictivity); NaN if there are none."""
        return share(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float:
        """The harmonic mean of the two, from 0 to 1; NaN if both lists are empty."""
        return share(2 * self.tp, 2 * self.tp + self.fp + self.fn)


def share(part: float, whole: float) -> float:
    """The ratio, or NaN if the whole is nothing."""
    return part / whole if whole else math.nan


def score(
    reference: ArrayLike,
    detected: ArrayLike,
    fs: float,
    *,
    window: float = 0.15,
    start: float = LEARNING_PERIOD,
    ignore: ArrayLike = (),
) -> Score:
    """Pair detections with reference beats one to one, as WFDB's ``bxb`` does.

    Parameters
    ----------
    reference, detected
        Sample positions, in any order. Either may be empty.
    fs
        Their rate in Hz; 1 for times in seconds.
    window
        How far apart a pair may be, in seconds.
    start
        Where scoring begins, in seconds. EC57 skips five minutes; 0 scores the whole record.
    ignore
        Rows of first and last sample, such as `Annotations.flutter`. Reference beats and unmatched
        detections in those spans are not counted.
    """
    positions = finite_lead(reference, "reference"), finite_lead(detected, "detected")
    beats, found = pair(*positions, fs, window, start, ignore)
    false, missed = int(np.sum(beats < 0)), int(np.sum(found < 0))
    return Score(len(beats) - false - missed, false, missed)


def pair(
    reference: Floats, detected: Floats, fs: float, window: float, start: float, ignore: ArrayLike
) -> tuple[Indices, Indices]:
    """For each matched, missed or false beat, its index in each list, or -1 where it has none."""
    fs = check_number("fs", fs, 1e-3, 1e9, "Hz")
    reach = check_number("window", window, 0, 10, "s") * fs * (1 + 1e-12)
    boundary = check_number("start", start, 0, math.inf, "s") * fs or -math.inf
    spans = as_real("ignore", ignore).astype(np.float64).reshape(-1, 2)
    beats, found = np.argsort(reference, kind="stable"), np.argsort(detected, kind="stable")
    beats = beats[(reference[beats] >= boundary) & ~_inside(reference[beats], spans)]
    if fs >= MIN_FS and not np.any(reference % 1) and not np.any(detected % 1):
        # bxb counts in whole samples, and so rounds its window to the nearest.
        reach = math.floor(reach + 0.5)
    found = found[_first_scored(detected[found], reference[beats], boundary, reach) :]

    partners = _core.pair_beats(reference[beats], detected[found], reach)
    unmatched = np.delete(found, partners[partners >= 0])
    false = unmatched[(detected[unmatched] >= boundary) & ~_inside(detected[unmatched], spans)]
    return np.r_[beats, np.full(len(false), -1)], np.r_[np.append(found, -1)[partners], false]


def _inside(positions: Floats, spans: Floats) -> Flags:
    begun = np.searchsorted(np.sort(spans[:, 0]), positions, "right")
    return begun > np.searchsorted(np.sort(spans[:, 1]), positions, "left")


def _first_scored(found: Floats, beats: Floats, boundary: float, reach: float) -> int:
    """The first detection that takes part, by the two rules for the end of the learning period."""
    first = int(np.searchsorted(found, boundary))
    if len(beats) == 0 or boundary < 0:
        return first
    distance = np.append(np.abs(found[: first + 2] - beats[0]), [np.inf, np.inf])
    if first > 0 and distance[first - 1] <= reach and distance[first - 1] < distance[first]:
        return first - 1
    just_after = first < len(found) and found[first] - boundary <= reach
    return first + int(just_after and distance[first + 1] < distance[first])


def score_record(
    record: str | os.PathLike[str],
    beats: Beats,
    *,
    reference: str = "atr",
    window: float = 0.15,
    start: float = LEARNING_PERIOD,
) -> Score:
    """Score ``beats`` against a WFDB record's annotations, leaving out ventricular flutter.

    ``reference`` is the annotation file's extension; ``window`` and ``start`` are in seconds, as
    for `score`. Needs the ``wfdb`` extra.
    """
    marks = read_annotations(record, reference)
    found = np.rint(beats.time * marks.fs)
    return score(marks.beats, found, marks.fs, window=window, start=start, ignore=marks.flutter)


def gross(scores: Iterable[Score]) -> Score:
    """The summed counts of several records."""
    return sum(scores, Score())


def mean_per_record(scores: Iterable[Score]) -> dict[str, float]:
    """The mean ``sensitivity``, ``ppv`` and ``f1``, each over the records that have one."""
    records = list(scores)
    means = {}
    for name in ("sensitivity", "ppv", "f1"):
        known = [value for item in records if not math.isnan(value := getattr(item, name))]
        means[name] = share(sum(known), len(known))
    return means
