"""``qrskit batch``."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from qrskit._base.errors import require
from qrskit._run.batch.folder import SUMMARY
from qrskit._run.batch.run import FORMATS, batch
from qrskit.cli._design import design_options
from qrskit.cli._options import analysis_options, list_options


@click.command("batch")
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the results.")
@click.option(
    "-j", "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use. Default: all."
)
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
@click.option(
    "--format", type=click.Choice(FORMATS), default="csv", help="Of the tables. Default: csv."
)
@click.option(
    "--report",
    is_flag=False,
    flag_value="",
    metavar="[NAME.html]",
    help="Also write each record's report, as RECORD.html or RECORD.NAME.html.",
)
@click.option(
    "--hrv-window",
    type=click.FloatRange(0, min_open=True),
    metavar="S",
    help="Also write hrv.csv: every record's heart-rate variability in windows of S seconds.",
)
@design_options
@analysis_options
@list_options
@click.option(
    "--edits",
    metavar="DIR",
    help="The folder of the logs RECORD.edits.json. Default: the output folder.",
)
def command(
    inputs: tuple[str, ...], output: str, scheduler: str | None, report: str | None, **options: Any
) -> int:
    """Analyze many records into a folder.

    INPUT is a file, a folder or a glob. Each record or list of RR intervals gets a table of beats
    and a row in summary.csv. One that fails does not stop the others. Run the same command
    again to finish a broken run.

    \b
    Examples:
      qrskit batch holters/ -o results --format parquet
      qrskit batch study/ -o results --spans events --pool
    """
    if report and not report.endswith(".html"):
        # It is the input that follows a bare --report.
        inputs, report = (*inputs, report), ""
    if not inputs:
        raise click.UsageError("Missing argument 'INPUT...'.")
    if scheduler and options["jobs"]:
        raise click.UsageError("--jobs and --scheduler exclude each other.")
    with ExitStack() as stack:
        client = stack.enter_context(_connect(scheduler)) if scheduler else None
        wanted = report or report is not None
        rows = batch(inputs, output, client=client, report=wanted, progress=True, **options)
    failed = [row for row in rows if row["status"] == "failed"]
    for row in failed:
        click.echo(f"qrskit: error: {row['error']}", err=True)
    click.echo(f"{len(rows) - len(failed)} ok, {len(failed)} failed: {Path(output, SUMMARY)}")
    return 1 if failed else 0


def _connect(address: str) -> Any:
    distributed = require("distributed", "cluster", "--scheduler")
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "check the address, and start one with dask scheduler"
        raise ConnectionError(f"{address}: no Dask scheduler answers ({error}); {cure}") from error
