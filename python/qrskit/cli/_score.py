"""``qrskit score``."""

from pathlib import Path
from typing import Any

import click

from qrskit import analyze, evaluate
from qrskit._base.errors import ReadError, warn
from qrskit.cli._options import detector_option, lead_option, species_option
from qrskit.evaluate._scoring import LEARNING_PERIOD

_ROW = "{:<14} {:>8} {:>7} {:>7} {:>7} {:>7} {:>7}"


@click.command("score", short_help="Score the beats against a database's annotations.")
@click.argument("records", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--reference", default="atr", show_default=True, help="The annotations' extension.")
@click.option(
    "--start",
    type=click.FloatRange(min=0),
    default=LEARNING_PERIOD,
    metavar="S",
    help="Seconds left unscored. Default: EC57's 300; 0 scores whole records.",
)
@click.option(
    "--window",
    type=click.FloatRange(0, 10),
    default=0.15,
    metavar="S",
    help="How far a detection may be from its beat. Default: 0.15.",
)
@lead_option
@detector_option
@species_option
def command(
    records: tuple[Path, ...], reference: str, start: float, window: float, **options: Any
) -> int:
    """Find the beats of annotated WFDB RECORDS and score them by ANSI/AAMI EC57, in percent.

    \b
    Example:
      qrskit score mitdb/*.hea --start 0
    """
    scores: list[evaluate.Score] = []
    for record in records:
        try:
            beats = analyze(record, delineator=None, **options)
            counts = evaluate.score_record(
                record, beats, reference=reference, window=window, start=start
            )
        except (ReadError, ValueError) as error:
            click.echo(f"qrskit: error: {error}", err=True)
            continue
        if beats.length <= start:
            warn(f"{record} ends before scoring starts at {start:g} s; use --start 0")
        if not scores:
            click.echo(_ROW.format("record", "TP", "FP", "FN", "Se", "+P", "F1"))
        scores.append(counts)
        click.echo(_line(record.stem, counts))
    if len(scores) > 1:
        click.echo(_line("gross", evaluate.gross(scores)))
        means = evaluate.mean_per_record(scores).values()
        click.echo(_ROW.format("mean", "", "", "", *map(_percent, means)))
    return int(len(scores) < len(records))


def _line(name: str, counts: evaluate.Score) -> str:
    shares = map(_percent, (counts.sensitivity, counts.ppv, counts.f1))
    return _ROW.format(name, counts.tp, counts.fp, counts.fn, *shares)


def _percent(share: float) -> str:
    return f"{100 * share:.2f}".replace("nan", "-")
