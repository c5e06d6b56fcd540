""".npy, Parquet, pandas, and what is in memory already."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit import ReadError
from qrskit._read.open import as_source, open_source


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", "u1", "<i8"])
@pytest.mark.parametrize(
    "arrange", [np.array, np.asfortranarray, np.transpose, lambda x: x.T.copy()]
)
def test_npy_of_any_type_and_order_has_time_on_its_longer_axis(tmp_path, dtype, arrange):
    array = np.arange(240).reshape(80, 3).astype(dtype)
    np.save(tmp_path / "a.npy", arrange(array))
    assert_array_equal(qrskit.read(tmp_path / "a.npy", fs=100).signal, array)
    source = open_source(tmp_path / "a.npy", fs=100, leads=[2, 0])
    assert_array_equal(source.read(7, 50), array[7:50, [2, 0]])


def test_npy_with_named_fields_is_a_table(tmp_path, wave):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([np.arange(3600) / 360, wave], names="t,ecg"))
    assert qrskit.read(tmp_path / "a.npy").fs == 360


def test_npy_cut_short_gives_its_whole_samples(tmp_path, wave, read_text):
    np.save(tmp_path / "a.npy", wave)
    with pytest.warns(UserWarning, match="2 of 3600 samples"):
        record = read_text((tmp_path / "a.npy").read_bytes()[:-9], "b.npy", fs=360)
    assert_array_equal(record.signal[:, 0], wave[:-2])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros(9, complex), "complex"),
        (np.zeros(9, object), "object"),
        (np.zeros((3, 3, 3)), "shape"),
        (np.zeros(0), "no samples"),
        (np.zeros((70, 70)), "limit of 64"),
    ],
)
def test_npy_that_is_no_signal_is_refused(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ReadError, match=cause):
        qrskit.read(tmp_path / "a.npy", fs=100)


SECONDS = np.arange(3600) / 360
DATES = pd.Timestamp("2024-05-06 07:08:09") + pd.to_timedelta(SECONDS, "s")
CLOCKS = {
    "seconds": SECONDS,
    "float32": SECONDS.astype("f4"),
    "dates": DATES,
    "zoned": DATES.tz_localize("Asia/Tokyo"),
    "durations": pd.to_timedelta(SECONDS, "s"),
    "text": DATES.astype(str),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("as_index", [False, True])
def test_a_frame_and_its_parquet_take_the_rate_from_a_column_or_the_index(
    tmp_path, wave, clock, as_index
):
    frame = pd.DataFrame({"time": CLOCKS[clock], "resp": 1.0, "who": "a", "ECG [uV]": wave * 1000})
    frame = frame.set_index("time") if as_index else frame
    frame.to_parquet(tmp_path / "a.parquet")
    in_memory, saved = qrskit.read(frame), qrskit.read(tmp_path / "a.parquet")
    assert in_memory.start == saved.start
    for record in (in_memory, saved):
        assert (record.fs, record.leads) == (360, ("ECG [uV]",))
        assert_allclose(record.signal[:, 0], wave)


def test_parquet_takes_the_rate_from_a_frames_attrs(tmp_path, wave):
    frame = pd.DataFrame({"ecg": wave})
    frame.attrs["fs"] = 360
    frame.to_parquet(tmp_path / "a.parquet")
    assert qrskit.read(tmp_path / "a.parquet").fs == 360


@pytest.mark.parametrize("name", [None, "resp", "time", 3])
def test_a_series_is_the_signal_whatever_its_name(wave, name):
    assert_array_equal(qrskit.read(pd.Series(wave, name=name), fs=360).signal[:, 0], wave)
    assert qrskit.read(pd.Series(wave, DATES, name=name)).fs == 360


def test_a_frame_of_numbered_columns_is_an_array(wave):
    array = np.column_stack([wave, -wave])
    for frame in (pd.DataFrame(array), pd.DataFrame(array.T)):
        assert_array_equal(qrskit.read(frame, fs=360).signal, array)


def test_nullable_values_are_nan():
    assert np.isnan(qrskit.read(pd.Series([1, None, 3], dtype="Int64"), fs=100).signal[1, 0])


def test_a_record_does_not_share_memory_with_its_frame(wave):
    frame = pd.DataFrame({"ecg": wave})
    qrskit.read(frame, fs=360).signal[:] = 0
    assert_array_equal(frame["ecg"], wave)


def test_arrays_and_records_are_borrowed(wave):
    array = np.column_stack([wave, wave]).astype("f4")
    record = qrskit.Record(array, 360, ("I", "II"), ("mV", "mV"))
    for source in (as_source(array, 360, None), as_source(record, None, "ii")):
        assert np.shares_memory(source.samples, array)
    assert pickle.loads(pickle.dumps(record)).leads == record.leads
    with pytest.raises(ValueError, match="contradicts"):
        as_source(record, 250, None)


def test_a_record_never_shares_memory_with_a_dataframe(monkeypatch):
    values = np.sin(np.arange(500.0))
    # Before pandas 3, a column's array can be written to.
    monkeypatch.setattr(pd.Series, "to_numpy", lambda *_, **__: values)
    assert not np.shares_memory(qrskit.read(pd.DataFrame({"ecg": values}), fs=250).signal, values)
