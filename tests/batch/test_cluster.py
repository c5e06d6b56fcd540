"""A batch on a real local Dask cluster."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

from qrskit.cli import main


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=100,
            scheduler_kwargs={"allowed_failures": 1, "dashboard": False},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_the_command_writes_what_a_local_run_does(client, add, run, results, tmp_path, monkeypatch):
    add("a")
    add("b", "edf").write_bytes(b"")
    run(output="local")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="1"):
        main(["batch", "in", "-o", "out", "--scheduler", client.scheduler.address])
    assert results("out") == results("local")


def test_a_worker_killed_midway_costs_no_record(client, add, run, results, tmp_path):
    for number in range(24):
        add(f"r{number:02}", repeats=30)
    victim = min(client.run(os.getpid).values())
    with ThreadPoolExecutor(1) as pool:
        rows = pool.submit(run, client=client)
        while len(list(tmp_path.glob("out/r*.csv"))) < 3 and not rows.done():
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        assert not rows.done()
    assert {row["status"] for row in rows.result().values()} == {"ok"}
    run(output="local")
    assert results("out") == results("local")


def test_a_record_that_kills_each_worker_fails_alone(client, add, run):
    def arm():
        from qrskit._run.batch import task as task_module

        def analyze(source, original=task_module.analyze, **options):
            if source.files[0].stem == "fatal":
                os._exit(1)
            return original(source, **options)

        task_module.analyze = analyze

    for name in ("a", "fatal", "z"):
        add(name)
    client.wait_for_workers(2)
    client.register_worker_callbacks(arm)
    rows = run(client=client)
    assert [row["status"] for row in rows.values()] == ["ok", "failed", "ok"]
    assert "each worker that took it died" in rows["fatal"]["error"]


def test_jobs_and_a_client_exclude_each_other(client, run):
    with pytest.raises(ValueError, match="not both"):
        run(client=client, jobs=2)
