"""Logs of edits: their files, and replaying them."""

import json

import pytest

import qrskit
from qrskit import Edits, read_edits
from support.tables import assert_same_beats


@pytest.fixture
def edited(beats):
    time = beats.time
    edits = Edits().remove(time[[3, 9]]).label(time[20], "V").move(time[30], time[30] + 0.01)
    return beats.edit(edits.add(time[9] + 0.05).mark(200, 210, "noisy"))


def test_a_log_is_immutable_and_can_be_cut():
    first = Edits().remove(1)
    second = first.label([2, 3], "V")
    assert (len(first), len(second), second[:-1]) == (1, 2, first)


def test_a_log_is_readable_and_replays_on_a_new_analysis(signal, edited, tmp_path):
    edited.edits.write(tmp_path / "log.json")
    lines = (tmp_path / "log.json").read_text().splitlines()
    assert '    {"action": "mark", "start": 200.0, "end": 210.0, "kind": "noisy"}' in lines
    assert read_edits(tmp_path / "log.json") == edited.edits
    assert_same_beats(qrskit.analyze(signal, 250, waves=True, edits=tmp_path / "log.json"), edited)
    other = qrskit.analyze(-3 * signal, 250, detector="hamilton", edits=edited.edits)
    assert (other.edited.sum(), other.summary()["edits"]) == (3, 5)


def test_a_log_that_goes_on_from_a_tables_own_is_applied_once(beats, edited):
    longer = edited.edits.label(beats.time[50], "Q")
    assert_same_beats(edited.edit(longer), beats.edit(longer))
    assert len(edited.edit(longer).edits) == 6


def test_a_replayed_edit_that_finds_no_beat_is_listed_and_kept(signal, beats):
    ectopic = beats.time[(beats.label == "V") & (beats.time > 80)][0]
    log = beats.edit(Edits().label(ectopic, "Q").label(beats.time[200], "V")).edits
    with pytest.warns(UserWarning, match=rf"1 edit.*label at {ectopic:.3f} s \(no beat"):
        fewer = qrskit.analyze(signal, 250, min_correlation=0.9, edits=log)
    assert (fewer.edited.sum(), fewer.edits) == (1, log)


def test_another_recordings_log_is_refused():
    tables = [qrskit.analyze(qrskit.simulate(30, 250, seed=seed)[0], 250) for seed in range(12)]
    for own in tables:
        for other in (table for table in tables if table is not own):
            with pytest.raises(ValueError, match="another recording"):
                other.edit(own.edits)


def test_a_log_fits_any_lead_and_the_annotations_of_its_recording_alone(data):
    log = qrskit.analyze(data / "mitdb/203.hea").edit(Edits().mark(5, 9, "af")).edits
    assert qrskit.analyze(data / "mitdb/203.hea", leads=1, edits=log).summary()["edits"] == 1
    assert qrskit.read_beats(data / "mitdb/203.atr", edits=log).summary()["edits"] == 1
    with pytest.raises(ValueError, match="another recording"):
        qrskit.read_beats(data / "mitdb/201.atr", edits=log)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-40], "not a whole log"),
        (lambda text: "", "not a whole log"),
        (lambda text: "[1]", "no log of edits"),
        (lambda text: text.replace('version": 1', 'version": 2'), "version 2.*upgrade"),
        (lambda text: text.replace('"V"', '"X"'), "edit 2: unknown label 'X'"),
        (lambda text: text.replace('"move"', '"shift"'), "edit 3: its action"),
        (lambda text: text.replace('"kind"', '"type"'), "edit 5: mark takes no 'type'"),
        (lambda text: text.replace("210.0", '"late"'), "edit 5: end must hold real numbers"),
        (lambda text: text.replace('"beats"', '"b"'), "fingerprint is damaged"),
    ],
)
def test_a_damaged_log_is_refused(edited, tmp_path, change, message):
    edited.edits.write(path := tmp_path / "log.json")
    path.write_text(change(path.read_text()))
    with pytest.raises(qrskit.ReadError, match=rf"log\.json: .*{message}"):
        read_edits(path)


def test_a_log_that_an_editor_saved_again_reads_the_same(edited, tmp_path):
    edited.edits.write(path := tmp_path / "log.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=1), "utf-16", newline="\r\n")
    assert read_edits(path) == edited.edits


def test_logs_and_tables_do_not_replace_each_other(edited, tmp_path):
    edited.write(tmp_path / "table.json")
    edited.edits.write(tmp_path / "log.json")
    with pytest.raises(ValueError, match="no log"):
        edited.edits.write(tmp_path / "table.json")
    with pytest.raises(ValueError, match="replace a log"):
        edited.write(tmp_path / "log.json")
    with pytest.raises(qrskit.ReadError, match="it is a log of edits"):
        qrskit.read_beats(tmp_path / "log.json")
