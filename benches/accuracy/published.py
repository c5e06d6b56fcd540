"""F1 of the published detectors, and the stream's QRS width.

python -m benches.accuracy.published
"""

import numpy as np
import wfdb

import qrskit
from benches.tables import print_table
from qrskit import evaluate
from qrskit._base.types import Floats
from qrskit.methods._detectors import PUBLISHED
from support.databases import DATA
from support.split import MITDB_TRAINING

FS = 360
Record = tuple[Floats, evaluate.Annotations]


def load(pattern: str) -> dict[str, Record]:
    return {
        path.stem: (qrskit.read(path).signal[:, 0].copy(), evaluate.read_annotations(path))
        for path in sorted(DATA.glob(pattern))
    }


def score(marks: evaluate.Annotations, found: Floats) -> evaluate.Score:
    return evaluate.score(marks.beats, found, FS, start=0, ignore=marks.flutter)


def width_rows() -> list[list[str]]:
    """The two rough widths against those marked on lead II of LUDB."""
    widths = []
    for path in sorted(DATA.glob("ludb/*.hea")):
        record = qrskit.read(path, leads="ii")
        marks = wfdb.rdann(str(path.with_suffix("")), "ii")
        stream = qrskit.Stream(record.fs)
        positions = stream.push(record.signal)
        rises = qrskit.stages(record.signal, record.fs)["width"]
        peaks = np.flatnonzero(np.isfinite(rises))
        for k in range(1, len(marks.symbol) - 1):
            onset, peak, offset = marks.sample[k - 1 : k + 2]
            distances = np.abs(positions - peak)
            if (
                marks.symbol[k - 1 : k + 2] == ["(", "N", ")"]
                and distances.min() < 0.08 * record.fs
            ):
                rise = rises[peaks[np.abs(peaks - peak).argmin()]]
                slopes = stream.duration[distances.argmin()]
                widths.append([(offset - onset) / record.fs, slopes, rise])
    true, *found = 1e3 * np.transpose(widths)
    return [
        [
            name,
            f"{np.mean(x - true):.0f} ± {np.std(x - true):.0f}",
            f"{np.corrcoef(x, true)[0, 1]:.2f}",
        ]
        for name, x in zip(["the stream", "the Pan-Tompkins integrator"], found, strict=True)
    ]


def main() -> None:
    mitdb, nstdb = load("mitdb/*.hea"), load("nstdb/11*.hea")
    unseen = mitdb.keys() - set(MITDB_TRAINING)
    groups = {"mitdb, 48": mitdb.keys(), "mitdb, 26 test": unseen, "nstdb, 12": nstdb.keys()}
    rows = []
    for kind in PUBLISHED:
        scores = {
            name: score(marks, qrskit.detect(signal, FS, method=kind.name))
            for name, (signal, marks) in (mitdb | nstdb).items()
        }
        totals = [evaluate.gross(scores[name] for name in names) for names in groups.values()]
        rows.append([f"`{kind.name}`", *(f"{100 * total.f1:.2f}" for total in totals)])
    print_table("F1 in %, channel 0, whole records", ["Method", *groups], rows)

    print_table("QRS width on LUDB", ["Width of", "Error (ms)", "Correlation"], width_rows())


if __name__ == "__main__":
    main()
