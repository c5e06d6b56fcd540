"""Whatever a file holds, the outcome is a result or a ReadError."""

import gzip
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qrskit
from qrskit import ReadError
from qrskit._read.open import open_source
from support.files import save

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

TOKENS = [
    *(b"", b"0", b"-1", b"1e999", b"nan", b"inf", b"99999999", b"9" * 30, b" ", b"\n", b"\0"),
    *(b"\xff\xff", b"\xff\x7f", b",", b";", b"\t", b'"', b"#", b":", b"/", b"x", b"(", b"~", b"."),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(TOKENS) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
# The bytes that a parser looks at, of each sample file.
HEADS = {
    "edf/derived_plux_discontinuous.edf": 768,
    "bdf/generator_60s.bdf": 3328,
    "ishne/sample12.ecg": 280,
    "wfdb/test01_00s_skewframe.hea": 160,
    "wfdb/multi-segment/041s/041s.hea": 64,
    "opensignals/bitalino_ecg.txt": 700,
    "apple_watch/derived_de.csv": 260,
    "polar/sensor_logger_synthetic_gapped.txt": 400,
    "rdsamp/derived_100_10s.csv": 200,
    "text/biosppy_ecg.txt": 100,
}


def damaged(content, head, edits, keep_places):
    for place, size, token in edits:
        at = int(place * head)
        content = content[:at] + token + content[at + (len(token) if keep_places else size) :]
    return content


def open_and_read(path, fs):
    with suppress(ReadError):
        source = open_source(path, fs=fs)
        count = min(source.length, 2000)
        assert source.read(source.length - count, source.length).shape == (count, len(source.leads))
        assert 50 <= source.fs <= 20_000


@pytest.mark.parametrize("name", HEADS)
def test_a_damaged_header_gives_a_result_or_a_read_error(formats, tmp_path, name):
    original, path = formats / name, tmp_path / (formats / name).name
    is_text = path.suffix in (".hea", ".txt", ".csv")
    content = original.read_bytes()[: 1500 if is_text else 20_000]
    if path.suffix == ".hea":
        for other in original.parent.iterdir():
            if other != original and other.name[:4] == original.name[:4]:
                (tmp_path / other.name).write_bytes(other.read_bytes())

    @given(EDITS)
    def check(edits):
        path.write_bytes(damaged(content, HEADS[name], edits, not is_text))
        open_and_read(path, None)

    check()


@pytest.mark.parametrize("kind", ["npy", "parquet", "gz"])
def test_a_damaged_container_gives_a_result_or_a_read_error(tmp_path, kind):
    path = save("npy", tmp_path / "a", np.arange(40).reshape(20, 2), 100)
    frame = pd.DataFrame({"time": np.arange(20) / 100, "ecg": 1.5})
    content = {
        "npy": path.read_bytes(),
        "parquet": frame.to_parquet(),
        "gz": gzip.compress(frame.to_csv().encode(), mtime=0),
    }[kind]

    @given(EDITS)
    def check(edits):
        path.write_bytes(damaged(content, len(content), edits, True))
        open_and_read(path, 100)

    check()


@given(st.lists(st.lists(st.sampled_from([*TOKENS[:10], b"ECG", b"word", b",", b"1.5", b"s"]))))
def test_any_lines_of_words_and_numbers_give_a_result_or_a_read_error(tmp_path, lines):
    (tmp_path / "a.txt").write_bytes(b"\n".join(map(b" ".join, lines)))
    open_and_read(tmp_path / "a.txt", 100)


@given(st.lists(st.floats() | st.integers(0, 9), min_size=1, max_size=40))
def test_any_time_column_gives_a_result_or_a_read_error(times):
    with suppress(ReadError):
        assert len(qrskit.read(pd.DataFrame({"time": times, "ecg": 1.0})).signal) >= len(times)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "empty"),
        ("a.edf", b"", "empty"),
        ("a.csv", b" \n\n", "empty"),
        ("a.csv", b"time,ecg\n", "no table of numbers"),
        ("a.txt", b"Dear colleague,\nhere are 3 files.\n", "no table of numbers"),
        ("a.csv", bytes(range(256)) * 9, "binary"),
        ("a.dat", bytes(range(256)) * 9, r"header a\.hea is missing"),
        ("a.dat", bytes(900), r"header a\.hea is missing"),
        ("a.edf", b"time,ecg\n0,1\n", "not a valid EDF file"),
        ("a.ecg", b"ISHNE1.0 and no more", "cut short"),
        ("a.parquet", b"PAR1 and no more", "damaged or cut short"),
        ("a.xlsx", b"PK\x03\x04", "workbook file is damaged"),
        ("a.csv.gz", b"\x1f\x8b and no more", "gzip"),
        ("a.csv", b"1.5 " * 400_000, "a row for each sample"),
        ("a.csv", b"1.5," * 9000, "a row for each sample"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_gets_its_name_the_cause_and_a_cure(read_text, name, content, cause):
    with pytest.raises(ReadError, match=cause) as caught:
        read_text(content, name, fs=100)
    assert name in str(caught.value)
    assert ";" in str(caught.value)


def test_a_missing_file_and_a_folder_are_read_errors(tmp_path):
    with pytest.raises(ReadError, match=r"gone\.edf: no such file"):
        qrskit.read(tmp_path / "gone.edf")
    with pytest.raises(ReadError, match="is a folder"):
        qrskit.read(tmp_path)
