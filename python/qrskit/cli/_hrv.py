"""``qrskit hrv``."""

import math
import sys
from pathlib import Path
from typing import Any

import click

from qrskit._beats import Beats
from qrskit._hrv import Hrv
from qrskit._model.hrv import HRV_COLUMNS
from qrskit._read.beats.open import kind_of_beats
from qrskit._run.analyze import analyze
from qrskit._run.load import read_beats
from qrskit._study.describe import describe
from qrskit._study.design import Design
from qrskit._write.columns import check_columns_target, write_columns_csv
from qrskit.cli._design import DESIGN_OPTIONS, design_options
from qrskit.cli._options import analysis_options, edits_option, is_given, list_options

# What is printed of each of several rows.
_BRIEF = (
    *("start", "end", "coverage_percent", "rate_bpm", "sdnn_ms", "rmssd_ms"),
    *("lf_ms2", "hf_ms2", "lf_hf"),
)


@click.command("hrv", short_help="Measure heart-rate variability.")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--window", type=float, metavar="S", help="A row for each window of S seconds.")
@click.option("--step", type=float, metavar="S", help="Between windows. Default: their length.")
@design_options
@click.option("--describe", "methods", is_flag=True, help="Also print a paragraph of methods.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write every measure, as .csv, .parquet or .json; - prints CSV.",
)
@analysis_options
@list_options
@edits_option
def command(file: Path, output: str | None, methods: bool, **options: Any) -> None:
    """Measure the heart-rate variability of FILE: a recording, RR intervals, or saved beats.

    \b
    Examples:
      qrskit hrv 100.hea --window 300 -o hrv.csv
      qrskit hrv rr.txt --spans conditions.csv
      qrskit hrv night.edf --spans events --pool
    """
    try:
        design = Design(**{name: options.pop(name) for name in ("window", "step", *DESIGN_OPTIONS)})
        if output is not None and output != "-":
            inputs = filter(None, (file, *design.spans_files(file), options["edits"]))
            check_columns_target(output, inputs)
    except ValueError as error:
        raise click.UsageError(str(error)) from error
    design.check_table()
    beats = _beats(file, options)
    table = design.measure(beats, file)
    if output == "-":
        write_columns_csv(table, sys.stdout.buffer)
    else:
        if output is not None:
            table.write(output)
        click.echo(_one_row(table) if len(table) == 1 else _many_rows(table))
    if methods:
        click.echo(f"\n{describe(beats, table)}", err=output == "-")


def _beats(file: Path, options: dict[str, Any]) -> Beats:
    column, unit = options.pop("column"), options.pop("unit")
    kind = kind_of_beats(file) if file.is_file() else None
    if not (column or unit) and (kind is None or (kind == "values" and is_given("fs"))):
        return analyze(file, progress=True, **options)
    for name in options:
        if name not in ("species", "edits") and is_given(name):
            flag = "lead" if name == "leads" else name.replace("_", "-")
            raise click.UsageError(f"{file} holds beats and no signal, so --{flag} has no effect")
    species = options["species"] if is_given("species") else None
    return read_beats(file, species=species, edits=options["edits"], column=column, unit=unit)


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else repr(value)
    if math.isnan(value):
        return "-"
    if name in ("start", "end", "duration_s") or isinstance(value, int):
        return f"{round(value, 1):.10g}"
    coarse = name.endswith(("_ms", "_ms2", "_percent", "_bpm", "_nu", "_index"))
    return f"{value:.{1 if coarse else 3 if name.endswith('_hz') else 2}f}"


def _one_row(table: Hrv) -> str:
    values = {name: _text(name, getattr(table, name)[0].item()) for name in HRV_COLUMNS}
    width = max(map(len, values))
    return "\n".join(f"{name:{width}}  {text}" for name, text in values.items() if text)


def _many_rows(table: Hrv) -> str:
    names: tuple[str, ...] = ("duration_s", *_BRIEF[2:]) if table.settings["pool"] else _BRIEF
    names = ("name", *names) if any(table.name) else names
    columns = [[name, *(_text(name, x) for x in getattr(table, name).tolist())] for name in names]
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for reason, *cells in zip(["", *table.reason], *columns, strict=True):
        fields = zip(names, cells, widths, strict=True)
        padded = [x.ljust(width) if name == "name" else x.rjust(width) for name, x, width in fields]
        lines.append("  ".join([*padded, reason] if "-" in cells else padded))
    return "\n".join(lines)
