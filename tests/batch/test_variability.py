"""One long table of variability for a cohort."""

import pandas as pd
import pytest

import qrskit


def test_the_table_has_every_window_of_every_record_and_resumes(add, run, tmp_path):
    path, table = add("hrv", repeats=3), tmp_path / "out/hrv.csv"
    (tmp_path / "in/bad.edf").write_bytes(b"0")
    run(hrv_window=20, jobs=1)
    first = (tmp_path / "out/hrv.hea.csv").stat().st_mtime_ns
    add("=a,b", "edf")
    assert run(hrv_window=20, jobs=1)["bad"]["status"] == "failed"
    assert (tmp_path / "out/hrv.hea.csv").stat().st_mtime_ns == first
    found, alone = pd.read_csv(table), qrskit.hrv(qrskit.analyze(path), window=20)
    assert found["record"].tolist() == ["'=a,b", "hrv.hea", "hrv.hea", "hrv.hea"]
    assert found["rmssd_ms"][1:].tolist() == pytest.approx(alone.rmssd_ms)

    run(hrv_window=30, jobs=1)
    assert pd.read_csv(table)["end"].tolist() == [20, 30, 60]


def test_a_run_without_the_option_leaves_no_old_table(add, run, tmp_path):
    add("a")
    run(hrv_window=20, jobs=1)
    run(jobs=1)
    assert not (tmp_path / "out/hrv.csv").exists()


def test_a_window_that_makes_no_sense_is_refused_before_any_work(add, run, tmp_path):
    add("a")
    with pytest.raises(ValueError, match="positive number"):
        run(hrv_window=0)
    assert not (tmp_path / "out").exists()
