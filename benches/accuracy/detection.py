"""The default detector's F1 beside the peers', and a chart of it against speed.

python -m benches.accuracy.detection [--no-peers] [--chart docs/accuracy-speed.png]
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import qrskit
from benches.accuracy.validation import outside_noise
from qrskit import evaluate
from qrskit._base.types import Floats, Indices
from support.databases import DATA
from support.split import MITDB_TRAINING
from training.sources import annotated

MITDB = sorted(DATA.glob("mitdb/*.atr"))
# The QT database also holds excerpts of mitdb (three-digit names) and the ST-T training records.
QTDB = [
    path
    for path in sorted(DATA.glob("qtdb/sel[0-9]*.atr"))
    if not (DATA / f"mitdb/{path.name[3:]}").exists()
]
SETS = {
    "`mitdb`, all 48": MITDB,
    "`mitdb`, 26 unseen": [path for path in MITDB if path.stem not in MITDB_TRAINING],
    "`nstdb`, 12 unseen": sorted(DATA.glob("nstdb/*.atr")),
    f"`qtdb`, {len(QTDB)} unseen": QTDB,
}


def measure(detect: Callable[[Floats, float], Indices], both: bool) -> tuple[list[float], float]:
    """The F1 in % on each set, and the hours of mitdb analyzed in a second."""
    scores, seconds = {}, 0.0
    for path in sorted(set().union(*SETS.values())):
        record, marks = qrskit.read(path.with_suffix(".hea")), evaluate.read_annotations(path)
        signal = record.signal if both else np.ascontiguousarray(record.signal[:, 0])
        began = time.perf_counter()
        found = detect(signal, record.fs)
        seconds += (time.perf_counter() - began) * (path in MITDB)
        scores[path] = evaluate.score(marks.beats, found, record.fs, start=0, ignore=marks.flutter)
    f1 = [100 * evaluate.gross(scores[path] for path in paths).f1 for paths in SETS.values()]
    return f1, len(MITDB) * 650_000 / 360 / 3600 / seconds


def noisy_spans(paths: list[Path]) -> tuple[float, float]:
    """The F1 outside gaps and noisy spans on channel 0, and the time kept, both in %."""
    return outside_noise([annotated(path.with_suffix(".hea")) for path in paths])


def chart(results: dict[str, tuple[list[float], float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    titles = {1: "MIT-BIH Arrhythmia, 26 unseen records", 2: "MIT-BIH Noise Stress Test"}
    for axes, (column, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        for name, (f1, speed) in results.items():
            colour = "#c62828" if name.startswith("qrskit") else "#546e7a"
            axes.plot(speed, f1[column], "o", color=colour)
            label = name.split()[0].rstrip(",")
            axes.annotate(
                label,
                (speed, f1[column]),
                (0, -14 if label == "sleepecg" else 6),
                textcoords="offset points",
                ha="center",
                color=colour,
            )
        axes.set(
            xscale="log", title=title, ylabel="F1 (%)", xlabel="Hours of ECG a second, one thread"
        )
        axes.margins(0.14)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true", help="the peers take some minutes")
    parser.add_argument("--chart", type=Path, help="where to draw accuracy against speed")
    arguments = parser.parse_args()

    def ours(signal: Floats, fs: float) -> Indices:
        return qrskit.detect(signal, fs, threads=1)

    rows = {"qrskit, both leads": ours, "qrskit, channel 0": ours}
    if not arguments.no_peers:
        from benches.peers import PEERS

        rows |= PEERS
    print("| F1 in % | " + " | ".join(SETS) + " |\n|---" + "|---" * len(SETS) + "|")
    results = {}
    for name, detect in rows.items():
        results[name] = measure(detect, both="both" in name)
        print(
            f"| {name} | " + " | ".join(f"{f1:.2f}" for f1 in results[name][0]) + " |", flush=True
        )
    print("\n| Channel 0 | F1 outside gaps and noisy spans (%) | Time kept (%) |\n|---|---|---|")
    for name, paths in list(SETS.items())[1:]:
        print("| {} | {:.2f} | {:.1f} |".format(name, *noisy_spans(paths)))
    if arguments.chart:
        del results["qrskit, both leads"]
        chart(results, arguments.chart)


if __name__ == "__main__":
    main()
