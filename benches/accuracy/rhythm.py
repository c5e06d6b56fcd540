"""Beat classes and atrial fibrillation against the databases' annotations, over whole records.

python -m benches.accuracy.rhythm [--no-test-records]
"""

import sys
import warnings
from collections.abc import Iterable
from functools import cache

import numpy as np

import qrskit
from benches.tables import write_table
from qrskit import evaluate
from qrskit._model.labels import classes_of
from qrskit._read.beats.annotations import read_marks
from support.databases import DATA
from support.split import DS2, SVDB, rhythm_validates

MITDB_TEST = [f"mitdb/{name}" for name in DS2]
PACED_TEST = ["mitdb/104", "mitdb/217"]


def validating(names: Iterable[str]) -> list[str]:
    return [name for name in names if rhythm_validates(name)]


SVDB_VALIDATION = validating(f"svdb/{name}" for name in SVDB)


@cache
def analyzed(name: str, lead: int | None = None) -> qrskit.Beats:
    with warnings.catch_warnings(action="ignore"):
        return qrskit.analyze(DATA / f"{name}.hea", leads=lead, threads=1)


def classes(names: Iterable[str], lead: int | None = None) -> evaluate.ClassMatrix:
    matrices = (evaluate.score_classes(DATA / x, analyzed(x, lead), start=0) for x in names)
    return sum(matrices, evaluate.ClassMatrix())


def fibrillation(names: Iterable[str]) -> evaluate.EpisodeScore:
    scores = (evaluate.score_fibrillation(DATA / x, analyzed(x), start=0) for x in names)
    return sum(scores, evaluate.EpisodeScore())


def fibrillation_from_times(names: Iterable[str], beats: str) -> evaluate.EpisodeScore:
    """From the times alone of the beats in the annotation files with this extension."""
    total = evaluate.EpisodeScore()
    for name in names:
        marks = read_marks(DATA / f"{name}.{beats}")
        times = np.unique(marks.samples[classes_of(marks.symbols) != ""]) / marks.fs
        total += evaluate.score_fibrillation(DATA / name, qrskit.Beats.from_times(times), start=0)
    return total


def annotated(folder: str) -> list[str]:
    return [f"{folder}/{path.stem}" for path in sorted(DATA.glob(f"{folder}/*.atr"))]


def _shares(score: evaluate.Score | evaluate.EpisodeScore) -> str:
    return f"Se {score.sensitivity:6.1%}  +P {score.ppv:6.1%}  F1 {score.f1:6.1%}"


def _class_row(title: str, names: list[str], lead: int | None = None) -> list[str]:
    scores = (classes(names, lead).score(label) for label in "VS")
    cells = (
        ", ".join(f"{100 * x:.1f}" for x in (one.sensitivity, one.ppv, one.f1)) for one in scores
    )
    return [title, "both" if lead is None else "first", *cells]


def _print_fibrillation(title: str, score: evaluate.EpisodeScore) -> None:
    episodes = f"episodes Se {score.episode_sensitivity:.1%}  +P {score.episode_ppv:.1%}"
    print(f"Atrial fibrillation, {title}: {_shares(score)}  Sp {score.specificity:.1%}; {episodes}")


def main() -> None:
    holters = fibrillation_from_times(validating(annotated("ltafdb")), "atr")
    _print_fibrillation("ltafdb validation, times alone", holters)
    if "--no-test-records" in sys.argv:
        return
    others = [name for name in MITDB_TEST if name != "mitdb/232"]
    rows = [_class_row("`mitdb` DS2", MITDB_TEST, lead) for lead in (None, 0)]
    rows.append(_class_row("`mitdb` DS2 without record 232", others))
    write_table("rhythm.md", "classes", ["Records", "Leads", "`V` beats", "`S` beats"], rows)
    print(classes(MITDB_TEST), "\nThe paced records 104 and 217:", classes(PACED_TEST), sep="\n")
    _print_fibrillation("mitdb DS2", fibrillation(MITDB_TEST))
    _print_fibrillation("afdb, times alone", fibrillation_from_times(annotated("afdb"), "qrs"))


if __name__ == "__main__":
    main()
