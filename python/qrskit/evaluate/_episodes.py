"""Episodes against a reference, by their number and their duration, as in ANSI/AAMI EC57."""

import math
import os
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_real, check_number
from qrskit._base.types import Floats
from qrskit._beats import Beats
from qrskit._model.rhythms import READ_AS, rhythm_spans
from qrskit._model.spans import seconds_in, seconds_within, union
from qrskit._read.beats.annotations import Marks, read_marks
from qrskit._read.problems import naming
from qrskit.evaluate._annotations import annotation_file
from qrskit.evaluate._scoring import LEARNING_PERIOD, share

# An overlap of fewer seconds than this is only rounding.
_NOTHING = 1e-6


@dataclass(frozen=True)
class EpisodeScore:
    """Counts of episodes, and seconds. Scores add up, and a share of nothing is NaN.

    Attributes
    ----------
    reference, found
        The number of reference episodes, and of those that a detected one overlaps.
    detected, confirmed
        The number of detected episodes, and of those that a reference one overlaps.
    tp, fp, fn, tn
        The seconds in both lists, in the detected only, in the reference only, and in neither.
    """

    reference: int = 0
    found: int = 0
    detected: int = 0
    confirmed: int = 0
    tp: float = 0.0
    fp: float = 0.0
    fn: float = 0.0
    tn: float = 0.0

    def __add__(self, other: "EpisodeScore") -> "EpisodeScore":
        return EpisodeScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def episode_sensitivity(self) -> float:
        """The share of the reference episodes that were found."""
        return share(self.found, self.reference)

    @property
    def episode_ppv(self) -> float:
        """The share of the detected episodes that are confirmed."""
        return share(self.confirmed, self.detected)

    @property
    def sensitivity(self) -> float:
        """The share of the reference episodes' duration that was found."""
        return share(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        """The share of the detected episodes' duration that is right."""
        return share(self.tp, self.tp + self.fp)

    @property
    def specificity(self) -> float:
        """The share of the time outside reference episodes that has no detected one."""
        return share(self.tn, self.tn + self.fp)

    @property
    def f1(self) -> float:
        """The harmonic mean of `sensitivity` and `ppv`."""
        return share(2 * self.tp, 2 * self.tp + self.fp + self.fn)


def score_episodes(
    reference: ArrayLike,
    detected: ArrayLike,
    length: float,
    *,
    start: float = LEARNING_PERIOD,
    ignore: ArrayLike = (),
) -> EpisodeScore:
    """Compare two lists of episodes. Any overlap makes an episode count as found.

    Parameters
    ----------
    reference, detected
        A row of start and end for each episode, in seconds, as from `Episodes.spans`. Rows of one
        list that overlap or touch are one episode.
    length, start
        Where scoring ends and begins, in seconds. EC57 skips five minutes.
    ignore
        Spans that are not scored. An episode that lies wholly within them is not counted.
    """
    length = check_number("length", length, 0, math.inf, "s")
    start = min(check_number("start", start, 0, math.inf, "s"), length)
    wanted, given, ignored = (
        _spans(name, spans, start, length)
        for name, spans in (("reference", reference), ("detected", detected), ("ignore", ignore))
    )

    def scored(episodes: Floats, others: Floats) -> tuple[Floats, Floats]:
        """The scored seconds of each episode, and those of them that lie within the others."""
        left_out = seconds_within(ignored, *episodes.T)
        covered = seconds_within(union(others, ignored), *episodes.T)
        return episodes[:, 1] - episodes[:, 0] - left_out, covered - left_out

    seconds = (*scored(wanted, given), *scored(given, wanted))
    counts = (int(np.count_nonzero(some > _NOTHING)) for some in seconds)
    in_reference, in_both, in_detected, _ = (float(some.sum()) for some in seconds)
    false, missed = in_detected - in_both, in_reference - in_both
    rest = length - start - seconds_in(ignored) - in_reference - false
    return EpisodeScore(*counts, *(round(x, 6) + 0.0 for x in (in_both, false, missed, rest)))


def _spans(name: str, rows: ArrayLike, start: float, end: float) -> Floats:
    spans = as_real(name, rows).astype(np.float64)
    if spans.size and (spans.shape[1:] != (2,) or not np.all(spans[:, 0] <= spans[:, 1])):
        raise ValueError(f"{name} must have a row of start and end for each span, in that order")
    return union(np.clip(spans, start, end))


def score_fibrillation(
    record: str | os.PathLike[str],
    beats: Beats,
    *,
    reference: str = "atr",
    start: float = LEARNING_PERIOD,
) -> EpisodeScore:
    """Score the atrial fibrillation in ``beats`` against a WFDB record's rhythm annotations.

    Atrial flutter is left out, as EC57 allows, and so is the time before the first rhythm is
    marked. Nothing is scored in a record that marks no rhythm. A ventricular run interrupts an
    episode, as it does in the annotations that `Beats.write` saves.
    """
    path = annotation_file(record, reference)
    with naming(path):
        marks = read_marks(path)
    unscored = np.vstack([marks.rhythm("AFL") / marks.fs, _before_rhythms(marks)])
    wanted, found = marks.rhythm("AFIB") / marks.fs, rhythm_spans(beats)["AFIB"]
    return score_episodes(wanted, found, beats.length, start=start, ignore=unscored)


def score_rhythm(
    record: str | os.PathLike[str],
    beats: Beats,
    *kinds: str,
    reference: str = "atr",
    start: float = LEARNING_PERIOD,
) -> EpisodeScore:
    """Score the episodes of some kinds, taken together, against a record's rhythm annotations.

    ``kinds`` are among ``ventricular_tachycardia``, ``ventricular_fibrillation``, ``asystole``,
    ``atrial_flutter`` and ``af``. The episodes are those that `Beats.write` saves as annotations,
    where a tachycardia begins at three beats. Spans marked ``(NOISE`` are left out, and so is the
    time before the first rhythm is marked.
    """
    if not kinds or not READ_AS.keys() >= set(kinds):
        raise ValueError(f"name one or more kinds among {', '.join(READ_AS)}; got {kinds!r}")
    path = annotation_file(record, reference)
    with naming(path):
        marks = read_marks(path)
    wanted = marks.rhythm(*(name for kind in kinds for name in READ_AS[kind])) / marks.fs
    found = union(*map(rhythm_spans(beats).__getitem__, (READ_AS[kind][0] for kind in kinds)))
    unscored = np.vstack([marks.rhythm("NOISE") / marks.fs, _before_rhythms(marks)])
    return score_episodes(wanted, found, beats.length, start=start, ignore=unscored)


def _before_rhythms(marks: Marks) -> Floats:
    first = marks.samples[marks.symbols == "+"].min(initial=np.iinfo(np.int64).max)
    return np.array([[0, first / marks.fs]])
