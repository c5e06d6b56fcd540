"""The clauses of header(5) and signal(5) in the WFDB Applications Guide."""

import sys
from datetime import datetime, time

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import qrskit
from qrskit import ReadError
from qrskit._read.open import open_source

DIGITS = np.arange(12) * 100


@pytest.fixture
def read(tmp_path):
    """Reads a header beside ``r.dat``, which holds ``DIGITS`` in format 16."""
    (tmp_path / "r.dat").write_bytes(DIGITS.astype("<i2").tobytes())

    def read(header, encoding="utf-8", **options):
        (tmp_path / "r.hea").write_bytes(header.encode(encoding))
        return qrskit.read(tmp_path / "r", **options)

    return read


def test_comment_lines_may_appear_anywhere_and_tabs_separate_fields(read):
    record = read("# a\r\n\r\nr\t1 360\r\n  # b\r\nr.dat\t16 100\r\n# c")
    assert_array_equal(record.signal[:, 0], DIGITS / 100)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_header_saved_by_an_editor_reads_alike(read, encoding):
    record = read("r 1 360\nr.dat 16 1/µV 16 0 0 0 0 ECG é\n", encoding)
    assert (record.leads, record.units, record.signal[1, 0]) == (("ECG é",), ("mV",), 0.1)


@pytest.mark.parametrize("rate", ["360", "360.", "360.0", "3.6e2", "360/1000", "360/10(-2.5)"])
def test_sampling_frequency_is_any_float_and_the_counter_does_not_change_it(read, rate):
    assert read(f"r 1 {rate}\nr.dat 16").fs == 360


def test_sampling_frequency_that_is_missing_is_asked_for_and_not_taken_as_250(read):
    with pytest.raises(ReadError, match="--fs"):
        read("r 1\nr.dat 16")
    assert read("r 1\nr.dat 16", fs=128).fs == 128


@pytest.mark.parametrize(("count", "length"), [("", 12), ("0", 12), ("5", 5)])
def test_number_of_samples_that_is_zero_or_missing_is_unspecified(read, count, length):
    assert len(read(f"r 1 360 {count}\nr.dat 16").signal) == length


@pytest.mark.parametrize(
    ("fields", "start"),
    [("13:5:0", time(13, 5)), ("13:05:00 25/4/1989", datetime(1989, 4, 25, 13, 5))],
)
def test_base_time_and_base_date(read, fields, start):
    assert read(f"r 1 360 12 {fields}\nr.dat 16").start == start


def test_extra_signal_lines_are_not_read(read):
    assert read("r 1 360\nr.dat 16\nnonsense").signal.shape == (12, 1)


def test_samples_per_frame_multiply_the_rate(read):
    record = read("r 2 100\nr.dat 16 1\nr.dat 16x3 1", leads=1)
    assert record.fs == 300
    assert_array_equal(record.signal[:, 0], DIGITS.reshape(3, 4)[:, 1:].ravel())


def test_skew_is_the_samples_that_precede_sample_0(read):
    assert_array_equal(read("r 1 360\nr.dat 16:2 1").signal[:, 0], [*DIGITS[2:], np.nan, np.nan])


def test_byte_offset_skips_a_preamble(read):
    assert_array_equal(read("r 1 360\nr.dat 16+6 1").signal[:, 0], DIGITS[3:])


@pytest.mark.parametrize("gain", ["", "0", "0.0/mV"])
def test_gain_that_is_zero_or_missing_is_200(read, gain):
    assert read(f"r 1 360\nr.dat 16 {gain}").signal[1, 0] == 0.5


@pytest.mark.parametrize(("fields", "first"), [("1 12 7", -7), ("1(0) 12 7", 0), ("1(-3) 12 7", 3)])
def test_baseline_is_the_adc_zero_if_absent(read, fields, first):
    assert read(f"r 1 360\nr.dat 16 {fields}").signal[0, 0] == first


def test_description_may_hold_spaces(read):
    assert read("r 1 360\nr.dat 16 200 12 0 0 0 0   ECG lead  II \n").leads == ("ECG lead  II",)


def test_null_segments_and_absent_signals_are_nan_and_each_segment_has_its_gain(read, tmp_path):
    line = "{} 16 {} 16 0 0 0 0 {}\n".format
    (tmp_path / "lay.hea").write_text("lay 2 360 0\n" + line("~", 1, "I") + line("~", 1, "II"))
    (tmp_path / "a.hea").write_text("a 1 360 2\n" + line("r.dat", 100, "II"))
    (tmp_path / "b.hea").write_text("b 2 360 1\n" + line("r.dat", 1, "II") + line("r.dat", 2, "I"))
    signal = read("r/4 2 360 4\nlay 0\na 2\n~ 1\nb 1").signal
    assert_array_equal(signal, [[np.nan, 0], [np.nan, 1], [np.nan, np.nan], [50, 0]])


def test_segment_lengths_must_add_up_to_the_records(read, tmp_path):
    (tmp_path / "a.hea").write_text("a 1 360 12\nr.dat 16")
    with pytest.raises(ReadError, match="claims 20 samples and its segments add up to 999999"):
        read("r/2 1 360 20\na 12\n~ 999987")


def test_format_212_pairs_samples_and_its_least_value_is_invalid(read, tmp_path):
    (tmp_path / "p.dat").write_bytes(bytes([0xFF, 0x87, 0x00, 0xFF, 0x0F]))
    assert_array_equal(read("r 1 360\np.dat 212 1").signal[:, 0], [2047, np.nan, -1])


def test_a_file_cut_short_gives_its_whole_frames_and_says_what_is_missing(read):
    with pytest.warns(UserWarning, match=r"r\.hea.*360 of 362 samples \(1 s\) are missing"):
        assert read("r 5 360 362\n" + "r.dat 16\n" * 5).signal.shape == (2, 5)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "empty"),
        ("Dear reader, this is prose", "not a number of signals"),
        ("r 0 360", "no signals"),
        ("r 2 360\nr.dat 16", "claims 2 signals and describes 1"),
        ("r 99999999 360\nr.dat 16", "over the limit of 4096"),
        ("r 1 360 99999999999999\nr.dat 16", "over the limit of 366 days"),
        ("r/1 1 360\nr 12", "has segments itself"),
        ("r/1 1 360\ngone 12", r"gone\.hea is missing"),
        ("r 1 360\ngone.dat 16", r"gone\.dat is missing; put it beside"),
        ("r 1 360\nr.dat 17", "17 is not a WFDB signal format"),
        ("r 1 360\nr.dat 16+999", "empty or cut short"),
        ("r 1 1\nr.dat 16", "1 Hz is outside 50 to 20,000"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(read, header, cause):
    with pytest.raises(ReadError, match=cause):
        read(header)


def test_only_flac_needs_the_extra(read, monkeypatch):
    for module in ("wfdb", "soundfile"):
        monkeypatch.setitem(sys.modules, module, None)
    assert len(read("r 1 3.6e2 18 0:0:0 0/0/0\nr.dat 310").signal) == 18
    with pytest.raises(ImportError, match=r"format 516.*pip install soundfile"):
        read("r 1 360\nr.dat 516")


def test_skew_counts_samples_and_not_frames(read):
    signal = read("r 1 100\nr.dat 16x4:3 1").signal[:, 0]
    assert_array_equal(signal, [*DIGITS[3:], *[np.nan] * 3])


@pytest.mark.parametrize(
    ("fields", "first"), [("1", 0), ("1(0) 10 512", 512), ("1(0) 10 512 7", 7)]
)
def test_format_8_begins_at_the_initial_value_or_else_the_adc_zero(read, fields, first):
    assert read(f"r 1 360\nr.dat 8 {fields}").signal[:3, 0].tolist() == [first, first, first + 100]


def test_the_top_bits_of_a_word_in_format_311_are_unused(read, tmp_path):
    np.array([1 | 2 << 10 | 1021 << 20 | 3 << 30], "<u4").tofile(tmp_path / "p.dat")
    assert read("r 1 360\np.dat 311 1").signal[:, 0].tolist() == [1, 2, -3]


def test_a_file_that_shrinks_while_open_is_an_error_and_no_crash(read, tmp_path):
    read("r 1 360\nr.dat 16")
    source = open_source(tmp_path / "r.hea")
    (tmp_path / "r.dat").write_bytes(b"12")
    with pytest.raises(ReadError, match="shrank"):
        source.read(0, 12)
