"""Beat labels against the databases' own, before and after a reader's answers.

The answers are taken from the database's labels. python -m benches.accuracy.labels
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

import qrskit
from benches.accuracy import hrv
from benches.tables import print_table
from qrskit import evaluate
from qrskit._model.labels import labels_of
from support.databases import DATA
from support.split import DS2

ANSWERS = (0, 5, 10, 20, 40)
# The edges of the bins in which probabilities are compared with the share of right labels.
BINS = (0, 0.6, 0.8, 0.95, 0.99, 1.01)
# So many seconds are cut from a record's start, to see which labels change.
CUT = 37.03


def reference_labels(name: str, times: np.ndarray) -> np.ndarray:
    """The database's label at each time; Q where it has no beat."""
    marks = evaluate.read_annotations(DATA / name)
    marked = marks.beats / marks.fs
    nearest = np.searchsorted((marked[1:] + marked[:-1]) / 2, times)
    return np.where(np.abs(marked[nearest] - times) < 0.15, labels_of(marks.symbols)[nearest], "Q")


def taught(name: str, beats: qrskit.Beats, counts: Iterable[int]) -> Iterator[qrskit.Beats]:
    """The beats after each of these rising numbers of answers, asked for one at a time."""
    truth = dict(zip(beats.time, reference_labels(name, beats.time), strict=True))
    for count in counts:
        while len(beats.edits) < count and len(asked := beats.questions(1)):
            beats = beats.edit(qrskit.Edits().teach(asked, truth[asked[0]]))
        yield beats


def changed_labels(signal: np.ndarray, fs: float, beats: qrskit.Beats) -> tuple[int, int]:
    """How many labels change with the order of the leads, and with the record's start."""
    counts = []
    for samples, shift in ((signal[:, ::-1], 0), (signal[round(CUT * fs) :], CUT)):
        other = qrskit.analyze(samples, fs, threads=1)
        own = np.searchsorted((beats.time[1:] + beats.time[:-1]) / 2, other.time + shift)
        counts.append(int(np.count_nonzero(beats.label[own] != other.label)))
    return counts[0], counts[1]


@dataclass
class Tally:
    """Sums over records."""

    answers: tuple[int, ...] = ANSWERS
    matrices: dict[int, evaluate.ClassMatrix] = field(default_factory=dict)
    rmssd: dict[int, list[np.ndarray]] = field(default_factory=dict)
    probability: list[np.ndarray] = field(default_factory=list)
    is_right: list[np.ndarray] = field(default_factory=list)
    changed: np.ndarray = field(default_factory=lambda: np.zeros(2))

    def add(self, name: str) -> None:
        record = qrskit.read(DATA / f"{name}.hea")
        with warnings.catch_warnings(action="ignore"):
            first = qrskit.analyze(record, threads=1)
            self.changed += changed_labels(record.signal, record.fs, first)
        self.probability.append(first.probability)
        self.is_right.append(first.label == reference_labels(name, first.time))
        for count, beats in zip(self.answers, taught(name, first, self.answers), strict=True):
            matrix = evaluate.score_classes(DATA / name, beats, start=0)
            self.matrices[count] = self.matrices.get(count, evaluate.ClassMatrix()) + matrix
            self.rmssd.setdefault(count, []).append(hrv.agrees(name, beats))

    def table(self) -> tuple[list[str], list[list[str]]]:
        rows = []
        for count, matrix in self.matrices.items():
            shares = *(matrix.score(x).f1 for x in "VS"), np.concatenate(self.rmssd[count]).mean()
            rows.append([str(count), *(f"{100 * share:.1f}" for share in shares)])
        return ["Answers", "F1 for `V`", "F1 for `S`", "Five-minute RMSSD within 10 %"], rows

    def print(self, title: str) -> None:
        print_table(title, *self.table())
        probability, is_right = np.concatenate(self.probability), np.concatenate(self.is_right)
        order, start = 100 * self.changed / len(probability)
        print(f"\nLabels that change with the lead order: {order:.2f} %; the start: {start:.2f} %")
        bins = np.digitize(probability, BINS)
        for rows in (bins == number for number in np.unique(bins)):
            said, right = probability[rows].mean(), is_right[rows].mean()
            print(f"{rows.sum():,} labels of probability {said:.3f}: {right:.3f} are right")


def main() -> None:
    tally = Tally()
    for name in DS2:
        tally.add(f"mitdb/{name}")
    tally.print("mitdb DS2")


if __name__ == "__main__":
    main()
