"""``qrskit analyze``."""

import json
import math
import sys
from pathlib import Path
from typing import Any

import click
import numpy as np

from qrskit._base.errors import warn
from qrskit._present.text import format_summary
from qrskit._run.analyze import analyze
from qrskit._write.save import check_target
from qrskit._write.text import write_csv
from qrskit.cli._options import analysis_options, edits_option

_FEW_BEATS = 10


@click.command("analyze", short_help="Find the beats of one recording.")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the beats, in the format that the extension names; - prints CSV.",
)
@analysis_options
@edits_option
@click.option("--threads", type=click.IntRange(min=1), metavar="N", help="Default: one per core.")
@click.option("--report", type=click.Path(path_type=Path), help="Write an HTML report.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@click.option("--describe", "methods", is_flag=True, help="Also print a paragraph of methods.")
def command(
    file: Path,
    output: str | None,
    report: Path | None,
    as_json: bool,
    methods: bool,
    **options: Any,
) -> None:
    """Find, time, delineate and classify every beat in FILE, and print a summary.

    \b
    Example:
      qrskit analyze 100.hea -o beats.csv --report report.html
    """
    if output == "-" and as_json:
        raise click.UsageError("-o - and --json both want standard output; choose one")
    if output is not None and report is not None and Path(output).resolve() == report.resolve():
        raise click.UsageError("-o and --report name the same file; choose two")
    if output is not None and output != "-":
        try:
            check_target(Path(output), (file,))
        except ValueError as error:
            raise click.UsageError(str(error)) from error

    beats = analyze(file, progress=True, **options)
    if options["fs"] and np.count_nonzero(beats.label == "N") < _FEW_BEATS and file.is_file():
        _mention_intervals(file)
    if output is not None and output != "-":
        beats.write(output)
    if report is not None:
        from qrskit._present.report import write_report

        write_report(beats, report, name=file.name)
    if output == "-":
        write_csv(beats, sys.stdout.buffer)
    elif as_json:
        known = {key: _or_null(value) for key, value in beats.summary().items()}
        click.echo(json.dumps(known, indent=2))
    else:
        click.echo(f"{file}: {', '.join(beats.leads)} at {beats.fs:g} Hz")
        click.echo(format_summary(beats.summary()))
    if methods:
        from qrskit._study.describe import describe

        click.echo(f"\n{describe(beats)}", err=as_json or output == "-")


def _mention_intervals(file: Path) -> None:
    """With a rate given, a bare column of intervals is read as a signal with hardly a beat."""
    from qrskit._read.beats.open import kind_of_beats

    if kind_of_beats(file) in ("values", "intervals"):
        warn(f"{file} looks like a list of RR intervals, not a signal; if so, use qrskit hrv")


def _or_null(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
