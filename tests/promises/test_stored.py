"""What a release stored must open, whole, in every later one. Never remake these files."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import qrskit
from qrskit._model.table import FIRST_COLUMNS

STORED = Path(__file__).parent / "stored"


def test_beats_of_format_version_1_open_whole():
    beats = qrskit.read_beats(STORED / "beats-v1.parquet")
    table = pyarrow.parquet.read_table(STORED / "beats-v1.parquet")
    assert (len(beats), table.num_columns) == (13, 12)
    for name in table.column_names:
        np.testing.assert_array_equal(getattr(beats, name), table[name].to_numpy(), err_msg=name)
    assert (beats.fs, beats.length, beats.gaps.tolist()) == (250, 12, [[4, 5.2]])
    assert beats.settings["localizer"] == {"name": "matched"}
    assert beats.summary()["beats"] == 13


def test_a_pickle_of_0_1_0_gets_the_new_fields():
    beats = pickle.loads((STORED / "beats-v1.pickle").read_bytes())
    assert beats.label.tolist() == [""] * 13
    assert np.isnan([beats.quality, beats.qt]).sum() == 26
    assert (beats.noisy.shape, len(beats.episodes)) == ((0, 2), 0)
    assert beats.to_pandas().shape == (13, 14)


def test_choosing_rows_of_the_first_columns_alone_leaves_a_whole_table():
    beats = qrskit.read_beats(STORED / "beats-v1.parquet")
    rows = {name: getattr(beats, name)[:5] for name in FIRST_COLUMNS}
    assert dataclasses.replace(beats, **rows).to_pandas().shape == (5, 14)


def test_a_csv_table_of_format_version_1_is_not_taken_for_a_signal():
    with pytest.raises(qrskit.ReadError, match="holds beats"):
        qrskit.read(STORED / "beats-v1.csv")
