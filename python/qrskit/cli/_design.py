"""The options of variability that ``qrskit hrv`` and ``qrskit batch`` share."""

from typing import Any

import click

from qrskit.methods._variability import ESTIMATORS, DfaBoxes, SmoothnessPriors

DESIGN_OPTIONS = ("spans", "select", "extend", "pool", "estimator", "detrend", "dfa")


def _extent(text: str) -> float | str:
    return text if text == "next" else float(text)


def _detrending(text: str) -> SmoothnessPriors:
    return SmoothnessPriors(float(text))


def _boxes(text: str) -> DfaBoxes:
    sizes = [int(size) for size in text.replace("-", ",").split(",")]
    if len(sizes) not in (2, 4):
        raise ValueError("give the boxes as 4-16, or as 4-16,16-64")
    return DfaBoxes(*zip(sizes[::2], sizes[1::2], strict=True))


_OPTIONS = (
    click.option(
        "--spans",
        metavar="SPANS",
        help="A row for each span of: 'events', the recording's own; a table with the columns "
        "name, start and end, and perhaps record; or a file beside each record, as {record}.csv.",
    ),
    click.option(
        "--select", multiple=True, metavar="NAME", help="Keep only these events. Repeat it."
    ),
    click.option(
        "--extend",
        type=_extent,
        metavar="S|next",
        help="Make each instant last S seconds, or to the next.",
    ),
    click.option("--pool", is_flag=True, help="One row for each name, from all its spans."),
    click.option(
        "--estimator",
        type=click.Choice([kind.name for kind in ESTIMATORS]),
        default="periodogram",
        help="Of the spectrum. Default: periodogram.",
    ),
    click.option(
        "--detrend", type=_detrending, metavar="LAMBDA", help="By smoothness priors; 500 is usual."
    ),
    click.option("--dfa", type=_boxes, metavar="BOXES", help="Of DFA. Default: 4-11,12-64."),
)


def design_options(command: Any) -> Any:
    """Add them to a command."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
