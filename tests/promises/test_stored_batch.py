"""Batch folders that the releases wrote from two simulated records. Never remake them."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import qrskit
from qrskit._run.batch.task import Plan, Task
from support.files import save

RECORDS = ("a", "ward/b")


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request):
    return request.param


@pytest.fixture
def stored(release):
    return Path(__file__).parent / "stored" / f"batch-{release}"


def summary(folder):
    with (folder / "summary.csv").open() as file:
        return list(csv.DictReader(file))


def version_of(table):
    return json.loads(pyarrow.parquet.read_schema(table).metadata[b"qrskit"])["qrskit_version"]


def test_every_table_opens_whole_and_agrees_with_the_summary(stored):
    rows = summary(stored)
    assert [row["record"] for row in rows] == list(RECORDS)
    for row in rows:
        path = stored / f"{row['record']}.parquet"
        beats, table = qrskit.read_beats(path), pyarrow.parquet.read_table(path)
        assert len(beats) == int(row["beats"]) > 10
        assert (beats.fs, beats.leads) == (float(row["fs"]), (row["leads"],))
        for name in table.column_names:
            np.testing.assert_array_equal(getattr(beats, name), table[name].to_numpy(), name)


@pytest.fixture
def folder(tmp_path, stored, release):
    """A copy beside its records, with the receipts' paths and time stamps brought up to date."""
    (tmp_path / "in/ward").mkdir(parents=True)
    for seed, name in enumerate(RECORDS):
        digits = np.rint(qrskit.simulate(12, 250, seed=seed)[0][:, None] * 200)
        save("16", tmp_path / "in" / name, digits, 250)
    folder = shutil.copytree(stored, tmp_path / "out")

    def stamp(path):
        return [path.stat().st_size, path.stat().st_mtime_ns, path.stat().st_ctime_ns]

    for path in (folder / ".qrskit").iterdir():
        receipt = json.loads(path.read_text().replace("/cohort", tmp_path.as_posix()))
        table = folder / f"{receipt['row']['record']}.parquet"
        receipt["read"] = {name: stamp(Path(name)) for name in receipt["read"]}
        receipt["wrote"] = {table.name: stamp(table)[:2]}
        path.write_text(json.dumps(receipt))
    # To that release, nothing would be left to do.
    settings = json.loads((folder / "qrskit-batch.json").read_text())["settings"]
    plan = Plan(folder, {}, {}, ".parquet", None, settings, release)
    assert all(Task(name, tmp_path / f"in/{name}.hea", plan).finished() for name in RECORDS)
    return folder


def test_resuming_computes_every_record_again(folder, stored, release):
    rows = qrskit.batch(folder.parent / "in", folder, format="parquet", jobs=1)
    assert [row["status"] for row in rows] == ["ok", "ok"]
    assert {version_of(table) for table in folder.rglob("*.parquet")} == {qrskit.__version__}
    assert qrskit.__version__ != release
    assert set(summary(stored)[0]) <= set(summary(folder)[0])


def test_tables_of_the_old_version_are_not_left_beside_new_ones_in_silence(folder, release):
    (folder.parent / "in/ward/b.hea").unlink()
    (folder.parent / "in/ward/b.16").unlink()
    with pytest.warns(UserWarning, match=f"1 record.* qrskit {release}.*ward/b"):
        qrskit.batch(folder.parent / "in", folder, format="parquet", jobs=1)
    assert [row["record"] for row in summary(folder)] == ["a"]
    assert version_of(folder / "ward/b.parquet") == release
