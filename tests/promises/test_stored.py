"""What a release stored must open, whole, in every later one. Never remake these files."""

from pathlib import Path

import numpy as np
import pyarrow.parquet

import qrskit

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
