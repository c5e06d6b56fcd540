"""``qrskit demo``."""

import time

import click
import numpy as np

from qrskit import analyze, evaluate, simulate
from qrskit._base.types import Floats
from qrskit._beats import Beats
from qrskit._measures.summary import format_summary

_MINUTES, _FS = 10, 250
_SHOWN, _COLUMNS, _ROWS = 4, 76, 9


@click.command("demo", short_help="See it work on a simulated heart.")
def command() -> None:
    """Analyze a simulated, noisy ECG and compare the beats with the true ones.

    \b
    Example:
      qrskit demo
    """
    signal, truth = simulate(60 * _MINUTES, _FS, seed=1, noise=0.04)
    began = time.perf_counter()
    beats = analyze(signal, _FS)
    elapsed = time.perf_counter() - began
    counts = evaluate.score(truth, beats.time, 1, start=0)
    jitter = evaluate.pooled_jitter([evaluate.localization_errors(truth, beats.time)])

    click.echo(f"A simulated ECG: {_MINUTES} minutes at {_FS} Hz. Its first {_SHOWN} seconds:\n")
    click.echo(_sketch(signal, beats))
    click.echo(
        f"\nFound {counts.tp} of {len(truth)} beats, and {counts.fp} false ones, "
        f"in {1e3 * elapsed:.0f} ms.\n"
        f"Timing jitter is {1e3 * jitter:.2f} ms; one sample is {1e3 / _FS:g} ms.\n"
    )
    click.echo(format_summary(beats.summary()))
    click.echo("\nNext: qrskit analyze YOUR_FILE -o beats.csv")


def _sketch(signal: Floats, beats: Beats) -> str:
    """The start of the signal in characters, with a mark under each beat."""
    shown = signal[: _SHOWN * _FS]
    levels = np.rint((shown - shown.min()) / np.ptp(shown) * (_ROWS - 1))
    columns = np.array_split(levels, _COLUMNS)

    def cell(column: Floats, row: int) -> str:
        if np.ptp(column) > 1:
            return "|" if column.min() <= row <= column.max() else " "
        return "-" if round(column.mean()) == row else " "

    lines = ["".join(cell(column, row) for column in columns) for row in reversed(range(_ROWS))]
    firsts = np.cumsum([len(column) for column in columns])
    marked = np.searchsorted(firsts, beats.sample[beats.sample < len(shown)], "right")
    lines.append("".join("^" if column in marked else " " for column in range(_COLUMNS)))
    return "\n".join(line.rstrip() for line in lines)
