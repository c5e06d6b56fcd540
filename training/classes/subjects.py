"""The recordings that the classifier learns from. No test record is ever opened."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import qrskit
from qrskit._base.types import Floats
from qrskit._model.labels import classes_of
from qrskit._read.beats.annotations import read_marks
from qrskit._stages.detect import find_beats
from qrskit.evaluate import read_annotations
from qrskit.methods import Robust
from support import split
from support.databases import DATA
from training.rhythm.series import within

# The label of a beat that teaches nothing, since its class is unknown or either answer would do.
UNKNOWN = "?"
# The label of a conducted beat in atrial fibrillation, which may be called N or S.
CONDUCTED = "C"
# A fusion beat may be called N or V, and most unclassifiable beats are not paced.
_LEFT_OUT = list("FfQ?")
# Of the handheld records in normal rhythm, every so many is used.
_HANDHELD_STEP = 2
# A clinical strip with one of these findings has beats of several classes, and does not say which.
_MIXED = {"VPB", "APB", "VET", "PVC", "PAC", "PACE", "BIGU", "TRIGU", "SVTAC", "SVARR", "PSVT"}
_FIBRILLATION = {"AFIB", "AFL", "AFLT"}


@dataclass(frozen=True)
class Recording:
    """Leads by samples, their rate, and each beat's sample and class."""

    name: str
    signal: Floats
    fs: float
    beats: Floats
    label: NDArray[np.str_]
    # Whether every beat is marked, so that any other detection is false.
    is_complete: bool = True

    def cut(self, start: int, stop: int) -> "Recording":
        inside = (self.beats >= start) & (self.beats < stop)
        signal, beats = self.signal[:, start:stop], self.beats[inside] - start
        return replace(self, signal=signal, beats=beats, label=self.label[inside])


def _read(name: str, reference: str = "atr") -> Recording:
    record, marks = qrskit.read(DATA / f"{name}.hea"), read_annotations(DATA / name, reference)
    label = np.where(np.isin(marks.symbols, _LEFT_OUT), UNKNOWN, classes_of(marks.symbols))
    signal = np.ascontiguousarray(record.signal.T, np.float32)
    marked = read_marks(DATA / f"{name}.{reference}")
    label[(label == "N") & within(marks.beats, marked.rhythm("AFIB", "AFL"))] = CONDUCTED
    return Recording(name, signal, record.fs, marks.beats, label, not len(marks.flutter))


def holters() -> Iterator[Recording]:
    """The records whose beats all have a class."""
    folders = {"mitdb": split.MITDB_TRAINING, "svdb": split.SVDB, "qtdb": split.QTDB_TRAINING}
    for folder, names in folders.items():
        yield from (_read(f"{folder}/{name}") for name in names)


def resting() -> Iterator[Recording]:
    """The twelve-lead strips whose diagnosis gives every beat's class."""
    for name in split.LUDB_TRAINING:
        diagnosis = (DATA / f"ludb/{name}.hea").read_text().lower()
        if "extrasystole" not in diagnosis:
            strip = _read(f"ludb/{name}", "ii")
            label = np.full(len(strip.beats), "Q" if "ventricular pacing" in diagnosis else "N")
            yield replace(strip, label=label, is_complete=False)


def handheld() -> Iterator[Recording]:
    """Records in normal rhythm. They mark no beats, so the sure detections are taken for N."""
    lines = (DATA / "cinc2017/REFERENCE.csv").read_text().split()
    for name in [line[:-2] for line in lines if line.endswith(",N")][::_HANDHELD_STEP]:
        yield _unmarked(f"cinc2017/{name}", "N")


def clinical() -> Iterator[Recording]:
    """The strips of chapman and ptbxl whose findings give every beat's class."""
    for folder in ("chapman", "ptbxl"):
        with (DATA / folder / "REFERENCE.csv").open() as file:
            for row in csv.DictReader(file):
                if not (findings := set(row["labels"].split())) & _MIXED:
                    label = CONDUCTED if findings & _FIBRILLATION else "N"
                    strip = _unmarked(f"{folder}/{row['record']}", label)
                    yield replace(strip, name=f"{folder}/{row.get('patient', row['record'])}")


def _unmarked(name: str, label: str) -> Recording:
    record = qrskit.read(DATA / f"{name}.hea")
    found = find_beats(record.signal, record.fs, Robust(), 1)
    beats, signal = found.peaks[found.confidence > 0.9], record.signal.T.astype(np.float32)
    return Recording(name, signal, record.fs, beats, np.full(len(beats), label), is_complete=False)
