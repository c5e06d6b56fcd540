"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from qrskit._base.checks import check_fs
from qrskit._base.species import SPEEDS
from qrskit.methods._classifiers import CLASSIFIERS
from qrskit.methods._delineators import DELINEATORS
from qrskit.methods._detectors import DETECTORS
from qrskit.methods._localizers import LOCALIZERS

F = TypeVar("F", bound=Callable[..., Any])
_MAINS = {"auto": "auto", "50": 50, "60": 60, "none": None}


def checked_fs(_context: click.Context, _option: click.Parameter, fs: float | None) -> float | None:
    """The callback of ``--fs``: a rate out of range is a wrong call."""
    try:
        return None if fs is None else check_fs(fs)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


def is_given(name: str) -> bool:
    """Whether the running command was given this option, as against taking its default."""
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def _choice(flag: str, names: list[str], text: str) -> Callable[[F], F]:
    return click.option(
        flag,
        type=click.Choice(names),
        default=names[0],
        metavar="NAME",
        help=f"{text}: {names[0]} (default), {', '.join(names[1:])}.",
        callback=lambda _context, _option, name: None if name == "none" else name,
    )


fs_option = click.option(
    "--fs", type=float, metavar="HZ", callback=checked_fs, help="The rate, if the file has none."
)
lead_option = click.option(
    "--lead",
    "leads",
    multiple=True,
    metavar="NAME",
    callback=lambda _context, _option, names: list(names) or None,
    help="A lead's name or its number from 0; repeat for several. Default: every ECG lead.",
)
edits_option = click.option(
    "--edits",
    type=click.Path(path_type=Path, readable=False),
    help="Apply the corrections in this log of edits.",
)


def list_options(command: F) -> F:
    """Add ``--column`` and ``--unit``."""
    column = "In a list of RR intervals, their column's name or number, if that is in doubt."
    unit = "The unit of that column, such as s, ms or s/256."
    command = click.option("--unit", metavar="UNIT", help=unit)(command)
    return click.option("--column", metavar="NAME", help=column)(command)


def detector_option(command: F) -> F:
    """Add ``--detector``."""
    return _choice("--detector", [kind.name for kind in DETECTORS], "How to find beats")(command)


def species_option(command: F) -> F:
    """Add ``--species``."""
    return _choice("--species", list(SPEEDS), "Whose heart it is")(command)


def analysis_options(command: F) -> F:
    """Add the options that are passed to `qrskit.analyze` under the same names."""
    options: list[Callable[[F], F]] = [
        fs_option,
        lead_option,
        detector_option,
        _choice("--localizer", [kind.name for kind in LOCALIZERS], "How to time them"),
        _choice(
            "--delineator", [*(kind.name for kind in DELINEATORS), "none"], "How to bound them"
        ),
        _choice(
            "--classifier", [*(kind.name for kind in CLASSIFIERS), "none"], "How to label them"
        ),
        click.option(
            "--waves",
            is_flag=True,
            help="Also find the P and T waves, and the PR and QT intervals.",
        ),
        species_option,
        click.option(
            "--mains",
            type=click.Choice(list(_MAINS)),
            default="auto",
            callback=lambda _context, _option, name: _MAINS[name],
            help="The mains hum to remove, in Hz. Default: auto, which removes what it finds.",
        ),
        click.option(
            "--min-correlation",
            type=click.FloatRange(-1, 1),
            metavar="R",
            help="Drop beats that correlate less than this with the mean beat. Default: keep all.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command
