"""What differs on Windows, and inside another program's worker."""

import multiprocessing
import os
import subprocess
import sys
from types import SimpleNamespace

import click.core
import numpy as np
import pytest

import qrskit
from qrskit._run.batch import pool
from qrskit.cli import main


@pytest.fixture
def record(tmp_path):
    np.save(tmp_path / "\u0141ukasz.npy", qrskit.simulate(10, 250)[0])
    return tmp_path / "\u0141ukasz.npy"


def test_a_batch_runs_in_a_worker_that_may_have_no_children(record, tmp_path, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert qrskit.batch(record, tmp_path / "out", fs=250, jobs=2)[0]["status"] == "ok"


def test_no_wait_is_on_more_handles_than_windows_allows(monkeypatch):
    def wait(pipes, timeout=None):
        assert len(pipes) <= 63
        return [pipe for pipe in pipes if pipe == 129]

    monkeypatch.setattr(pool, "wait", wait)
    assert pool._ready(list(range(130))) == [129]


def test_a_glob_is_expanded_where_the_shell_leaves_it(record, monkeypatch):
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(
        sys, "argv", ["qrskit", "analyze", str(record.with_stem("*")), "--fs", "250"]
    )
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0


def test_a_name_outside_the_code_page_of_the_output_is_escaped(record):
    command = [sys.executable, "-m", "qrskit", "analyze", record, "--fs", "250"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"\\u0141ukasz" in subprocess.check_output(command, env=environment)
