"""One signal gives the same beats, however it was saved."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit._model.table import COLUMNS
from qrskit._read.open import open_source
from support.files import save

BINARY = ["16", "212", "edf", "bdf", "ecg", "npy"]
APPLE = 'Name,A\nBirth,B\nDevice,"Watch6,7"\nRate,360 Hertz\n\nLead,Lead I\nUnit,µV\n\n'
OPEN_SIGNALS = '# {"d": {"sampling rate": 360, "sensor": ["ECG"], "column": ["nSeq", "A1"]}}\n'
TABLES = {
    "csv": lambda f: f.to_csv().encode(),
    "european": lambda f: f.round(3).to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
    "gz": lambda f: gzip.compress(f.to_csv(sep="\t", header=False, index=False).encode()),
    "parquet": lambda f: f.to_parquet(),
    "polar": lambda f: (
        pd.DataFrame({"timestamp [ns]": f.time * 1e9, "ecg [uV]": f.ecg * 1000})
        .round()
        .astype(int)
        .to_csv(sep=";", index=False)
        .encode()
    ),
    "apple": lambda f: (APPLE + (f.ecg * 1000).to_csv(header=False, index=False)).encode(),
    "opensignals": lambda f: (OPEN_SIGNALS + f.ecg.to_csv(header=False, sep="\t")).encode(),
    "biosppy": lambda f: ("# Sampling Rate (Hz):= 360\n" + f.ecg.to_csv(index=False)).encode(),
}


@pytest.fixture(scope="module")
def signal(data):
    """Ten minutes, which is several blocks."""
    return qrskit.read(data / "mitdb/100").signal[: 600 * 360]


@pytest.mark.parametrize("kind", BINARY)
def test_a_mapped_file_gives_exactly_the_beats_of_its_array(signal, tmp_path, kind):
    path = save(kind, tmp_path / "r", np.rint(signal * 200), 360)
    beats = qrskit.analyze(open_source(path, fs=360))
    whole = qrskit.analyze(qrskit.read(path, fs=360))
    for name in COLUMNS:
        assert_array_equal(getattr(beats, name), getattr(whole, name))
    assert_allclose(beats.time, qrskit.analyze(signal, 360).time, rtol=0, atol=1e-4)


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_gives_the_beats_of_its_array(signal, tmp_path, kind):
    frame = pd.DataFrame({"time": np.arange(20 * 360) / 360, "ecg": signal[: 20 * 360, 0]})
    (tmp_path / "r").write_bytes(TABLES[kind](frame))
    expected = qrskit.analyze(frame["ecg"].to_numpy(), 360).time
    assert len(expected) == 25
    for source in (tmp_path / "r", frame):
        assert_allclose(qrskit.analyze(source).time, expected, rtol=0, atol=1e-4)


def test_beats_after_a_gap_keep_their_true_times(formats):
    whole = qrskit.analyze(formats / "edf/plux_supine_1min.edf").time
    parted = qrskit.analyze(formats / "edf/derived_plux_discontinuous.edf")
    assert_allclose(parted.gaps, [[20, 30], [50, 350]], atol=0.1)
    assert_allclose(parted.time[parted.time > 351] - 310, whole[whole > 41], atol=0.002)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_no_mapped_page_outlives_a_read(tmp_path):
    paths = [str(save(kind, tmp_path / kind, np.zeros((1000, 2)), 100)) for kind in BINARY]
    script = (
        "import sys; from qrskit._read.open import open_source;"
        "sources = [open_source(path, fs=100) for path in sys.argv[1:]];"
        "blocks = [source.read(0, 1000) for source in sources];"
        "print(open('/proc/self/maps').read())"
    )
    maps = subprocess.check_output([sys.executable, "-c", script, *paths], text=True)
    assert "_core" in maps
    assert str(tmp_path) not in maps
