"""The marked P and T waves of the QT Database, and MIT-BIH's rhythms, for tests and scripts."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import wfdb

import qrskit
from qrskit.evaluate import WaveErrors, read_annotations, read_wave_marks, wave_errors
from support.limit_marks import FS, Marked

# The MIT-BIH test records that have atrial fibrillation. Record 202 shares a subject with 201.
FIBRILLATING = ("202", "210", "219", "221", "222")


def pooled_wave_errors(records: Iterable[Marked], leads: slice = slice(None)) -> WaveErrors:
    """What `analyze` gives on records of the QT Database, against the first reader's marks."""
    return WaveErrors.pool(
        wave_errors(
            read_wave_marks(path, "q1c"), qrskit.analyze(signal[:, leads], FS, waves=True), FS
        )
        for path, signal, _ in records
    )


def with_p_wave(data: Path, names: Iterable[str], leads: slice = slice(None)) -> dict[str, float]:
    """The share of MIT-BIH's beats that get a P wave from `waves`, for three kinds of beat."""
    found: dict[str, list[np.ndarray]] = {"fibrillation": [], "ventricular": [], "sinus": []}
    for name in names:
        path = data / "mitdb" / name
        marks, notes = read_annotations(path), wfdb.rdann(str(path), "atr")
        changes = [at for at, text in enumerate(notes.aux_note) if text.startswith("(")]
        rhythms = np.array(["", *(notes.aux_note[at].strip("(\0") for at in changes)])
        rhythm = rhythms[np.searchsorted(notes.sample[changes], marks.beats, "right")]
        signal = qrskit.read(f"{path}.hea").signal[:, leads]
        has_p = np.isfinite(qrskit.waves(signal, marks.fs, marks.beats).p_peak)
        found["fibrillation"].append(has_p[rhythm == "AFIB"])
        found["ventricular"].append(has_p[marks.symbols == "V"])
        found["sinus"].append(has_p[(rhythm == "N") & np.isin(marks.symbols, list("NLR"))])
    return {kind: float(np.concatenate(parts).mean()) for kind, parts in found.items()}
