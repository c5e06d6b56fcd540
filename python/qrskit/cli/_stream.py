"""``qrskit stream``."""

import codecs
import contextlib
import io
import math
import re
import sys
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from qrskit._base.checks import MAX_LEADS
from qrskit._base.types import Floats
from qrskit._run.stream import STREAMING, Stream
from qrskit.cli._options import checked_fs, species_option

_METHODS = [kind.name for kind in STREAMING]
# More of a line than this is never kept: it holds no samples anyway.
_LONGEST_LINE = 2000
_MOST_REPORTS = 10


def _arrivals(source: Any) -> Iterator[list[str]]:
    """The lines of a binary file, in batches of as many as have arrived."""
    data, rest = source.read(2), ""
    encoding = "utf-16" if data in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    while data:
        *lines, rest = (rest + decoder.decode(data)).split("\n")
        rest = rest[:_LONGEST_LINE] + "?" * (len(rest) > _LONGEST_LINE)
        yield lines
        data = source.read1(1 << 16)
    yield [rest]


def _cells(line: str) -> list[str]:
    """The values of a line. Between semicolons or tabs, a comma is a decimal point."""
    line = line.replace("\N{MINUS SIGN}", "-").strip(" ")
    if re.search(r"[;\t]", line):
        cells = [cell.replace(",", ".") for cell in re.split(r";|,?\t", line)]
    else:
        cells = re.split(r"\s*,\s*|\s+", line)
    return [cell.strip().strip('"') for cell in cells]


class _Parser:
    """Turns lines into samples, and reports those that are no number."""

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self.lines = self.faults = 0
        self.started = False

    def parse(self, lines: list[str]) -> list[float]:
        """The samples of each line in turn."""
        if self.columns == 1:
            with contextlib.suppress(ValueError):
                samples = list(map(float, lines))
                self.lines, self.started = self.lines + len(lines), self.started or bool(lines)
                return samples
        return [sample for line in lines for sample in self._parse_one(line)]

    def _parse_one(self, line: str) -> list[float]:
        self.lines += 1
        if not line.strip():
            return []
        cells = _cells(line)
        if not any(cells):
            return [math.nan] * self.columns if self.started else []
        with contextlib.suppress(ValueError):
            if len(cells) >= self.columns and not any(cells[self.columns :]):
                samples = [float(cell or "nan") for cell in cells[: self.columns]]
                self.started = True
                return samples
        self._report(line)
        # A title before the first sample takes no time.
        return [math.nan] * self.columns if self.started else []

    def _report(self, line: str) -> None:
        self.faults += 1
        if self.faults <= _MOST_REPORTS:
            text = line.strip()[:40]
            fate = "it counts as a missing sample" if self.started else "it is skipped"
            last = "; further ones are not listed" if self.faults == _MOST_REPORTS else ""
            wanted = "a number" if self.columns == 1 else f"{self.columns} numbers"
            cure = "give one sample per line" + " and lead" * (self.columns > 1)
            click.echo(
                f"qrskit: error: standard input, line {self.lines}: {text!r} is not {wanted}, so "
                f"{fate}; {cure}{last}",
                err=True,
            )


def _print(stream: Stream, times: Floats) -> int:
    """Print the beats of the last call, and say how many there were."""
    if len(times) == 0:
        return 0
    columns = times, stream.rr, stream.rate, stream.duration, stream.rate_class
    trust = stream.confidence, stream.in_noise
    for time, rr, rate, duration, kind, confidence, noisy in zip(*columns, *trust, strict=True):
        line = f"{time:.6f}\t{rr:.6f}\t{rate:.1f}\t{duration:.3f}\t{kind or 'unknown'}"
        print(f"{line}\t{confidence:.2f}\t{int(noisy)}", flush=True)
    return len(times)


@click.command("stream")
@click.option(
    "--fs", type=float, required=True, metavar="HZ", callback=checked_fs, help="The sampling rate."
)
@click.option(
    "--detector",
    "--method",
    "method",
    type=click.Choice(_METHODS),
    default=_METHODS[0],
    metavar="NAME",
    help=f"How to find beats: {_METHODS[0]} (default), {', '.join(_METHODS[1:])}.",
)
@click.option(
    "--columns",
    type=click.IntRange(1, MAX_LEADS),
    default=1,
    metavar="N",
    help="The number of leads on each line. Default: 1.",
)
@species_option
@click.option("--bradycardia", type=float, metavar="BPM", help="Slow is under this. Default: 60.")
@click.option("--tachycardia", type=float, metavar="BPM", help="Fast is over this. Default: 100.")
@click.option("--header", is_flag=True, help="Print the columns' names first.")
def command(fs: float, columns: int, header: bool, **options: Any) -> int:
    """Print beats as their samples arrive.

    Standard input has one sample per line, with nan for a missing one. Each beat gets a line of
    tab-separated columns: time (s), RR (s), rate (bpm), rough QRS width (s), rate class,
    confidence, and 1 if the beat lies in noise. The class describes the rate and diagnoses nothing.

    \b
    Example:
      qrskit stream --fs 250 < samples.txt
    """
    try:
        stream = Stream(fs, leads=columns, **options)
    except ValueError as error:
        raise click.UsageError(str(error)) from error
    if header:
        print("time\trr\trate\tduration\trate_class\tconfidence\tnoisy", flush=True)
    parser = _Parser(columns)
    beats = 0
    for lines in _arrivals(sys.stdin.buffer):
        beats += _print(stream, stream.push(np.reshape(parser.parse(lines), (-1, columns))) / fs)
    beats += _print(stream, stream.flush() / fs)
    if not parser.started:
        click.echo("qrskit: warning: standard input held no samples", err=True)
    elif not beats:
        cure = "check that the input is an ECG, and check --fs and --species"
        click.echo(f"qrskit: warning: no beats were found; {cure}", err=True)
    return 1 if parser.faults else 0
