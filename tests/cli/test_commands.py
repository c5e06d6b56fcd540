import csv
import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest

import qrskit


def run(*arguments):
    command = [sys.executable, "-m", "qrskit", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240)


def test_the_demo_finds_every_beat():
    assert re.search(r"Found (\d+) of \1 beats, and 0 false", run("demo").stdout)


def test_the_demos_record_has_what_it_is_meant_to_show(tmp_path):
    run("demo", "-o", tmp_path / "demo.edf", "--report", tmp_path / "report.html")
    beats = qrskit.analyze(tmp_path / "demo.edf")
    assert [beats.noisy.min(), beats.noisy.max()] == pytest.approx([640, 670], abs=8)
    assert beats.episodes.spans("af").ravel() == pytest.approx([840, 1020], abs=20)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(part in report for part in ("Atrial fibrillation", "QTc", "ECG strip"))


def test_analyze_writes_every_beat_and_prints_a_summary(data, tmp_path):
    done = run("analyze", data / "mitdb/100.hea", "-o", tmp_path / "beats.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search("2,?273", done.stdout)
    printed = run("analyze", data / "mitdb/100.hea", "-o", "-").stdout
    assert printed == (tmp_path / "beats.csv").read_text()
    times = [float(row["time"]) for row in csv.DictReader(io.StringIO(printed))]
    assert times == pytest.approx(qrskit.analyze(data / "mitdb/100.hea").time, abs=1e-6)


def test_the_options_reach_the_analysis_and_json_is_strict(data):
    options = ["--lead", "MLII", "--delineator", "none", "--min-correlation", "0.85", "--json"]
    summary = json.loads(
        run("analyze", data / "mitdb/119.hea", *options).stdout, parse_constant=pytest.fail
    )
    expected = qrskit.analyze(data / "mitdb/119.hea", leads="MLII", min_correlation=0.85)
    assert summary["beats"] == len(expected) < 1900


def test_score_prints_each_record_and_the_totals_and_survives_a_bad_one(data):
    done = run("score", data / "mitdb/100.hea", "absent.hea", data / "mitdb/122", "--start", "0")
    rows = {row[0]: row[1:] for row in map(str.split, done.stdout.splitlines())}
    assert rows["100"] == ["2273", "0", "0", "100.00", "100.00", "100.00"]
    assert rows["gross"][0] == str(2273 + 2476)
    assert done.returncode == 1
    assert "absent.hea" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["analyze", "absent.hea"], 1, "absent.hea"),
        (["analyze", "x.hea", "--fs", "5"], 2, "between 50 and 20,000"),
        (["analyze", "x.hea", "--detector", "best"], 2, "pan_tompkins"),
        (["analyze", "x.hea", "-o", "-", "--json"], 2, "choose one"),
        (["analyze"], 2, "FILE"),
        (["analyse"], 2, "analyse"),
    ],
)
def test_bad_input_gets_one_line(arguments, status, cause):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert len(done.stderr.splitlines()) == 1
    assert cause in done.stderr


@pytest.mark.parametrize("command", ["demo", "analyze", "hrv", "batch", "stream", "score", "plot"])
def test_help_shows_an_example(command):
    assert re.search(rf"Examples?:.*qrskit {command}", run(command, "--help").stdout, re.S)


def test_a_log_of_edits_applies_to_a_recording_and_to_its_table(tmp_path):
    signal, times = qrskit.simulate(60, 250)
    np.save(record := tmp_path / "ecg.npy", signal)
    qrskit.analyze(signal, 250).write(table := tmp_path / "beats.parquet")
    qrskit.Edits().label(times[9], "V").write(log := tmp_path / "ecg.edits.json")
    summary = json.loads(run("analyze", record, "--fs", 250, "--edits", log, "--json").stdout)
    assert (summary["v_beats"], summary["edits"]) == (1, 1)
    [row] = csv.DictReader(io.StringIO(run("hrv", table, "--edits", log, "-o", "-").stdout))
    assert int(row["nn_intervals"]) == summary["nn_intervals"] == len(times) - 3
