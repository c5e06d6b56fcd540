"""What a release stored must open, whole, in every later one. Never remake these files."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import qrskit
from qrskit._model.table import COLUMNS, FIRST_COLUMNS

STORED = Path(__file__).parent / "stored"
WHOLE = [f"beats-v{version}.{kind}" for version in (1, 2) for kind in ("parquet", "json", "pickle")]


def load(name):
    path = STORED / name
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else qrskit.read_beats(path)


@pytest.mark.parametrize("name", [*WHOLE, "beats-v1.csv", "beats-v2.csv"])
def test_every_column_opens(name):
    beats, table = load(name), pyarrow.parquet.read_table((STORED / name).with_suffix(".parquet"))
    assert table.num_columns == (12 if "v1" in name else 23)
    for column in table.column_names:
        ours, stored = getattr(beats, column), table[column].to_numpy()
        if name.endswith(".csv") and stored.dtype.kind == "f":
            np.testing.assert_allclose(ours, stored, atol=3e-6, err_msg=column)
        else:
            np.testing.assert_array_equal(ours, stored, err_msg=column)


@pytest.mark.parametrize("name", WHOLE)
def test_every_attribute_opens(name):
    beats = load(name)
    assert (beats.fs, beats.settings["localizer"]) == (250, {"name": "matched"})
    assert beats.summary()["beats"] == len(beats)
    assert beats.to_pandas().columns[:12].tolist() == list(FIRST_COLUMNS)
    if "v1" in name:
        assert (beats.length, beats.gaps.tolist(), set(beats.label)) == (12, [[4, 5.2]], {""})
        assert (len(beats.noisy), len(beats.episodes), np.isnan(beats.qt).all()) == (0, 0, True)
    else:
        assert (beats.length, beats.gaps.tolist(), len(beats.noisy)) == (77, [[30, 32]], 1)
        assert len(beats.episodes.spans("af")) == 1


@pytest.mark.parametrize("name", WHOLE)
def test_an_edit_changes_only_what_follows_from_it(name, tmp_path):
    beats = load(name)
    beats.edit(qrskit.Edits().label(beats.time[2], "Q")).write(tmp_path / "new.parquet")
    edited = qrskit.read_beats(tmp_path / "new.parquet")
    assert (edited.label[2], np.flatnonzero(edited.edited).tolist()) == ("Q", [2])
    for column in (*FIRST_COLUMNS, "quality", "pr", "qt", "gaps", "noisy"):
        ours, stored = getattr(edited, column), getattr(beats, column)
        same = np.testing.assert_allclose if ours.dtype.kind == "f" else np.testing.assert_equal
        same(ours, stored, err_msg=column)
    if "v2" in name:
        np.testing.assert_array_equal(edited.label[3:], beats.label[3:])
        np.testing.assert_array_equal(edited.episodes.spans("af"), beats.episodes.spans("af"))
        assert not len(edited.edit(qrskit.Edits().mark(0, 77, "sinus")).episodes.spans("af"))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_pickles_of_the_other_classes_load(release):
    objects = load(f"objects-{release}.pickle")
    assert {"Record", "Limits", "Tangents", "Score", "Robust"} < objects.keys()
    for name, item in objects.items():
        home = next(x for x in (qrskit, qrskit.methods, qrskit.evaluate) if hasattr(x, name))
        assert type(item) is getattr(home, name)
        if dataclasses.is_dataclass(item):
            assert all(hasattr(item, field.name) for field in dataclasses.fields(item))
        if hasattr(item, "to_pandas"):
            assert len(item.to_pandas()) == len(item)
    assert len(qrskit.analyze(objects["Record"])) == len(objects["Limits"]) == 4


def test_choosing_rows_of_the_first_columns_alone_leaves_a_whole_table():
    beats = load("beats-v1.parquet")
    rows = {name: getattr(beats, name)[:5] for name in FIRST_COLUMNS}
    assert dataclasses.replace(beats, **rows).to_pandas().shape == (5, len(COLUMNS))


@pytest.mark.parametrize("name", ["beats-v1.csv", "beats-v2.csv"])
def test_a_csv_table_is_not_taken_for_a_signal(name):
    with pytest.raises(qrskit.ReadError, match="holds beats"):
        qrskit.read(STORED / name)
