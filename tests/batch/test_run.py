"""A batch on this machine: its results, its failures, and running it again."""

import csv
import errno
import inspect
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import qrskit
from qrskit._run.batch import task as task_module
from qrskit._run.batch.folder import claim
from qrskit._run.batch.pool import run_locally
from qrskit.cli import main

forks = pytest.mark.skipif(sys.platform != "linux", reason="workers must inherit a patch")


def summary(tmp_path):
    with (tmp_path / "out/summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_tables_and_rows_are_those_of_analyze(add, run, tmp_path):
    path = add("x/a")
    add("b", "edf")
    rows = run(localizer="slope")
    beats = qrskit.analyze(path, localizer="slope")
    beats.write(tmp_path / "alone.csv")
    assert (tmp_path / "out/x/a.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()
    assert {key: rows["x/a"][key] for key in beats.summary()} == pytest.approx(
        beats.summary(), nan_ok=True
    )
    assert [(row["record"], row["status"], int(row["beats"])) for row in summary(tmp_path)] == [
        ("b", "ok", len(beats)),
        ("x/a", "ok", len(beats)),
    ]
    manifest = json.loads((tmp_path / "out/qrskit-batch.json").read_text())
    assert manifest["format_version"] == 1
    assert manifest["settings"]["localizer"] == beats.settings["localizer"]


def test_a_name_that_looks_like_a_formula_stays_text(add, run, tmp_path):
    add("=1+1,é", "edf")
    assert list(run()) == ["=1+1,é"]
    assert summary(tmp_path)[0]["record"] == "'=1+1,é"


def test_a_records_warning_is_in_its_row_and_reaches_the_caller(add, run):
    path = add("a", "edf")
    os.truncate(path, path.stat().st_size - 1)
    with pytest.warns(UserWarning, match="a: the file is cut short"):
        assert "250 of 5000 samples" in run()["a"]["warnings"]


def test_a_failure_has_its_cause_and_no_stale_table_and_is_tried_again(add, run, tmp_path):
    add("good")
    bad = add("bad", "edf")
    run()
    bad.write_bytes(b"")
    rows = run()
    assert [row["status"] for row in rows.values()] == ["failed", "ok"]
    assert "bad.edf: the file is empty" in rows["bad"]["error"]
    assert not (tmp_path / "out/bad.csv").exists()
    add("bad", "edf")
    assert run()["bad"]["status"] == "ok"


@forks
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_record_that_kills_its_worker_fails_alone(add, run, monkeypatch, jobs):
    def analyze(source, **options):
        if source.files[0].stem == "b":
            os.kill(os.getpid(), signal.SIGKILL)
        return qrskit.analyze(source, **options)

    for name in "abcde":
        add(name)
    monkeypatch.setattr(task_module, "analyze", analyze)
    rows = run(jobs=jobs)
    assert [name for name, row in rows.items() if row["status"] == "failed"] == ["b"]
    assert "killed by signal 9" in rows["b"]["error"]


def test_a_record_is_redone_only_if_its_input_table_settings_or_version_changed(add, run, tmp_path):
    def redone(**options):
        tables = [tmp_path / f"out/{name}.csv" for name in "ab"]
        before = [table.exists() and table.stat().st_mtime_ns for table in tables]
        time.sleep(0.02)
        run(**options)
        return [
            t.stem for t, old in zip(tables, before, strict=True) if t.stat().st_mtime_ns != old
        ]

    add("a")
    add("b")
    assert redone() == ["a", "b"]
    assert redone(jobs=1) == []
    signals = tmp_path / "in/b.16"
    signals.write_bytes(signals.read_bytes()[::-1])
    assert redone() == ["b"]
    (tmp_path / "out/a.csv").unlink()
    assert redone() == ["a"]
    assert redone(localizer=qrskit.methods.Slope(step=0.01)) == ["a", "b"]
    assert redone() == ["a", "b"]
    for receipt in (tmp_path / "out/.qrskit").glob("*.json"):
        receipt.write_text(receipt.read_text().replace(qrskit.__version__ + '\\"', '0.0.0\\"'))
    assert redone() == ["a", "b"]


def test_another_format_replaces_the_tables_and_reports_are_written(add, run, results, tmp_path):
    add("a")
    run()
    rows = run(format="parquet", report=True)
    assert set(results("out")) == {"a.parquet", "a.html", "summary.csv", "qrskit-batch.json"}
    assert len(qrskit.read_beats(tmp_path / "out/a.parquet")) == rows["a"]["beats"]


@forks
def test_after_a_full_disk_the_same_call_finishes(add, run, results, monkeypatch):
    def write_beats(beats, path):
        with task_module.atomic_write(path) as file:
            file.write(b"half")
            raise OSError(errno.ENOSPC, "full")

    add("a")
    with monkeypatch.context() as patch:
        patch.setattr(task_module, "write_beats", write_beats)
        with pytest.raises(OSError, match=r"No space left.*a\.csv"):
            run()
    assert set(results("out")) == {"qrskit-batch.json"}
    run()
    run(output="unbroken")
    assert results("out") == results("unbroken")


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_after_a_kill_the_same_command_gives_the_same_bytes(add, run, results, tmp_path, stop):
    for number in range(24):
        add(f"r{number:02}", repeats=30)
    command = [sys.executable, "-m", "qrskit", "batch", "in", "-o", "out", "-j", "2"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while not (tmp_path / "out/r01.csv").exists():
            assert process.poll() is None
            time.sleep(0.002)
        workers = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, stop))
    assert "summary.csv" not in results("out")
    (tmp_path / "out/.1.qrskit-part").write_text("half")
    run()
    run(output="unbroken", jobs=1)
    assert results("out") == results("unbroken")
    assert not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)


def test_a_second_run_on_a_folder_is_refused(add, run, tmp_path):
    add("a")
    command = [sys.executable, "-m", "qrskit", "batch", "in", "-o", "out"]
    with claim(tmp_path / "out"):
        with pytest.raises(ValueError, match="another batch"):
            run()
        other = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (other.returncode, "another batch" in other.stderr) == (1, True)
    assert run()["a"]["status"] == "ok"


def test_a_folder_of_a_newer_format_is_left_alone(add, run, tmp_path):
    add("a")
    run()
    (tmp_path / "out/qrskit-batch.json").write_text('{"format_version": 2}')
    with pytest.raises(ValueError, match="format version 2"):
        run()
    assert summary(tmp_path)


@pytest.mark.parametrize(
    "option", [{"jobs": 0}, {"format": "xls"}, {"detector": "x"}, {"fs": 1}, {"species": "x"}]
)
def test_a_wrong_option_is_refused_before_any_work(add, run, tmp_path, option):
    add("a")
    with pytest.raises(ValueError, match=next(iter(option))):
        run(**option)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("in/a -o out --lead V1", 0, "1 ok, 0 failed"),
        ("in gone.edf -o out", 1, "gone.edf: no such file"),
        ("-o out", 2, "INPUT"),
        ("in -o out --jobs 0", 2, "--jobs"),
    ],
)
def test_the_commands_status(add, tmp_path, monkeypatch, capsys, arguments, status, said):
    add("a")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as ended:
        main(["batch", *arguments.split()])
    assert ended.value.code == status
    assert said in "".join(capsys.readouterr())


def test_a_batch_of_wfdb_records_loads_no_heavy_library(add, tmp_path):
    add("a")
    script = (
        "import sys, qrskit; from qrskit._run.batch import run;"
        "run.run_locally = lambda tasks, jobs: (task.run(1) for task in tasks);"
        "assert qrskit.batch('in', 'out')[0]['status'] == 'ok';"
        "assert not {'pandas', 'pyarrow', 'wfdb', 'dask', 'distributed'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


def test_a_draft_left_during_a_run_is_gone_at_its_end(add, run, results, tmp_path, monkeypatch):
    def leave_a_draft(*arguments):
        yield from run_locally(*arguments)
        (tmp_path / "out/.1.qrskit-part").write_text("half")

    add("a")
    monkeypatch.setattr("qrskit._run.batch.run.run_locally", leave_a_draft)
    run()
    assert set(results("out")) == {"a.csv", "summary.csv", "qrskit-batch.json"}


def test_batch_and_the_commands_take_every_option_of_analyze():
    from qrskit.cli import _analyze, _batch

    options = set(inspect.signature(qrskit.analyze).parameters) - {"source", "threads", "progress"}
    assert options <= set(inspect.signature(qrskit.batch).parameters)
    for command in (_analyze.command, _batch.command):
        assert options <= {option.name for option in command.params}
