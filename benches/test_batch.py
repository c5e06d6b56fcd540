"""`qrskit batch` as a command, start-up included."""

import csv
import shutil
import subprocess
import sys

import numpy as np
import pytest

import qrskit
from support.files import save

REFERENCE_BEATS = 109_494
PLAIN_SCRIPT = """
import pathlib, sys, sleepecg, wfdb
beats = 0
for header in sorted(pathlib.Path(sys.argv[1]).glob("*.hea")):
    record = wfdb.rdrecord(header.with_suffix(""), channels=[0])
    beats += len(sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs))
print(beats)
"""


def time_batch(benchmark, inputs, output):
    """The number of beats in each record."""
    command = [sys.executable, "-m", "qrskit", "batch", inputs, "-o", output]
    benchmark.pedantic(
        lambda: subprocess.check_output(command),
        setup=lambda: shutil.rmtree(output, ignore_errors=True),
        rounds=3,
    )
    with (output / "summary.csv").open() as file:
        return [int(row["beats"]) for row in csv.DictReader(file)]


@pytest.mark.benchmark(group="all of mitdb")
def test_qrskit_on_both_leads_with_every_stage_and_tables(benchmark, data, tmp_path):
    beats = time_batch(benchmark, data / "mitdb", tmp_path / "out")
    assert sum(beats) == pytest.approx(REFERENCE_BEATS, rel=0.01)


@pytest.mark.benchmark(group="all of mitdb")
def test_wfdb_and_sleepecg_on_one_lead(benchmark, data):
    command = [sys.executable, "-c", PLAIN_SCRIPT, data / "mitdb"]
    beats = benchmark.pedantic(lambda: int(subprocess.check_output(command)), rounds=3)
    assert beats == pytest.approx(REFERENCE_BEATS, rel=0.02)


@pytest.mark.benchmark(group="a batch of 10 s records")
@pytest.mark.parametrize("count", [100, 1000])
def test_short_records(benchmark, data, tmp_path, count):
    digits = np.rint(qrskit.read(data / "mitdb/100").signal[:3600] * 200)
    (tmp_path / "in").mkdir()
    for number in range(count):
        save("16", tmp_path / f"in/r{number}", digits, 360)
    assert time_batch(benchmark, tmp_path / "in", tmp_path / "out") == [13] * count


@pytest.mark.benchmark(group="a batch of day-long records, two leads at 360 Hz")
def test_four_days(benchmark, data, tmp_path):
    digits = np.rint(qrskit.read(data / "mitdb/100").signal[: 1800 * 360] * 200)
    (tmp_path / "in").mkdir()
    for number in range(4):
        save("212", tmp_path / f"in/r{number}", digits, 360, repeats=48)
    beats = time_batch(benchmark, tmp_path / "in", tmp_path / "out")
    shutil.rmtree(tmp_path / "in")
    assert beats == pytest.approx([48 * 2265] * 4, rel=0.002)
