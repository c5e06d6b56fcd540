"""SDNN, RMSSD and pNN50 from `analyze`, beside those of MIT-BIH's reference normal beats.

python -m benches.accuracy.hrv
"""

from pathlib import Path

import numpy as np

import qrskit
from qrskit._measures.summary import variability
from qrskit.evaluate import read_annotations
from support.databases import DATA
from support.split import MITDB_TRAINING

MEASURES = ("sdnn_ms", "rmssd_ms", "pnn50_percent")
# Conducted from the sinus node, with or without a bundle branch block.
NORMAL = list("NLR")
FIBRILLATION = ("201", "202", "203", "210", "217", "219", "221", "222")
LEAST_INTERVALS = 300


def reference(path: Path) -> dict[str, float]:
    marks = read_annotations(path)
    normal = np.isin(marks.symbols, NORMAL)
    rr = np.diff(marks.beats) / marks.fs
    # An interval that spans ventricular flutter is none.
    rr[np.diff(np.searchsorted(marks.flutter[:, 0], marks.beats)) > 0] = np.nan
    return variability(np.where(normal[1:] & normal[:-1], rr, np.nan))


def main() -> None:
    groups: dict[str, list[np.ndarray]] = {"training": [], "test": [], "fibrillation": []}
    print("record" + "".join(f"{name + ' ours, reference':>32}" for name in MEASURES))
    for path in sorted(DATA.glob("mitdb/*.hea")):
        wanted = reference(path)
        if wanted["nn_intervals"] < LEAST_INTERVALS:
            continue
        found = qrskit.analyze(path).summary()
        pairs = np.array([(found[name], wanted[name]) for name in MEASURES])
        print(f"{path.stem:6}" + "".join(f"{ours:24.1f}{theirs:8.1f}" for ours, theirs in pairs))
        group = "training" if path.stem in MITDB_TRAINING else "test"
        groups["fibrillation" if path.stem in FIBRILLATION else group].append(pairs)
    print("\nAbsolute differences: median, 90th percentile, largest")
    for group, records in groups.items():
        errors = np.abs(np.diff(records)[..., 0])
        for name, column in zip(MEASURES, errors.T, strict=True):
            figures = "".join(f"{value:8.1f}" for value in np.quantile(column, (0.5, 0.9, 1)))
            print(f"{group:13}{len(records):3} records  {name:14}{figures}")


if __name__ == "__main__":
    main()
