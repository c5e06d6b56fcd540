"""What the scripts that repeat the papers' experiments share."""

import argparse
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import qrskit
from qrskit import dsp, evaluate
from qrskit._base.types import Floats
from support.databases import DATA

NORMAL_SINUS_FS = 128


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--figures", type=Path, default=Path("target/figures"), metavar="FOLDER")
    return parser


def new_figure(title: str, rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(max(7, 4.2 * columns), 0.8 + 3.2 * rows), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in panels.flat:
        panel.grid(alpha=0.3)
    return figure, panels


def save(figure: Figure, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=110)
    print(f"\nDrew {folder / name}.png")


def normal_sinus() -> list[tuple[Floats, Floats]]:
    """qtdb's excerpts of the Normal Sinus Rhythm Database, high-passed, and their true times."""
    cases = []
    for path in [*sorted(DATA.glob("qtdb/sel16???.hea")), DATA / "qtdb/sel17453.hea"]:
        record, fs = qrskit.read(path), NORMAL_SINUS_FS
        signal = dsp.highpass(dsp.resample(record.signal[:, 0], record.fs, fs), fs)
        marks = evaluate.read_annotations(path).beats * fs / record.fs
        cases.append((signal, evaluate.ground_truth(signal, fs, marks[marks < len(signal) - 1])))
    return cases
