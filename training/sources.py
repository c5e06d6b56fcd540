"""The recordings that the detector may learn from. No test record is ever opened."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import qrskit
from qrskit._base.types import Floats
from qrskit.evaluate import read_annotations
from support.databases import DATA
from support.split import LUDB_TRAINING, MITDB_TRAINING, QTDB_TRAINING


@dataclass
class Piece:
    """Leads by samples, their rate, and the beats' positions in samples."""

    signal: Floats
    fs: float
    beats: Floats
    # One lead has lost the heart, so the beats hold only for the leads together.
    lead_off: bool = False

    def cut(self, start: int, stop: int) -> "Piece":
        return Piece(self.signal[:, start:stop], self.fs, self.beats - start)


def _annotated(path: Path, reference: str = "atr") -> Piece:
    record, marks = qrskit.read(path), read_annotations(path, reference)
    piece = Piece(np.ascontiguousarray(record.signal.T), record.fs, marks.beats.astype(float))
    # Flutter has no beats to learn. Record 207 has it at both ends, with 20 minutes between.
    edges = np.r_[0, marks.flutter.ravel(), len(record.signal)].reshape(-1, 2)
    return piece.cut(*edges[np.diff(edges).argmax()])


def mitdb() -> list[Piece]:
    return [_annotated(DATA / "mitdb" / f"{name}.hea") for name in MITDB_TRAINING]


def st_t() -> list[Piece]:
    """The European ST-T excerpts of the QT database."""
    return [_annotated(DATA / "qtdb" / f"{name}.hea") for name in QTDB_TRAINING]


def ludb() -> list[Piece]:
    """Each record cut to its marked beats: the first and the last are unmarked."""
    pieces = [_annotated(DATA / "ludb" / f"{name}.hea", "ii") for name in LUDB_TRAINING]
    room = [min(0.6 * np.diff(piece.beats).min(), 0.45 * piece.fs) for piece in pieces]
    return [
        piece.cut(max(0, int(piece.beats[0] - margin)), int(piece.beats[-1] + margin))
        for piece, margin in zip(pieces, room, strict=True)
    ]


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
