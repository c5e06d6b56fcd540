"""Saving beats, and getting them back."""

import csv
import json
import os
from dataclasses import fields, replace
from datetime import UTC, datetime, time

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit._model.table import COLUMNS, WAVE_COLUMNS
from qrskit._write.atomic import atomic_write

TIMES = np.array([0.5, 1.3, 9.000001, 604_800.123456])
BEATS = qrskit.Beats(
    time=TIMES,
    sample=np.rint(TIMES * 360).astype(np.int64),
    rr=np.array([np.nan, 0.8, 7.700001, np.nan]),
    onset=TIMES - [0.05, np.nan, 0.05, 0.05],
    offset=TIMES + np.array([0.05, np.nan, 0.05, 0.05]),
    duration=np.array([0.1, np.nan, 0.1, 0.1]),
    amplitude=np.array([1.25, -1.234567e-7, 3e9, np.nan]),
    confidence=np.array([1, 0.5, 0.25, np.nan]),
    correlation=np.array([0.99, -0.5, np.nan, 1]),
    shape=np.array([0, 1, -1, 0]),
    morphology=np.array(["qRs", "", "rS", "qRs"]),
    paced=np.array([False, True, False, False]),
    label=np.array(["N", "Q", "V", "S"]),
    quality=np.array([1, 0.5, np.nan, 0]),
    noisy=np.array([[2.0, 3.5]]),
    episodes=qrskit.Episodes(np.array(["pause"]), np.array([1.3]), np.array([9.000001])),
    fs=360.0,
    length=604_801.0,
    gaps=np.array([[10.0, 604_799.5]]),
    leads=("=II", "Vé"),
    settings={"species": "human", "localizer": {"name": "slope", "step": 0.02}},
)
UNLABELLED = replace(BEATS, label=np.full(4, ""))
NO_BEATS = replace(BEATS, gaps=np.empty((0, 2)), **{c: getattr(BEATS, c)[:0] for c in COLUMNS})


@pytest.fixture
def write(tmp_path):
    def write(name, beats=BEATS):
        beats.write(tmp_path / name)
        return tmp_path / name

    return write


def test_csv_keeps_microseconds_after_a_week_and_small_amplitudes(write):
    table = pd.read_csv(write("beats.CSV"))
    assert tuple(table.columns) == (*COLUMNS, "notes")
    for name in set(COLUMNS) - {"morphology", "amplitude", "paced", "label", "edited"}:
        assert_allclose(table[name], getattr(BEATS, name), rtol=0, atol=1e-7)
    assert_allclose(table["amplitude"], BEATS.amplitude, rtol=1e-7)
    assert table["paced"].tolist() == BEATS.paced.tolist()
    assert table["morphology"].fillna("").tolist() == BEATS.morphology.tolist()


def test_tables_have_the_wave_columns_only_if_waves_were_asked_for(write):
    assert np.isnan(BEATS.qtc).tolist() == [True] * 4
    # The columns of earlier releases keep their places.
    names = (*COLUMNS[:14], *WAVE_COLUMNS, *COLUMNS[14:])
    asked = replace(BEATS, settings={"waves": True})
    assert tuple(pd.read_csv(write("beats.csv", asked))) == (*names, "notes")
    assert tuple(asked.to_pandas()) == names


def test_text_that_looks_like_a_formula_stays_text(write):
    beats = replace(BEATS, morphology=np.array(["=1+1", '+a,"b"', "-x", " @y"]))
    with write("beats.csv", beats).open() as file:
        tags = [row["morphology"] for row in csv.DictReader(file)]
    assert tags == [f"'{tag}" for tag in beats.morphology]


def test_json_is_strict_and_has_every_column(write):
    content = json.loads(write("beats.json").read_text(), parse_constant=pytest.fail)
    assert content["rr"] == [None, 0.8, 7.700001, None]
    assert (content["time"], content["fs"]) == (TIMES.tolist(), 360)
    assert set(COLUMNS) < set(content)


@pytest.mark.parametrize("start", [None, time(1, 2), datetime(2024, 1, 2, 3, 4, 5, 6, UTC)])
@pytest.mark.parametrize("beats", [BEATS, NO_BEATS, replace(BEATS, qt=np.full(4, 0.4))])
@pytest.mark.parametrize("name", ["beats.parquet", "beats.json"])
def test_parquet_and_json_give_back_the_same_beats(write, beats, start, name):
    beats = replace(beats, start=start)
    back = qrskit.read_beats(write(name, beats))
    for item in fields(beats):
        ours, theirs = getattr(beats, item.name), getattr(back, item.name)
        if item.name == "episodes":
            ours, theirs = vars(ours), vars(theirs)
        elif item.name == "events":
            ours, theirs = ours._columns(), theirs._columns()
        np.testing.assert_equal(theirs, ours)
        if isinstance(ours, np.ndarray):
            assert (theirs.dtype.kind, theirs.shape) == (ours.dtype.kind, ours.shape)


def test_only_parquet_of_a_known_version_is_read_back(write):
    path = write("beats.parquet")
    pq.write_table(
        pq.read_table(path).replace_schema_metadata({"qrskit": '{"format_version": 4}'}), path
    )
    with pytest.raises(qrskit.ReadError, match=r"version 4.*upgrade"):
        qrskit.read_beats(path)


@pytest.mark.parametrize("name", ["beats.csv", "beats.parquet"])
def test_beats_are_not_taken_for_a_signal(write, name):
    with pytest.raises(qrskit.ReadError, match="holds beats"):
        qrskit.read(write(name))


@pytest.mark.parametrize("fs", [360.0, 360.25])
def test_wfdb_reads_the_annotations_back_with_limits_and_rate(write, fs):
    beats = replace(UNLABELLED, fs=fs, sample=np.rint(TIMES * fs).astype(np.int64))
    marks = wfdb.rdann(str(write("r.qrs", beats).with_suffix("")), "qrs")
    assert ("".join(marks.symbol), marks.fs) == ("(N)N(N)(N)", fs)
    symbols = np.array(marks.symbol)
    assert_array_equal(marks.sample[symbols == "N"], beats.sample)
    assert_array_equal(marks.sample[symbols == ")"], np.rint(beats.offset[[0, 2, 3]] * fs))


def test_limits_that_overlap_keep_the_annotations_in_order(write):
    wide = replace(UNLABELLED, onset=TIMES - 1, offset=TIMES + 1)
    marks = wfdb.rdann(str(write("r.qrs", wide).with_suffix("")), "qrs")
    assert "".join(marks.symbol) == "(N)" * 4
    assert np.all(np.diff(marks.sample, prepend=0) >= 0)


def test_the_rr_list_is_milliseconds_with_none_across_a_gap(write):
    assert write("rr.txt").read_text() == "800.000\n7700.001\n"


def test_no_beats_make_empty_files_of_each_kind(write):
    assert len(pd.read_csv(write("r.csv", NO_BEATS))) == 0
    assert json.loads(write("r.json", NO_BEATS).read_text())["time"] == []
    assert write("r.txt", NO_BEATS).read_text() == ""
    assert len(wfdb.rdann(str(write("r.qrs", NO_BEATS).with_suffix("")), "qrs").sample) == 0


def test_an_unknown_extension_lists_the_known(write):
    with pytest.raises(ValueError, match=r"'\.xlsx'; use \.csv, \.parquet"):
        write("beats.xlsx")


@pytest.mark.parametrize("name", ["in.csv", "soft.csv", "hard.csv", "r.atr"])
def test_neither_an_input_nor_its_reference_annotations_are_replaced(write, tmp_path, name):
    for file in ("in.csv", "r.atr"):
        (tmp_path / file).write_text("kept")
    (tmp_path / "soft.csv").symlink_to("in.csv")
    os.link(tmp_path / "in.csv", tmp_path / "hard.csv")
    with pytest.raises(ValueError, match="replace an input"):
        write(name, replace(BEATS, _inputs=(tmp_path / "in.csv", tmp_path / "r.hea")))
    assert (tmp_path / name).read_text() == "kept"


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    def fail():
        with atomic_write(tmp_path / "a.csv") as file:
            file.write(b"half")
            raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_reported_by_the_name_that_was_given(write):
    with pytest.raises(FileNotFoundError, match=r"gone/beats\.csv"):
        write("gone/beats.csv")
