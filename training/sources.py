"""The recordings that the detector may learn from. No test record is ever opened."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import qrskit
from qrskit._base.types import Floats
from qrskit.evaluate import read_annotations
from support import split
from support.databases import DATA


@dataclass
class Piece:
    """Leads by samples, their rate, and the beats' positions in samples."""

    signal: Floats
    fs: float
    beats: Floats
    # Those of the beats that are ventricular, where that is known.
    ventricular: Floats = field(default_factory=lambda: np.empty(0))
    # A row of start and end for each span of ventricular flutter or fibrillation.
    flutter: Floats = field(default_factory=lambda: np.empty((0, 2)))
    # Likewise the spans that must be called noisy even if the beats found in them are right.
    spoiled: Floats = field(default_factory=lambda: np.empty((0, 2)))
    # How many times as fast as life the heart is played.
    speed: float = 1.0
    # Whether the heart is a real one.
    recorded: bool = False
    # One lead has lost the heart, so the beats hold only for the leads together.
    lead_off: bool = False

    def cut(self, start: int, stop: int) -> "Piece":
        """The samples from ``start`` to ``stop``, with the beats in them or just outside."""

        def near(beats: Floats) -> Floats:
            return beats[(beats > start - self.fs) & (beats < stop + self.fs)] - start

        return replace(
            self,
            signal=self.signal[:, start:stop],
            beats=near(self.beats),
            ventricular=near(self.ventricular),
            flutter=self.flutter - start,
            spoiled=self.spoiled - start,
        )


def _chosen(names: Iterable[str], validation: bool) -> list[str]:
    return [name for name in names if (name in split.DETECTOR_VALIDATION) == validation]


def annotated(path: Path, reference: str = "atr") -> Piece:
    """A whole WFDB record with its beats."""
    record, marks = qrskit.read(path), read_annotations(path, reference)
    beats = marks.beats.astype(float)
    signal = np.ascontiguousarray(record.signal.T)
    return Piece(signal, record.fs, beats, beats[marks.symbols == "V"], marks.flutter.astype(float))


def mitdb(validation: bool = False) -> list[Piece]:
    names = _chosen(split.MITDB_TRAINING, validation)
    return [annotated(DATA / "mitdb" / f"{name}.hea") for name in names]


def svdb(validation: bool = False) -> list[Piece]:
    return [annotated(DATA / "svdb" / f"{name}.hea") for name in _chosen(split.SVDB, validation)]


def st_t(validation: bool = False) -> list[Piece]:
    """The European ST-T excerpts of the QT database."""
    names = _chosen(split.QTDB_TRAINING, validation)
    return [annotated(DATA / "qtdb" / f"{name}.hea") for name in names]


def ludb(validation: bool = False) -> list[Piece]:
    """Each record cut to its marked beats: the first and the last are unmarked."""
    names = _chosen(split.LUDB_TRAINING, validation)
    pieces = [annotated(DATA / "ludb" / f"{name}.hea", "ii") for name in names]
    room = [min(0.6 * np.diff(piece.beats).min(), 0.45 * piece.fs) for piece in pieces]
    return [
        piece.cut(max(0, int(piece.beats[0] - margin)), int(piece.beats[-1] + margin))
        for piece, margin in zip(pieces, room, strict=True)
    ]


def cudb(validation: bool = False) -> list[Piece]:
    return [cudb_record(name) for name in _chosen(split.CUDB, validation)]


def cudb_record(name: str) -> Piece:
    """The MATLAB export, in which code 1 marks a beat and code 2 an end of fibrillation."""
    counts = loadmat(DATA / "cudb" / f"{name}m.mat")["val"].reshape(1, -1)
    at, codes = loadmat(DATA / "cudb" / f"{name}_ann.mat")[f"{name}_ann"].T.astype(float)
    ends = at[codes == 2]
    # Some onsets are marked twice, and the last episode may run to the record's end.
    ends = np.r_[ends[np.diff(ends, prepend=-np.inf) > 250], counts.size]
    flutter = ends[: len(ends) // 2 * 2].reshape(-1, 2)
    signal = np.where(counts == -32768, np.nan, counts / 400)
    return Piece(signal, 250.0, at[codes == 1], flutter=flutter)


def cinc2017(validation: bool = False) -> list[tuple[Floats, str]]:
    """The handheld recordings, at 300 Hz, and their classes. They have no beat annotations."""
    lines = (DATA / "cinc2017/REFERENCE.csv").read_text().split()
    rows = [line.split(",") for at, line in enumerate(lines) if (at % 4 == 3) == validation]
    return [
        (loadmat(DATA / "cinc2017" / f"{name}.mat")["val"].ravel() / 1000, label)
        for name, label in rows
    ]


def handheld(validation: bool = False) -> list[Piece]:
    """Of each ``cinc2017`` record, 12 s or more on which three published detectors agree."""
    fs, pieces = 300, []
    for signal, label in cinc2017(validation):
        beats, *others = (
            qrskit.detect(signal, fs, method=method, threads=1)
            for method in ("pan_tompkins", "nygards", "kalman")
        )
        if label == "~" or min(map(len, (beats, *others))) < 8:
            continue
        disputed = [0, len(signal)]
        for other in others:
            apart = np.abs(beats[:, None] - other) > 0.04 * fs
            disputed += [*beats[apart.all(1)], *other[apart.all(0)]]
        # All three may have missed a small beat in a long interval.
        intervals = np.diff(beats)
        disputed += [*beats[1:][intervals > 1.6 * np.median(intervals)]]
        edges = np.sort(disputed)
        longest = np.diff(edges).argmax()
        start, stop = edges[longest] + fs, edges[longest + 1] - 2 * fs
        if stop - start >= 12 * fs:
            pieces.append(Piece(signal[None], fs, beats.astype(float)).cut(start, stop))
    return pieces


def unreadable() -> list[Piece]:
    """The training records of ``cinc2017`` that were labelled too noisy. They have no beats."""
    return [Piece(signal[None], 300.0, np.empty(0)) for signal, label in cinc2017() if label == "~"]


def noises() -> dict[str, Floats]:
    """Two leads of each recorded noise at 360 Hz, without the minutes that the stress test uses."""
    found = {}
    for name in ("em", "ma", "bw"):
        noise = qrskit.read(DATA / "nstdb" / f"{name}.hea", leads=[0, 1]).signal
        steps = np.diff(noise, axis=0)
        minute = np.arange(len(steps)) / 360 / 60
        unused = (minute < 5) | ((minute - 5) // 2 % 2 == 1)
        # Joining the steps rather than the values leaves no jump at a cut.
        found[name] = np.ascontiguousarray(np.cumsum(steps[unused] if name == "em" else steps, 0).T)
    return found
