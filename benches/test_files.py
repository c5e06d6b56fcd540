"""Reading files, beside wfdb, pandas and pyxdf."""

import numpy as np
import pandas as pd
import pytest
import pyxdf
import wfdb

import qrskit
from qrskit._read.open import open_source
from support.files import save
from support.lab_files import xdf

ROWS = 10_000_000


@pytest.fixture(scope="module")
def signal(data):
    return wfdb.rdrecord(data / "mitdb/100").p_signal


@pytest.mark.parametrize("reader", ["qrskit", "wfdb"])
@pytest.mark.parametrize("form", ["16", "212"])
def test_wfdb_record(benchmark, signal, tmp_path, form, reader):
    benchmark.group = f"read half an hour of two leads in WFDB format {form}"
    name = save(form, tmp_path / "r", np.rint(signal * 200), 360).with_suffix("")
    read = {
        "qrskit": lambda: qrskit.read(name).signal,
        "wfdb": lambda: wfdb.rdrecord(name).p_signal,
    }
    assert np.array_equal(benchmark(read[reader]), signal)


def test_block_of_format_212(benchmark, data, signal):
    benchmark.group = "read one block, 172,800 samples, as the analysis does"
    block = benchmark(open_source(data / "mitdb/100").read, 0, 86_400)
    assert np.array_equal(block, signal[:86_400])


@pytest.fixture(scope="module", params=["ecg", "time,ecg"])
def table(request, signal, tmp_path_factory):
    values = np.resize(signal[:, 0], ROWS)
    columns = {"time": (np.arange(ROWS) / 360, 6), "ecg": (values, 3)}
    path = tmp_path_factory.mktemp("table") / "ecg.csv"
    lines = qrskit._core.csv_lines([columns[name] for name in request.param.split(",")])
    path.write_bytes(f"{request.param}\n".encode() + lines)
    yield request.param, path, values
    path.unlink()


@pytest.mark.parametrize("reader", ["qrskit", "pandas"])
def test_csv(benchmark, table, reader):
    header, path, values = table
    benchmark.group = f"read ten million rows of {header}"
    read = {
        "qrskit": lambda: qrskit.read(path, fs=360).signal[:, 0],
        "pandas": lambda: pd.read_csv(path)["ecg"].to_numpy(),
    }
    assert np.allclose(benchmark.pedantic(read[reader], rounds=3), values)


@pytest.mark.filterwarnings("ignore:Columns .* mixed types")
@pytest.mark.parametrize("reader", ["qrskit", "pandas"])
def test_table_of_beats(benchmark, day_of_beats, reader):
    path, count = day_of_beats
    benchmark.group = "read a day's beats from CSV; qrskit also interprets them"
    assert (
        len(benchmark({"qrskit": qrskit.read_beats, "pandas": pd.read_csv}[reader], path)) == count
    )


@pytest.fixture(scope="module")
def day_of_beats(signal, tmp_path_factory):
    beats = qrskit.analyze(np.tile(signal[:, 0], 48), 360)
    beats.write(path := tmp_path_factory.mktemp("beats") / "beats.csv")
    return path, len(beats)


@pytest.mark.parametrize("reader", ["qrskit", "pyxdf"])
def test_xdf(benchmark, signal, tmp_path, reader):
    benchmark.group = "read half an hour of XDF"
    path = tmp_path / "a.xdf"
    path.write_bytes(xdf(("Strap", "ECG", 360, 1, np.arange(len(signal)) / 360, signal[:, 0])))
    read = {
        "qrskit": lambda: qrskit.read(path).signal,
        "pyxdf": lambda: pyxdf.load_xdf(path)[0][0]["time_series"],
    }
    assert np.array_equal(benchmark.pedantic(read[reader], rounds=3), signal[:, :1])
