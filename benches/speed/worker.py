"""Times each line of its input, an expression, and prints the seconds and the size of its result.

The expressions use this module's names, and the arrays in the working folder.
"""

import csv
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import qrskit

RECORD = 650_000
ARRAYS = {path.stem: np.load(path) for path in Path().glob("*.npy")}
SLEEPECG_SCRIPT = """
import pathlib, sleepecg, wfdb
for header in pathlib.Path("mitdb").glob("*.hea"):
    record = wfdb.rdrecord(header.with_suffix(""), channels=[0])
    print("." * len(sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs)), end="")
"""


def command(line: str) -> Path:
    """Runs `qrskit`, which is to write into the folder `out`."""
    Path("out").mkdir()
    subprocess.run([sys.executable, "-m", "qrskit", *line.split()], capture_output=True, check=True)
    return Path("out")


def to_parquet(path: str) -> Path:
    Path("out").mkdir()
    qrskit.analyze(path).write("out/beats.parquet")
    return Path("out")


def sleepecg_script() -> bytes:
    return subprocess.check_output([sys.executable, "-c", SLEEPECG_SCRIPT])


@cache
def beats_of_day() -> Any:
    return qrskit.analyze(ARRAYS["day"], 360)


@cache
def beats_at(name: str) -> Any:
    return qrskit.Beats.from_times(ARRAYS[name])


def each_record(find: Callable[[Any], Any], step: int = 1) -> Any:
    """The results on the half-hour records of the day, one by one."""
    return np.concatenate([find(x) for x in ARRAYS["day"].reshape(-1, RECORD)[::step]])


def each_strip(find: Callable[[Any], Any]) -> Any:
    return np.concatenate([find(ARRAYS["day"][at:][:3600]) for at in np.arange(2000) * 14_400])


def peer(name: str) -> Callable[[Any], Any]:
    """A peer's usual way to find beats at 360 Hz."""
    peers = import_module("benches.peers").PEERS
    find = next(find for title, find in peers.items() if title.startswith(name))
    return lambda signal: find(signal, 360)


def neurokit2_variability(path: str) -> list[Any]:
    """Cleans, detects, corrects and measures each five minutes."""
    nk, record = import_module("neurokit2"), import_module("wfdb").rdrecord(path, channels=[0])
    cleaned, size = nk.ecg_clean(record.p_signal[:, 0], 360), 300 * 360
    peaks = nk.ecg_peaks(cleaned, 360, correct_artifacts=True)[1]["ECG_R_Peaks"]
    return [nk.hrv(peaks[peaks // size == n], 360) for n in range(record.sig_len // size)]


def size(found: Any) -> int:
    if not isinstance(found, Path):
        return len(found)
    if (found / "summary.csv").exists():
        with (found / "summary.csv").open() as file:
            return sum(int(row["beats"]) for row in csv.DictReader(file))
    return len(qrskit.read_beats(found / "beats.parquet"))


def main() -> None:
    warnings.simplefilter("ignore")
    names = globals() | ARRAYS | {"record": ARRAYS["day"][:RECORD], "module": import_module}
    for line in sys.stdin:
        shutil.rmtree("out", ignore_errors=True)
        start = time.perf_counter()
        found = eval(line, names)
        seconds = time.perf_counter() - start
        print(seconds, size(found), flush=True)
        del found


if __name__ == "__main__":
    main()
