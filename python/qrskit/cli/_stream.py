"""``qrskit stream``."""

import codecs
import io
import math
import sys
from collections.abc import Iterator
from typing import Any

import click

from qrskit._base.types import Floats
from qrskit._run.stream import Stream
from qrskit.cli._options import checked_fs, species_option
from qrskit.methods._detectors import CAUSAL

_METHODS = [kind.name for kind in CAUSAL]
# More of a line than this is never kept: it is no number anyway.
_LONGEST_LINE = 200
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


class _Parser:
    """Turns lines into samples, and reports those that are no number."""

    def __init__(self) -> None:
        self.lines = self.faults = 0
        self.started = False

    def parse(self, lines: list[str]) -> list[float]:
        try:
            samples = list(map(float, lines))
        except ValueError:
            return [sample for line in lines for sample in self._parse_one(line)]
        self.lines, self.started = self.lines + len(lines), self.started or bool(lines)
        return samples

    def _parse_one(self, line: str) -> list[float]:
        self.lines += 1
        try:
            samples = [float(line.strip().rstrip(",;").strip('"'))] if line.strip() else []
        except ValueError:
            self._report(line)
            # A title before the first sample takes no time.
            return [math.nan] if self.started else []
        self.started = self.started or bool(samples)
        return samples

    def _report(self, line: str) -> None:
        self.faults += 1
        if self.faults <= _MOST_REPORTS:
            text = line.strip()[:40]
            fate = "it counts as a missing sample" if self.started else "it is skipped"
            last = "; further ones are not listed" if self.faults == _MOST_REPORTS else ""
            click.echo(
                f"qrskit: error: standard input, line {self.lines}: {text!r} is not a number, so "
                f"{fate}; give one sample per line{last}",
                err=True,
            )


def _print(stream: Stream, times: Floats) -> None:
    if len(times) == 0:
        return
    columns = times, stream.rr, stream.rate, stream.duration, stream.rate_class
    for time, rr, rate, duration, rate_class in zip(*columns, strict=True):
        line = f"{time:.6f}\t{rr:.6f}\t{rate:.1f}\t{duration:.3f}\t{rate_class or 'unknown'}"
        print(line, flush=True)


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
@species_option
@click.option("--bradycardia", type=float, metavar="BPM", help="Slow is under this. Default: 60.")
@click.option("--tachycardia", type=float, metavar="BPM", help="Fast is over this. Default: 100.")
@click.option("--header", is_flag=True, help="Print the columns' names first.")
def command(fs: float, header: bool, **options: Any) -> int:
    """Print beats as their samples arrive.

    Standard input has one sample per line, with nan for a missing one. Each beat gets a line of
    tab-separated columns: time (s), RR (s), rate (bpm), rough QRS width (s) and rate class. The
    class describes the rate and diagnoses nothing.

    \b
    Example:
      qrskit stream --fs 250 < samples.txt
    """
    try:
        stream = Stream(fs, **options)
    except ValueError as error:
        raise click.UsageError(str(error)) from error
    if header:
        print("time\trr\trate\tduration\trate_class", flush=True)
    parser = _Parser()
    for lines in _arrivals(sys.stdin.buffer):
        _print(stream, stream.push(parser.parse(lines)) / fs)
    _print(stream, stream.flush() / fs)
    return 1 if parser.faults else 0
