"""Whatever a file holds, the outcome is a result or a ReadError."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qrskit
from qrskit import ReadError
from support import fuzz

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

# The libraries of these run in a child process, which takes longer.
SLOW = (".acq", ".dcm", ".vhdr", ".fit", ".xlsx", ".mat")
WORDS = [b"", b"0", b"-1", b"1e999", b"nan", b"inf", b"9" * 30, b"ECG", b"word", b",", b"1.5", b"s"]


@pytest.mark.usefixtures("formats", "lab_files")
@pytest.mark.parametrize("name", fuzz.NAMES)
def test_a_damaged_file_gives_a_result_or_a_read_error(tmp_path, name):
    sample = fuzz.sample(name, tmp_path)
    assert sample.read()
    outcomes = [sample.read_damaged(seed) for seed in range(6 if name.endswith(SLOW) else 50)]
    assert not all(outcomes)


def test_values_that_are_not_finite_raise_no_warning_of_numpys(tmp_path):
    np.save(tmp_path / "a.npy", np.full(40, 0x7F800001, "u4").view("f4"))
    assert np.isnan(qrskit.read(tmp_path / "a.npy", fs=100).signal).all()
    (tmp_path / "a.rr").write_text("800\n810\n" * 10 + "inf\ninf\n1e308\n" + "800\n810\n")
    assert len(qrskit.read_beats(tmp_path / "a.rr").gaps) == 1


def test_an_endless_number_is_refused_with_its_line(read_text):
    rows = "".join(f"{n / 100};{n % 7}\n" for n in range(1, 99))
    with pytest.raises(ReadError, match="line 2"):
        read_text(f"time;ecg\n0;{'9' * 50_000}:x\n{rows}")


@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=6)))
def test_any_lines_of_words_and_numbers_give_a_result_or_a_read_error(tmp_path, lines):
    (tmp_path / "a.txt").write_bytes(b"\n".join(map(b" ".join, lines)))
    fuzz.Sample(tmp_path / "a.txt", b"", 0).read(100)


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
        ("a.csv", b"time,ecg\n0,1" + b"," * 9000 + b"\n0,1" * 99, "a row for each sample"),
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
