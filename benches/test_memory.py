"""Peak resident memory and time of `qrskit analyze` on long files of three leads at 256 Hz."""

import subprocess
import sys

import numpy as np
import pytest

import qrskit
from support.files import save

MAX_MEGABYTES = 300
# A child's own peak. That of getrusage would include what it inherited from pytest.
COMMAND = """
import atexit, sys
from qrskit.cli import main
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(status().split("VmHWM:")[1].split()[0], file=sys.stderr))
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.benchmark(group="a long file, with its table and report written")
@pytest.mark.parametrize(
    ("kind", "days"), [("16", 0.7), ("16", 7), ("edf", 7), ("bdf", 7), ("ecg", 7), ("npy", 7)]
)
def test_long_file(benchmark, tmp_path, capsys, kind, days):
    seconds = 864
    signal, times = qrskit.simulate(seconds, 256, seed=1)
    repeats = round(days * 86_400 / seconds)
    path = save(kind, tmp_path / "long", np.rint(np.outer(signal, [200, -150, 90])), 256, repeats)
    table = tmp_path / "beats.csv"
    command = [sys.executable, "-c", COMMAND, "analyze", path, "--fs", "256", "-o", table]
    command += ["--report", tmp_path / "report.html"]
    try:
        done = benchmark.pedantic(
            lambda: subprocess.run(command, capture_output=True, check=True), rounds=1
        )
        beats = table.read_bytes().count(b"\n") - 1
    finally:
        for file in tmp_path.iterdir():
            file.unlink()
    megabytes = benchmark.extra_info["peak_mb"] = int(done.stderr.split()[-1]) * 1024 / 1e6
    with capsys.disabled():
        print(f"\n{days} days in format {kind}: peak resident memory {megabytes:.0f} MB")
    assert beats == pytest.approx(repeats * len(times), rel=0.003)
    assert megabytes < MAX_MEGABYTES


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.benchmark(group="a day of CSV with times, two leads and a gap")
def test_day_of_csv(benchmark, tmp_path, capsys):
    signal, times = qrskit.simulate(864, 360, seed=1)
    with (path := tmp_path / "day.csv").open("wb") as file:
        file.write(b"time,I,II\n")
        for part in (*range(50), *range(51, 101)):
            seconds = 864 * part + np.arange(len(signal)) / 360
            file.write(qrskit._core.csv_lines([(seconds, 6), (signal, 3), (-signal, 3)]))
    command = [sys.executable, "-c", COMMAND, "analyze", path, "-o", tmp_path / "beats.csv"]
    try:
        done = benchmark.pedantic(
            lambda: subprocess.run(command, capture_output=True, check=True), rounds=1
        )
    finally:
        path.unlink()
    megabytes = benchmark.extra_info["peak_mb"] = int(done.stderr.split()[-1]) * 1024 / 1e6
    with capsys.disabled():
        print(f"\na day of CSV: peak resident memory {megabytes:.0f} MB")
    assert len(qrskit.read_beats(tmp_path / "beats.csv")) == pytest.approx(100 * len(times), 0.003)
    assert megabytes < 500
