"""RMSSD in five-minute windows, against that of the reference's normal beats at qrskit's times.

python -m benches.accuracy.hrv
"""

from collections.abc import Iterable

import numpy as np

import qrskit
from benches.accuracy.rhythm import MITDB_TEST, analyzed
from benches.tables import write_table
from qrskit._base.types import Flags, Floats
from qrskit._model.labels import classes_of
from qrskit.evaluate import read_annotations
from qrskit.evaluate._scoring import pair
from support.databases import DATA

WINDOW = 300
# A window needs this many differences of the reference's normal intervals to be scored.
LEAST_DIFFERENCES = 30
# The test records with atrial fibrillation, where the reference calls every conducted beat normal.
FIBRILLATION = [f"mitdb/{name}" for name in (202, 210, 219, 221, 222)]


def reference(name: str, beats: qrskit.Beats, starts: Floats) -> Floats:
    """The RMSSD in ms of each window; NaN where it has too few normal intervals."""
    marks = read_annotations(DATA / name)
    marked, found = pair(marks.beats / marks.fs, beats.time, 1, 0.15, 0, ())
    times, matched = marks.beats / marks.fs, (marked >= 0) & (found >= 0)
    times[marked[matched]] = beats.time[found[matched]]
    normal = classes_of(marks.symbols) == "N"
    changes = 1000 * np.diff(np.where(normal[1:] & normal[:-1], np.diff(times), np.nan))
    known = np.isfinite(changes)
    parts = [changes[known & (times[1:-1] > at) & (times[2:] <= at + WINDOW)] for at in starts]
    return np.array(
        [np.sqrt(np.mean(x**2)) if len(x) >= LEAST_DIFFERENCES else np.nan for x in parts]
    )


def agrees(name: str, beats: qrskit.Beats) -> Flags:
    """For each window that can be scored, whether its RMSSD is within 10 % or 1 ms."""
    table = qrskit.hrv(beats, window=WINDOW)
    wanted = reference(name, beats, table.start)
    return (np.abs(table.rmssd_ms - wanted) <= np.maximum(0.1 * wanted, 1))[np.isfinite(wanted)]


def agreement(names: Iterable[str], *, from_times: bool = False) -> Flags:
    """The same for the windows of several records."""

    def beats(name: str) -> qrskit.Beats:
        return qrskit.Beats.from_times(analyzed(name).time) if from_times else analyzed(name)

    return np.concatenate([agrees(name, beats(name)) for name in names])


def main() -> None:
    names = [name for name in MITDB_TEST if name not in FIBRILLATION]
    found = [agreement(names, from_times=from_times) for from_times in (False, True)]
    row = [str(len(found[0])), *(f"{100 * near.mean():.0f} %" for near in found)]
    write_table(
        "variability.md", "rmssd", ["Windows", "From the ECG", "From beat times alone"], [row]
    )


if __name__ == "__main__":
    main()
