"""``qrskit score``."""

from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, TypeVar

import click

from qrskit import analyze, evaluate
from qrskit._base.errors import ReadError, warn
from qrskit._model.episodes import URGENT_KINDS
from qrskit._present.text import EPISODE_NAMES
from qrskit.cli._options import detector_option, edits_option, lead_option, species_option
from qrskit.evaluate._scoring import LEARNING_PERIOD

_ROW = "{:<14} {:>8} {:>7} {:>7} {:>7} {:>7} {:>7}"
_RHYTHMS = {
    "Ventricular tachycardia or fibrillation": (
        "ventricular_tachycardia",
        "ventricular_fibrillation",
    ),
    **{EPISODE_NAMES[kind]: (kind,) for kind in URGENT_KINDS},
}
Summable = TypeVar("Summable", evaluate.ClassMatrix, evaluate.EpisodeScore)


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
@click.option("--classes", is_flag=True, help="Also score the V and S beats, and print the matrix.")
@click.option("--fibrillation", is_flag=True, help="Also score the atrial fibrillation.")
@click.option(
    "--rhythms",
    is_flag=True,
    help="First score ventricular tachycardia and fibrillation, asystole and atrial flutter. "
    "Annotations that have no beats are always scored so.",
)
@lead_option
@detector_option
@species_option
@edits_option
def command(
    records: tuple[Path, ...],
    reference: str,
    start: float,
    window: float,
    classes: bool,
    fibrillation: bool,
    rhythms: bool,
    **options: Any,
) -> int:
    """Find the beats of annotated WFDB RECORDS and score them by ANSI/AAMI EC57, in percent.

    \b
    Examples:
      qrskit score mitdb/*.hea --start 0
      qrskit score mitdb/*.hea --classes --fibrillation
      qrskit score vfdb/*.hea --rhythms --start 0
    """
    if options["edits"] and len(records) > 1:
        raise click.UsageError("a log of edits belongs to one record; score that one alone")
    scores: list[tuple[str, evaluate.Score]] = []
    matrices: list[tuple[str, evaluate.ClassMatrix]] = []
    episodes: list[tuple[str, evaluate.EpisodeScore]] = []
    urgent: dict[str, list[tuple[str, evaluate.EpisodeScore]]] = {}
    rules: dict[str, Any] = {"reference": reference, "start": start}
    failures = 0
    for record in records:
        try:
            beats = analyze(record, delineator=None, **options)
            has_beats = len(evaluate.read_annotations(record, reference).beats) > 0
            for title, kinds in _RHYTHMS.items() if rhythms or not has_beats else ():
                score = evaluate.score_rhythm(record, beats, *kinds, **rules)
                urgent.setdefault(title, []).append((record.stem, score))
            if has_beats:
                counts = evaluate.score_record(record, beats, window=window, **rules)
                scores.append((record.stem, counts))
            if classes and has_beats:
                matrix = evaluate.score_classes(record, beats, window=window, **rules)
                matrices.append((record.stem, matrix))
            if fibrillation:
                episodes.append((record.stem, evaluate.score_fibrillation(record, beats, **rules)))
        except (ReadError, ValueError) as error:
            click.echo(f"qrskit: error: {error}", err=True)
            failures += 1
            continue
        if beats.length <= start:
            warn(f"{record} ends before scoring starts at {start:g} s; use --start 0")
    for title, rows in urgent.items():
        click.echo(title)
        _echo_episodes(_with_gross(rows), "")
        click.echo()
    if scores:
        _echo_beats(scores)
    if matrices:
        _echo_classes(_with_gross(matrices))
    if episodes:
        click.echo("\nAtrial fibrillation")
        _echo_episodes(_with_gross(episodes), "AF ")
    return int(failures > 0)


def _echo_beats(rows: list[tuple[str, evaluate.Score]]) -> None:
    click.echo(_ROW.format("record", "TP", "FP", "FN", "Se", "+P", "F1"))
    for name, counts in rows:
        click.echo(_line(name, counts))
    if len(scores := [counts for _, counts in rows]) > 1:
        click.echo(_line("gross", evaluate.gross(scores)))
        means = evaluate.mean_per_record(scores).values()
        click.echo(_ROW.format("mean", "", "", "", *map(_percent, means)))


def _with_gross(rows: list[tuple[str, Summable]]) -> list[tuple[str, Summable]]:
    gross = reduce(add, (score for _, score in rows))
    return rows + [("gross", gross)] * (len(rows) > 1)


def _echo_classes(matrices: list[tuple[str, evaluate.ClassMatrix]]) -> None:
    for label in "VS":
        click.echo("\n" + _ROW.format(f"{label} beats", "TP", "FP", "FN", "Se", "+P", "F1"))
        for name, matrix in matrices:
            click.echo(_line(name, matrix.score(label)))
    click.echo("\nReference classes in rows and labels in columns. F is fusion, and O no beat.")
    click.echo(matrices[-1][1])


def _echo_episodes(scores: list[tuple[str, evaluate.EpisodeScore]], prefix: str) -> None:
    click.echo(_ROW.format(f"{prefix}episodes", "marked", "found", "given", "right", "Se", "+P"))
    for name, score in scores:
        counts = score.reference, score.found, score.detected, score.confirmed
        shares = map(_percent, (score.episode_sensitivity, score.episode_ppv))
        click.echo(_ROW.format(name, *counts, *shares))
    click.echo("\n" + _ROW.format(f"{prefix}seconds", "TP", "FP", "FN", "Se", "+P", "F1"))
    for name, score in scores:
        click.echo(_line(name, score))


def _line(name: str, counts: evaluate.Score | evaluate.EpisodeScore) -> str:
    shares = map(_percent, (counts.sensitivity, counts.ppv, counts.f1))
    return _ROW.format(name, *map(round, (counts.tp, counts.fp, counts.fn)), *shares)


def _percent(share: float) -> str:
    return f"{100 * share:.2f}".replace("nan", "-")
