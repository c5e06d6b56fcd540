"""The QT Database's QRS limits and MIT-BIH's beat types, for tests and accuracy scripts."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

import qrskit
from qrskit.evaluate import LimitErrors, add_recorded_noise, limit_errors, read_annotations

FS = 250
PACED_RECORDS = ("102", "104", "107", "217")


class Marked(NamedTuple):
    """A record's two leads in mV, and a row of onset, peak and offset for each marked complex."""

    path: Path
    signal: np.ndarray
    marks: np.ndarray


# From a record, whose signal may have been noised, to limits.
Method = Callable[[Marked], qrskit.Limits | ArrayLike]


def read_marks(path: Path, extension: str) -> np.ndarray:
    notes = wfdb.rdann(str(path), extension)
    symbols = np.array(notes.symbol)
    is_beat = ~np.isin(symbols[1:-1], list("()ptu"))
    starts = np.flatnonzero((symbols[:-2] == "(") & is_beat & (symbols[2:] == ")"))
    return notes.sample[starts[:, None] + np.arange(3)]


def read_qtdb(data: Path) -> list[Marked]:
    paths = [header.with_suffix("") for header in sorted(data.glob("qtdb/*.hea"))]
    return [Marked(p, qrskit.read(f"{p}.hea").signal, read_marks(p, "q1c")) for p in paths]


def with_motion(records: list[Marked], data: Path, snr: float) -> Iterator[Marked]:
    """The records with electrode motion from their first second on, as in the qrsdel paper."""
    noise = resample_poly(qrskit.read(data / "nstdb/em.hea").signal, FS, 360)
    noise = noise[: max(len(record.signal) for record in records)]
    for path, signal, marks in records:
        yield Marked(path, add_recorded_noise(signal, FS, marks[:, 1], noise, snr, start=1), marks)


def delineator(method: str, leads: slice = slice(None)) -> Method:
    """One of ours, started from the reference peaks."""
    return lambda record: qrskit.delineate(
        record.signal[:, leads], FS, record.marks[:, 1], method=method
    )


def fixed_distance(record: Marked) -> np.ndarray:
    """The baseline, which never looks at the signal: LUDB's median distances from the peak."""
    return record.marks[:, 1:2] + np.array([-0.042, 0, 0.054]) * FS


def pooled_errors(method: Method, records: list[Marked]) -> LimitErrors:
    return LimitErrors.pool(limit_errors(record.marks, method(record), FS) for record in records)


def mitdb_beats(data: Path, method: str, leads: slice) -> dict[str, np.ndarray]:
    """The record, symbol, width in ms and pacing flag of every reference beat."""
    rows = []
    for path in sorted(data.glob("mitdb/*.hea")):
        marks = read_annotations(path)
        found = qrskit.delineate(
            qrskit.read(path).signal[:, leads], 360, marks.beats, method=method
        )
        width = (found.offset - found.onset) / 0.36
        rows.append((np.full(len(found), path.stem), marks.symbols, width, found.paced))
    columns = map(np.concatenate, zip(*rows, strict=True))
    return dict(zip(("record", "symbol", "width", "paced"), columns, strict=True))


def separation(beats: dict[str, np.ndarray], wide: str) -> float:
    """How often a beat with one of the ``wide`` symbols is wider than a normal one (the AUC)."""
    widths, known = beats["width"], np.isfinite(beats["width"])
    normal = np.sort(widths[known & (beats["symbol"] == "N")])
    others = widths[known & np.isin(beats["symbol"], list(wide))]
    ranks = sum(np.searchsorted(normal, others, side) for side in ("left", "right")) / 2
    return float(np.mean(ranks) / len(normal))
