"""EDF and BDF, beside pyedflib and by the sections of the EDF+ specification."""

from datetime import datetime, time

import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit import ReadError
from support.files import edf_header

COUNTS = (-32768, 32767)
ECG = ("ECG", "mV", 100, COUNTS)


@pytest.fixture
def read(tmp_path):
    """Reads a file in whose data record r, each signal s holds 10 r + s."""

    def read(signals=(ECG,), onsets=None, claimed=3, cut=0, leads=None, **header):
        records = []
        for record in range(3):
            records += [
                np.full(s[2], 10 * record + n, "<i2").tobytes() for n, s in enumerate(signals)
            ]
            if onsets:
                records += [
                    f"{onsets[record]}\x14\x14\0+9\x14lights\noff\x14".encode().ljust(40, b"\0")
                ]
        notes = [("EDF Annotations", "", 20, (-1, 1))] if onsets else []
        content = edf_header([*signals, *notes], claimed, **header) + b"".join(records)
        (tmp_path / "a.edf").write_bytes(content[: len(content) - cut])
        return qrskit.read(tmp_path / "a.edf", leads=leads)

    return read


@pytest.mark.parametrize(
    "name", ["edf/plain_eeg_with_ecg.edf", "edf/plux_supine_1min.edf", "bdf/generator_60s.bdf"]
)
def test_every_signal_equals_pyedflibs(formats, name):
    with pyedflib.EdfReader(str(formats / name)) as theirs:
        for number in range(theirs.signals_in_file):
            ours = qrskit.read(formats / name, leads=number)
            scale = 1000 if theirs.getPhysicalDimension(number) == "uV" else 1
            assert ours.fs == theirs.getSampleFrequency(number)
            assert_allclose(ours.signal[:, 0] * scale, theirs.readSignal(number), 1e-12, 1e-9)


def test_a_discontinuous_sample_has_its_records_at_their_true_times(formats):
    whole = qrskit.read(formats / "edf/plux_supine_1min.edf").signal
    parted = qrskit.read(formats / "edf/derived_plux_discontinuous.edf").signal
    assert_array_equal(parted[np.r_[0:20_000, 30_000:50_000, 350_000:370_000]], whole)
    assert np.isnan(parted).sum() == 310_000


def test_a_sleep_study_gives_only_its_ecg(read):
    others = [(label, "uV", 50, COUNTS) for label in ("EEG C3-A2", "Resp chest", "SaO2", "HR")]
    record = read([*others, ("ekg", "\u00b5V", 100, COUNTS), ("Pos", "", 1, COUNTS)])
    assert (record.leads, record.fs, record.units) == (("ekg",), 100, ("mV",))
    assert_allclose(record.signal[::100, 0], [0.004, 0.014, 0.024])


def test_of_two_rates_the_higher_is_read_and_both_cannot_be(read):
    signals = [("ECG 2", "mV", 50, COUNTS), ECG]
    with pytest.warns(UserWarning, match="leaving out 'ECG 2'"):
        assert read(signals).leads == ("ECG",)
    with pytest.raises(ValueError, match="differ in sampling rate"):
        read(signals, leads=[0, 1])


def test_2_1_1_a_discontinuous_file_has_gaps(read):
    signal = read(onsets=["+0", "+1", "+4.5"], reserved="EDF+D").signal[:, 0]
    assert_array_equal(signal, np.repeat([0, 10, np.nan, 20], [100, 100, 250, 100]))


def test_2_1_2_a_data_record_may_last_under_a_second(read):
    assert read(seconds=0.25).fs == 400


def test_2_1_2_data_records_must_be_in_time_order(read):
    with pytest.raises(ReadError, match="out of order"):
        read(onsets=["+0", "+5", "+2"], reserved="EDF+D")


@pytest.mark.parametrize(("date", "year"), [("02.08.85", 1985), ("02.08.84", 2084)])
def test_2_1_3_years_are_clipped_at_1985(read, date, year):
    assert read(date=date).start == datetime(year, 8, 2, 23, 59, 58)


def test_2_1_3_the_recording_field_has_the_full_date_or_hides_it(read):
    assert read(date="02.08.yy", recording="Startdate 02-AUG-2090 X X X").start.year == 2090
    assert read(recording="Startdate X X X X").start == time(23, 59, 58)


def test_2_1_3_a_negative_gain_has_its_physical_maximum_below_the_minimum(read):
    assert read([("ECG", "mV", 100, (32768, -32767))]).signal[-1, 0] == -20


def test_2_1_3_a_decimal_comma_is_forbidden_but_read(read):
    assert read([("ECG", "mV", 100, ("-3276,8", "3276,7"))]).signal[-1, 0] == pytest.approx(2)


def test_2_1_3_the_number_of_data_records_is_minus_one_while_recording(read):
    assert len(read(claimed=-1).signal) == 300


def test_2_2_1_annotations_are_not_a_signal(read):
    with pytest.raises(ReadError, match="only annotations"):
        read([], onsets=["+0", "+1", "+2"])


def test_2_2_4_the_first_onset_is_the_starts_fraction_of_a_second(read):
    record = read(onsets=["+0.25", "+1.25", "+2.25"], reserved="EDF+D")
    assert (record.start.microsecond, len(record.signal)) == (250_000, 300)


def test_a_file_cut_short_gives_its_whole_records(read):
    with pytest.warns(UserWarning, match=r"100 of 300 samples \(1 s\) are missing"):
        assert len(read(cut=7).signal) == 200


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"claimed": 99_999_999}, "366 days"),
        ({"onsets": ["+0", "+1", "+99999999999"], "reserved": "EDF+D"}, "366 days"),
        ({"onsets": ["+0", "x", "+2"], "reserved": "EDF+D"}, "has no time"),
        ({"onsets": ["+0", "+1", "+30000000"], "reserved": "EDF+D"}, "347 days of gaps"),
        ({"onsets": ["+0", "+1", "+2000000"], "reserved": "EDF+D"}, "values in memory"),
        ({"seconds": 0}, "duration"),
        ({"signals": [("ECG", "mV", 100, (1, 1))]}, "range of 'ECG' is empty"),
        ({"cut": 700}, "cut short"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(read, damage, cause):
    with pytest.raises(ReadError, match=cause):
        read(**damage)


def test_an_onset_may_have_any_number_of_decimals(tmp_path):
    signals = [ECG, ("EDF Annotations", "", 40, (-1, 1))]
    records = (bytes(200) + f"+{t:.45f}\x14\x14".encode().ljust(80, b"\0") for t in (0, 4.5))
    (tmp_path / "a.edf").write_bytes(edf_header(signals, 2, reserved="EDF+D") + b"".join(records))
    assert len(qrskit.read(tmp_path / "a.edf").signal) == 550


@pytest.mark.parametrize("name", ["edf/plux_supine_1min.edf", "bdf/generator_60s.bdf"])
@pytest.mark.parametrize(("place", "byte"), [(0, 0xFF), (0, 0x30), (1, 0xA0), (7, 0)])
def test_a_stray_byte_in_the_version_changes_nothing(formats, read_text, name, place, byte):
    content = bytearray((formats / name).read_bytes())
    content[place] = byte
    assert_array_equal(
        read_text(bytes(content), "a.edf").signal, qrskit.read(formats / name).signal
    )
