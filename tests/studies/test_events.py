"""Events: their operations, and how they are stored and shown."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import qrskit
from qrskit import Events
from qrskit._present.report import write_report

NAMES = ["rest", "=1+1", "<b>$x^$", "rest"]


def rows(events):
    return list(zip(events.name.tolist(), events.start.tolist(), events.end.tolist(), strict=True))


@pytest.fixture(scope="module")
def beats():
    found = qrskit.analyze(qrskit.simulate(60, 250)[0], 250)
    return dataclasses.replace(found, events=Events(NAMES, [0, 10, 20.5, 40], [10, 10, 30, 40]))


def test_events_are_sorted_and_one_name_serves_for_all():
    assert rows(Events("tone", [5, 2])) == [("tone", 2, 2), ("tone", 5, 5)]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((["a"], [1, 2]), "one length"),
        (("a", [3], [2]), "cannot end before"),
        (("a", [np.nan]), "must be finite"),
        (("a" * 201, [1]), "200 characters"),
    ],
)
def test_wrong_events_are_refused(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        Events(*arguments)


def test_select_and_rename_take_names_codes_and_stars():
    events = Events(["stage 3", "stage 4", "stage ?", "7"], [0, 1, 2, 3])
    assert events.select("stage ?", 7).start.tolist() == [2, 3]
    assert events.select(["stage*"]).start.tolist() == [0, 1, 2]
    assert events.rename({"stage *": "sleep", 7: "tone"}).name.tolist() == [*["sleep"] * 3, "tone"]
    with pytest.raises(ValueError, match="no event is named 'REM'; there are 1 'stage 3', 1"):
        events.select("REM")


def test_join_merges_only_neighbours_of_one_name():
    events = Events(list("aabaa"), [0, 30, 35, 40, 70], [30, 60, 35, 50, 80])
    assert rows(events.join()) == [("a", 0, 60), ("b", 35, 35), ("a", 70, 80)]
    assert rows(events.join(gap=10)) == [("a", 0, 80), ("b", 35, 35)]


def test_extend_reaches_the_next_event_or_the_end_of_the_record(beats):
    assert beats.events.extend().end.tolist() == [10, 20.5, 30, 60]
    assert beats.events.extend(5).end.tolist() == [10, 15, 30, 45]
    with pytest.warns(UserWarning, match="stays an instant"):
        assert Events("a", [1, 1, 4]).extend().end.tolist() == [4, 4, 4]


@pytest.mark.parametrize("suffix", ["parquet", "json"])
def test_events_outlast_edits_files_and_pickles(beats, suffix, tmp_path):
    beats.edit(qrskit.Edits().label(beats.time[3], "V")).write(tmp_path / f"beats.{suffix}")
    back = pickle.loads(pickle.dumps(qrskit.read_beats(tmp_path / f"beats.{suffix}")))
    assert (type(back.events), rows(back.events)) == (Events, rows(beats.events))


def test_a_markers_text_stays_text(beats, tmp_path):
    beats.events.write(tmp_path / "events.csv")
    assert pd.read_csv(tmp_path / "events.csv").name[1] == "'=1+1"
    beats.events.write(tmp_path / "events.parquet")
    assert pd.read_parquet(tmp_path / "events.parquet").name.tolist() == NAMES
    beats.events.plot().savefig(tmp_path / "events.png")
    write_report(beats, tmp_path / "report.html", name="a")
    assert "&lt;b&gt;$x^$ (1)" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_saved_events_read_back(beats, suffix, tmp_path):
    beats.events.write(tmp_path / f"events.{suffix}")
    assert rows(qrskit.read_events(tmp_path / f"events.{suffix}")) == rows(beats.events)


def test_a_table_of_codes_names_its_events_and_one_of_signals_has_none():
    coded = pd.DataFrame({"onset": [5, 9], "duration": [0, 0], "value": [1, 2]})
    assert qrskit.read_events(coded).name.tolist() == ["1", "2"]
    with pytest.raises(qrskit.ReadError, match="has no markers, so name its trigger"):
        qrskit.read_events(pd.DataFrame({"ECG": np.sin(np.arange(500))}), 250)


def test_no_events_are_an_empty_table(tmp_path):
    events = qrskit.Beats.from_rr([800] * 20).events
    assert (len(events.join().extend()), repr(events)) == (0, "<Events: none>")
    events.write(tmp_path / "none.parquet")
    assert pd.read_parquet(tmp_path / "none.parquet").shape == events.to_pandas().shape == (0, 3)
    assert events.plot().axes
