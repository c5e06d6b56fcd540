"""``qrskit demo``."""

import time
from pathlib import Path

import click
import numpy as np

from qrskit import Record, analyze, evaluate
from qrskit._base.types import Floats
from qrskit._beats import Beats
from qrskit._present.text import format_summary
from qrskit._stages.arrhythmia import FS, LENGTH, Simulated, simulate_arrhythmia
from qrskit._write.atomic import atomic_write
from qrskit._write.text import write_rows

_SHOWN, _COLUMNS, _ROWS = 5, 76, 9
_SAVED_AS = (".edf", ".csv")


@click.command("demo", short_help="See it work on a simulated heart.")
@click.option(
    "-o",
    "--output",
    "--save",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Save the simulated ECG, as .edf or .csv, to try the other commands on.",
)
@click.option("--report", type=click.Path(path_type=Path), help="Write its HTML report.")
def command(output: Path | None, report: Path | None) -> None:
    """Analyze a simulated ECG with ectopic beats, noise and atrial fibrillation.

    \b
    Example:
      qrskit demo -o demo.edf --report report.html
    """
    if output is not None and output.suffix.lower() not in _SAVED_AS:
        raise click.UsageError(f"{output}: the record's name must end in .edf or .csv")
    if output is not None and report is not None and output.resolve() == report.resolve():
        raise click.UsageError("-o and --report name the same file; choose two")
    truth = simulate_arrhythmia()
    record = Record(truth.signal[:, None], FS, ("ECG",), ("mV",))
    began = time.perf_counter()
    beats = analyze(record, waves=True)
    elapsed = time.perf_counter() - began
    if output is not None:
        _save(truth.signal, output)
    if report is not None:
        from qrskit._present.report import write_report

        write_report(beats, report, name="A simulated ECG")

    click.echo(f"A simulated ECG: {LENGTH // 60} minutes at {FS} Hz. Its first {_SHOWN} seconds:\n")
    click.echo(_sketch(truth.signal, beats))
    click.echo(f"\nAnalyzed in {1e3 * elapsed:.0f} ms.\n{_comparison(truth, beats)}\n")
    click.echo(format_summary(beats.summary()))
    file = output or "YOUR_FILE"
    click.echo(f"\nNext: qrskit analyze {file} -o beats.csv")
    click.echo(f"To check and correct the beats in your browser: qrskit review {file}")


def _comparison(truth: Simulated, beats: Beats) -> str:
    doubted = np.vstack([beats.gaps, beats.noisy])
    counts = evaluate.score(truth.time, beats.time, 1, start=0, ignore=doubted)
    sinus = truth.time[truth.label == "N"]
    errors = evaluate.localization_errors(sinus[sinus < doubted.min(initial=LENGTH)], beats.time)
    ectopic = {label: np.count_nonzero(truth.label == label) for label in "SV"}
    return (
        f"Found {counts.tp} of {counts.tp + counts.fn} beats, and {counts.fp} false ones, "
        "outside the noise.\n"
        f"Timing jitter is {1e3 * evaluate.pooled_jitter([errors]):.2f} ms; "
        f"one sample is {1e3 / FS:g} ms.\n"
        f"The simulation has {ectopic['S']} S beats and {ectopic['V']} V beats."
    )


def _save(signal: Floats, path: Path) -> None:
    with atomic_write(path) as file:
        if path.suffix.lower() == ".csv":
            write_rows({"time (s)": np.arange(len(signal)) / FS, "ECG (mV)": signal}, file)
        else:
            import edfio

            lead = edfio.EdfSignal(signal, FS, label="ECG", physical_dimension="mV")
            file.write(edfio.Edf([lead]).to_bytes())


def _sketch(signal: Floats, beats: Beats) -> str:
    """The start of the signal in characters, with the label under each beat."""
    shown = signal[: _SHOWN * FS]
    levels = np.rint((shown - shown.min()) / np.ptp(shown) * (_ROWS - 1))
    columns = np.array_split(levels, _COLUMNS)

    def cell(column: Floats, row: int) -> str:
        if np.ptp(column) > 1:
            return "|" if column.min() <= row <= column.max() else " "
        return "-" if round(column.mean()) == row else " "

    lines = ["".join(cell(column, row) for column in columns) for row in reversed(range(_ROWS))]
    firsts = np.cumsum([len(column) for column in columns])
    marked = np.searchsorted(firsts, beats.sample[beats.sample < len(shown)], "right")
    labels = dict(zip(marked, beats.label, strict=False))
    lines.append("".join(labels.get(column, " ") for column in range(_COLUMNS)))
    return "\n".join(line.rstrip() for line in lines)
