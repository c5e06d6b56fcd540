"""The Kalman envelope paper's Table 1 and Figures 2 and 3: detectors under hum and wander.

python -m benches.papers.kalman_paper [--scan]
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import qrskit
from benches.papers.experiments import arguments, new_figure, save
from benches.tables import print_table
from qrskit import dsp, evaluate
from qrskit._base.types import Floats
from support.databases import DATA
from support.split import MITDB_TRAINING

METHODS = ("chen", "mamemi", "dual_slope", "kalman", "robust")
NOISES = ("mains", "wander")
SNRS = (-12, -6, 0, 6, 12)
DATABASES = {"MIT-BIH": "mitdb/*.atr", "QT": "qtdb/*.atr", "ST-T": "qtdb/sele*.atr"}
# The paper's sensitivity at -6 dB, under mains and then wander, for the first four METHODS.
PAPER = {
    "MIT-BIH": [(99.5, 96.4), (99.4, 96.7), (99.7, 96.7), (99.8, 96.8)],
    "QT": [(99.1, 96.2), (99.3, 96.3), (99.5, 96.1), (99.6, 97.1)],
    "ST-T": [(99.3, 96.7), (99.3, 96.5), (99.5, 96.6), (98.8, 96.7)],
}
DEFINITIONS = """\
SNR: the variance of channel 0, high-passed at 0.8 Hz, over that of the added noise.
Mains: a sine of 60 Hz on MIT-BIH and 50 Hz elsewhere. Wander: the noise record nstdb/bw.
Se = TP / (TP + FN), +P = TP / (TP + FP), accuracy = TP / (TP + FP + FN): gross, within 150 ms.
QT is its 81 records with beat annotations; ST-T is the European ST-T excerpts among them."""


@cache
def wander(fs: float) -> Floats:
    record = qrskit.read(DATA / "nstdb/bw.hea")
    return dsp.resample(record.signal[:, 0], record.fs, fs)


def run(
    path: Path, methods: list[Any], snrs: tuple[int, ...], seconds: float = np.inf
) -> dict[tuple[str, int, Any], evaluate.Score]:
    """A record's score for each noise, SNR and method."""
    record, marks = qrskit.read(path.with_suffix("")), evaluate.read_annotations(path)
    signal, fs = record.signal[: int(min(len(record.signal), seconds * record.fs)), 0], record.fs
    beats, size = marks.beats[marks.beats < len(signal)], dsp.highpass(signal, fs).std()
    hum = np.sin(
        2 * np.pi * (60 if path.parent.name == "mitdb" else 50) * np.arange(len(signal)) / fs
    )
    scores = {}
    for kind, noise in zip(NOISES, [hum, np.resize(wander(fs), len(signal))], strict=True):
        for snr in snrs:
            noisy = signal + (noise - noise.mean()) * (size / noise.std() * 10 ** (-snr / 20))
            for method in methods:
                found = qrskit.detect(noisy, fs, method=method, threads=1)
                score = evaluate.score(beats, found, fs, start=0, ignore=marks.flutter)
                scores[kind, snr, method] = score
    return scores


def accuracy(score: evaluate.Score) -> float:
    return 100 * score.tp / (score.tp + score.fp + score.fn)


def compare(folder: Path) -> None:
    paths = {name: sorted(DATA.glob(pattern)) for name, pattern in DATABASES.items()}
    scores = {path: run(path, list(METHODS), SNRS) for path in paths["MIT-BIH"] + paths["QT"]}

    def total(database: str, noise: str, snr: int, method: str) -> evaluate.Score:
        return evaluate.gross(scores[path][noise, snr, method] for path in paths[database])

    rows = []
    for database, claims in PAPER.items():
        for method, claimed in zip(METHODS, [*claims, ("", "")], strict=True):
            rows.append([database, f"`{method}`"])
            for noise, claim in zip(NOISES, claimed, strict=True):
                ours = total(database, noise, -6, method)
                rows[-1] += [str(claim), f"{100 * ours.sensitivity:.1f}", f"{100 * ours.ppv:.1f}"]
    header = [f"{noise}: {what}" for noise in NOISES for what in ("paper's Se", "Se", "+P")]
    print_table("Table 1, at -6 dB, in %", ["Database", "Method", *header], rows)

    for number, noise in ((2, "wander"), (3, "mains")):
        title, rows = f"Figure {number}: accuracy in % under {noise}", []
        figure, panels = new_figure(title, 1, len(DATABASES), sharey=True)
        for panel, database in zip(panels[0], DATABASES, strict=True):
            for method in METHODS:
                values = [accuracy(total(database, noise, snr, method)) for snr in SNRS]
                panel.plot(SNRS, values, "o-", label=method)
                rows.append([database, f"`{method}`", *(f"{value:.1f}" for value in values)])
            panel.set(title=database, xlabel="SNR (dB)", xticks=SNRS)
        panels[0, 0].legend()
        print_table(title, ["Database", "Method", *(f"{snr} dB" for snr in SNRS)], rows)
        save(figure, folder, f"kalman_figure{number}")


def scan() -> None:
    values = [10.0**power for power in range(-3, 7)]
    grid = [[qrskit.methods.Kalman(tau2=a, sigma2=b) for b in values] for a in values]
    methods = [method for row in grid for method in row]
    records = [run(DATA / f"mitdb/{name}.atr", methods, (-6,), 300) for name in MITDB_TRAINING]

    def cell(method: Any) -> str:
        scores = (record[noise, -6, method] for record in records for noise in NOISES)
        return f"{accuracy(evaluate.gross(scores)):.1f}"

    print_table(
        "Accuracy in % at -6 dB of either noise, on 5 minutes each of mitdb's training records",
        ["tau2 \\ sigma2", *(f"{value:g}" for value in values)],
        [[f"{value:g}", *map(cell, row)] for value, row in zip(values, grid, strict=True)],
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--scan", action="store_true", help="scan tau2 and sigma2 instead")
    options = parser.parse_args()
    print(DEFINITIONS)
    if options.scan:
        scan()
    else:
        compare(options.figures)


if __name__ == "__main__":
    main()
