"""Ratios that a drifting machine would spoil, with their two sides timed turn about.

python -m benches.turns FOLDER [WORD ...]

FOLDER holds the package of release 0.1.0, which `make bench` builds. With words, only the rows
whose titles contain one of them are run.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import qrskit
from qrskit import evaluate
from support.databases import DATA
from support.files import save

SECONDS_PER_ROW, LEAST_TURNS = 10, 3
# It times each line of its input, which is an expression that counts beats.
WORKER = """
import pathlib, shutil, subprocess, sys, time, warnings
import numpy as np, qrskit
warnings.simplefilter("ignore")
globals().update({path.stem: np.load(path) for path in pathlib.Path().glob("*.npy")})

def command(line):
    shutil.rmtree("out", ignore_errors=True)
    pathlib.Path("out").mkdir()
    subprocess.run([sys.executable, "-m", "qrskit", *line.split()], capture_output=True, check=True)
    return pathlib.Path("out")

def count(found):
    if not isinstance(found, pathlib.Path):
        return len(found)
    tables = [path for path in found.iterdir() if path.stem == "beats" or path.stem.isdigit()]
    return sum(
        len(qrskit.read_beats(path)) if path.suffix == ".parquet" else path.read_text().count("\\n")
        for path in tables
    )

for line in sys.stdin:
    start = time.perf_counter()
    found = eval(line)
    seconds = time.perf_counter() - start
    print(seconds, count(found), flush=True)
"""


class Side(NamedTuple):
    """An expression for the worker, and the least and the most beats that it may give."""

    code: str
    beats: tuple[float, float]
    is_earlier: bool = False


def _near(count: int) -> tuple[float, float]:
    return 0.99 * count, 1.01 * count


def _save_inputs(folder: Path) -> dict[str, int]:
    """Saves the arrays and files that the rows name, and gives the number of beats in each."""
    paths = sorted(DATA.glob("mitdb/*.hea"))
    both = np.concatenate([qrskit.read(path).signal for path in paths])
    marks = [evaluate.read_annotations(path).beats + 650_000 * n for n, path in enumerate(paths)]
    strips = [qrskit.read(DATA / f"ludb/{number}.hea").signal for number in range(1, 13)]
    hour = np.concatenate([np.tile(strip, (30, 1)) for strip in strips])
    arrays = {"day": both[:, 0].copy(), "both": both, "peaks": np.concatenate(marks), "hour": hour}
    for name, record in (("clean", "mitdb/100"), ("motion", "nstdb/em")):
        arrays[name] = np.tile(qrskit.read(DATA / f"{record}.hea", leads=0).signal[:, 0], 16)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)
    signal, times = qrskit.simulate(864, 256, seed=1)
    for kind in ("16", "edf"):
        save(kind, folder / "week", np.rint(np.outer(signal, [200, -150, 90])), 256, 700)
    (folder / "mitdb").symlink_to(DATA / "mitdb")
    in_hour = len(qrskit.detect(hour, 500, method="pan_tompkins"))
    return {"day": len(arrays["peaks"]), "hour": in_hour, "week": 700 * len(times)}


def _rows(counts: dict[str, int]) -> Iterator[tuple[str, Side, Side]]:
    """Each row's title, and the two sides whose times are divided."""
    day, week = _near(counts["day"]), _near(counts["week"])
    jobs = {
        "analyze, the day, one lead": ("qrskit.analyze(day, 360)", day),
        "analyze, the day, two leads": ("qrskit.analyze(both, 360)", day),
        "analyze, the day, one lead, one thread": ("qrskit.analyze(day, 360, threads=1)", day),
        "analyze, an hour of twelve leads": (
            "qrskit.analyze(hour, 500)",
            (0.9 * counts["hour"], 1.1 * counts["hour"]),
        ),
        "analyze, a week in WFDB": ("command('analyze week.hea -o out/beats.parquet')", week),
        "analyze, a week in EDF": ("command('analyze week.edf -o out/beats.parquet')", week),
        "batch, mitdb": ("command('batch mitdb -o out')", day),
        "detect, the day, one thread": ("qrskit.detect(day, 360, threads=1)", day),
        "stream, eight hours": ("qrskit.Stream(360).push(clean)", _near(16 * 2273)),
        "slope, the day": ("qrskit.localize(day, 360, peaks, method='slope')", day),
    }
    for title, (code, beats) in jobs.items():
        yield f"0.1.0 over now: {title}", Side(code, beats, is_earlier=True), Side(code, beats)
    for call in ("detect", "analyze"):
        one, two = (Side(f"qrskit.{call}(day, 360, threads={n})", day) for n in (1, 2))
        yield f"One thread over two: {call}", one, two
    for title, more, less in (
        ("classes", "", "classifier=None"),
        ("waves", "waves=True", ""),
        ("the search for hum", "", "mains=None"),
    ):
        sides = (Side(f"qrskit.analyze(day, 360, threads=1, {x})", day) for x in (more, less))
        yield f"With over without: {title}", *sides
    motion = Side("qrskit.analyze(motion, 360, threads=1)", (0, 10_000))
    clean = Side("qrskit.analyze(clean, 360, threads=1)", _near(16 * 2273))
    yield "Electrode motion over clean ECG: analyze", motion, clean


@contextmanager
def _worker(folder: Path, package: Path | None) -> Iterator["subprocess.Popen[str]"]:
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", WORKER]
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes) as process:
        yield process


def _time(process: "subprocess.Popen[str]", side: Side) -> float:
    print(side.code, file=process.stdin, flush=True)
    seconds, beats = map(float, process.stdout.readline().split())
    if not side.beats[0] <= beats <= side.beats[1]:
        raise SystemExit(f"{side.code} gave {beats:.0f} beats")
    return seconds


def main() -> None:
    earlier, words = Path(sys.argv[1]).resolve(strict=True), sys.argv[2:] or [""]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        counts = _save_inputs(folder)
        workers = [stack.enter_context(_worker(folder, package)) for package in (None, earlier)]
        for title, *sides in _rows(counts):
            if not any(word in title for word in words):
                continue
            turns: list[list[float]] = []
            while len(turns) < LEAST_TURNS or np.sum(turns) < SECONDS_PER_ROW:
                turns.append([_time(workers[side.is_earlier], side) for side in sides])
            first, second = 1000 * np.median(turns, axis=0)
            ratio = np.median(np.divide(*np.transpose(turns)))
            print(f"{title:58}{ratio:6.2f}{first:9,.0f} ms{second:9,.0f} ms", flush=True)


if __name__ == "__main__":
    main()
