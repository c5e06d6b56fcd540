"""The classes of beats against a reference, by the rules of ANSI/AAMI EC57."""

import os
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit._base.types import Indices
from qrskit._beats import Beats
from qrskit._model.labels import classes_of
from qrskit.dsp._filters import finite_lead
from qrskit.evaluate._annotations import read_annotations
from qrskit.evaluate._scoring import LEARNING_PERIOD, Score, pair

# F is a fusion beat, and O stands for no beat.
_CLASSES = "NSVFQO"
# EC57 does not count it as an error to call a fusion beat V, or a paced one S or V.
_EXCUSED = {"S": "Q", "V": "FQ"}


@dataclass(frozen=True, eq=False)
class ClassMatrix:
    """How many beats of each reference class got each label. Matrices add up.

    Attributes
    ----------
    counts
        A row for each reference class and a column for each label, both in the order N, S, V, F
        (fusion), Q, O (no beat). So the last row holds the false beats, and the last column the
        missed ones.
    """

    counts: Indices = field(default_factory=lambda: np.zeros((len(_CLASSES),) * 2, np.int64))

    def __add__(self, other: "ClassMatrix") -> "ClassMatrix":
        return ClassMatrix(self.counts + other.counts)

    def __str__(self) -> str:
        rows = [(" ", _CLASSES.lower()), *zip(_CLASSES, self.counts, strict=True)]
        return "\n".join(name + "".join(f"{cell:>8}" for cell in cells) for name, cells in rows)

    def score(self, label: str) -> Score:
        """The counts for ``"V"`` or ``"S"``, in which a missed or false beat is an error too."""
        if label not in _EXCUSED:
            raise ValueError(f'EC57 scores the classes "S" and "V", got {label!r}')
        at = _CLASSES.index(label)
        others = [name not in label + _EXCUSED[label] for name in _CLASSES]
        right = int(self.counts[at, at])
        return Score(right, int(self.counts[others, at].sum()), int(self.counts[at].sum()) - right)


def class_matrix(
    reference: ArrayLike,
    reference_labels: ArrayLike,
    detected: ArrayLike,
    labels: ArrayLike,
    fs: float,
    *,
    window: float = 0.15,
    start: float = LEARNING_PERIOD,
    ignore: ArrayLike = (),
) -> ClassMatrix:
    """Pair the beats as `score` does, and count the pairs by class.

    Each list of labels has a class or a WFDB beat symbol for each of its positions, so ``L``
    counts as N and ``A`` as S. The other arguments are those of `score`.
    """
    positions = finite_lead(reference, "reference"), finite_lead(detected, "detected")
    wanted = _numbers("reference_labels", reference_labels, len(positions[0]))
    given = _numbers("labels", labels, len(positions[1]))
    rows, columns = pair(*positions, fs, window, start, ignore)
    counts = np.bincount(
        wanted[rows] * len(_CLASSES) + given[columns], minlength=len(_CLASSES) ** 2
    )
    return ClassMatrix(counts.reshape(len(_CLASSES), -1))


def _numbers(name: str, labels: ArrayLike, count: int) -> Indices:
    """Each label's place in the matrix, and then that of no beat, which index -1 finds."""
    symbols: NDArray[np.str_] = np.asarray(labels, str)
    if symbols.shape != (count,):
        raise ValueError(
            f"{name} must have one label for each of {count} beats, got {symbols.shape}"
        )
    classes = np.where(np.char.str_len(symbols) == 1, classes_of(symbols), "")
    if len(wrong := symbols[classes == ""]):
        cause = f"{str(wrong[0])!r} is no class of beat" if wrong[0] else "some are not classified"
        raise ValueError(f"{name} must be N, S, V, F, Q or WFDB's beat symbols: {cause}")
    return np.nonzero(np.append(classes, "O")[:, None] == np.array(list(_CLASSES)))[1]


def score_classes(
    record: str | os.PathLike[str],
    beats: Beats,
    *,
    reference: str = "atr",
    window: float = 0.15,
    start: float = LEARNING_PERIOD,
) -> ClassMatrix:
    """The `class_matrix` of ``beats`` against a WFDB record, with the options of `score_record`."""
    marks = read_annotations(record, reference)
    found = np.rint(beats.time * marks.fs)
    return class_matrix(
        marks.beats,
        marks.symbols,
        found,
        beats.label,
        marks.fs,
        window=window,
        start=start,
        ignore=marks.flutter,
    )
