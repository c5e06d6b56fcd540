"""``qrskit plot``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import qrskit
from qrskit._base.errors import require
from qrskit._base.types import Source
from qrskit._present.plot import check_span, plot_beats, plot_stages
from qrskit._read.open import open_source
from qrskit._write.atomic import atomic_write, refuse_inputs
from qrskit.cli._options import analysis_options, edits_option, is_given

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
# Stages are computed from this many seconds before the picture to as many after it.
_RUN_UP = 60.0
# Each stage is held whole, so their picture is limited to this many samples.
_MOST_STAGE_SAMPLES = 10_000_000


def _stage_options(options: dict[str, Any]) -> dict[str, Any]:
    for name in sorted(options.keys() - {"detector", "species"}):
        if is_given(name):
            raise click.UsageError(f"--{name.replace('_', '-')} has no effect on --stages")
    method = options["detector"] if is_given("detector") else "pan_tompkins"
    if method == "robust":
        raise click.UsageError("the robust detector has no stages; choose another --detector")
    return {"method": method, "species": options["species"]}


def _draw_stages(source: Source, start: float, stop: float, options: dict[str, Any]) -> "Figure":
    fs = source.fs
    first, end = int(start * fs), min(source.length, math.ceil(stop * fs))
    if end - first > _MOST_STAGE_SAMPLES:
        raise click.UsageError(f"--stages draws at most {_MOST_STAGE_SAMPLES / fs:,.0f} s")
    origin = max(0, first - int(_RUN_UP * fs))
    signal = source.read(origin, min(source.length, end + int(_RUN_UP * fs)))
    stages = qrskit.stages(signal, fs, **options)
    peaks = qrskit.detect(signal, fs, **options) + origin
    shown = {name: values[first - origin : end - origin] for name, values in stages.items()}
    figure = plot_stages(shown, peaks[(peaks >= first) & (peaks < end)] - first, fs, first)
    figure.axes[0].set_title(options["method"], loc="left")
    return figure


@click.command("plot")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path, dir_okay=False),
    help="The picture: .png, .svg, .pdf or .jpg.",
)
@click.option("--from", "start", default=0.0, metavar="S", help="Its start in seconds. Default: 0.")
@click.option("--to", "stop", type=float, metavar="S", help="Its end. Default: 10 s later.")
@click.option(
    "--stages", is_flag=True, help="Draw the stages of --detector, by default pan_tompkins."
)
@analysis_options
@edits_option
def command(
    file: Path, output: Path, start: float, stop: float | None, stages: bool, **options: Any
) -> None:
    """Draw an ECG with its beats, or a detector's stages.

    \b
    Examples:
      qrskit plot 100.hea --from 60 --to 70 -o strip.png
      qrskit plot 100.hea --stages --detector hamilton -o stages.png
    """
    kind = output.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise click.UsageError(f"{output}: the picture's name must end in .png, .svg, .pdf or .jpg")
    require("matplotlib", "plot", "qrskit plot")
    source = open_source(file, fs=options.pop("fs"), leads=options.pop("leads"))
    refuse_inputs(output, source.files)
    try:
        start, stop = check_span(start, stop, source.length / source.fs)
    except ValueError as error:
        raise click.UsageError(f"{file}: {error}; change --from or --to") from error
    if stages:
        figure = _draw_stages(source, start, stop, _stage_options(options))
    else:
        opened: Any = source
        figure = plot_beats(qrskit.analyze(opened, progress=True, **options), source, start, stop)
    with atomic_write(output, source.files) as picture:
        figure.savefig(picture, format=kind)
