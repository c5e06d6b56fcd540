"""A batch takes up each record's log of edits."""

import pytest

import qrskit
from qrskit import Edits


def test_a_record_is_redone_when_its_log_comes_changes_or_goes(add, run, tmp_path):
    path, _ = add("ward/a"), add("b")
    assert run(jobs=1)["ward/a"]["v_beats"] == 0
    beats, log = qrskit.analyze(path), tmp_path / "out/ward/a.edits.json"
    untouched = (tmp_path / "out/b.csv").stat().st_mtime_ns
    for count in (1, 2):
        beats.edit(Edits().label(beats.time[5:10:4][:count], "V")).edits.write(log)
        content = log.read_bytes()
        assert run(jobs=1)["ward/a"]["v_beats"] == count
        assert log.read_bytes() == content
    log.unlink()
    assert run(jobs=1)["ward/a"]["v_beats"] == 0
    assert (tmp_path / "out/b.csv").stat().st_mtime_ns == untouched


def test_logs_may_lie_beside_the_records_or_in_a_folder_of_their_own(add, run, tmp_path):
    time = qrskit.analyze(add("a")).time
    Edits().label(time[5], "V").write(tmp_path / "in/a.edits.json")
    assert run(jobs=1)["a"]["v_beats"] == 1
    (tmp_path / "logs").mkdir()
    Edits().label(time[[5, 9]], "V").write(tmp_path / "logs/a.edits.json")
    assert run(jobs=1, edits=tmp_path / "logs")["a"]["v_beats"] == 2
    with pytest.raises(ValueError, match="no folder"):
        run(edits=tmp_path / "logs/a.edits.json")


def test_a_damaged_log_fails_its_record_and_is_kept(add, run, tmp_path):
    add("a")
    run(jobs=1)
    (log := tmp_path / "out/a.edits.json").write_text('{"format": "qrskit edits", "form')
    assert "a.edits.json: it is not a whole log" in run(jobs=1)["a"]["error"]
    assert log.exists()
