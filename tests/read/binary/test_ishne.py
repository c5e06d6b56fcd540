"""The fields of the ISHNE 1.0 header."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import qrskit
from support.files import ishne_header

DIGITS = np.arange(600, dtype="<i2").reshape(300, 2)


@pytest.fixture
def read(read_text):
    def read(codes=(6, 2), size=300, digits=DIGITS, **fields):
        return read_text(ishne_header(codes, size, 200, **fields) + digits.tobytes(), "holter.ecg")

    return read


def test_the_ecg_block_is_multiplexed_and_follows_the_variable_block(read):
    assert_array_equal(read(note=b"odd").signal, DIGITS / 200)


def test_lead_specification_names_the_leads_and_all_are_ecg(read):
    assert read().leads == ("II", "X")
    assert read(codes=(0, 1)).leads == ("ECG 1", "ECG 2")


def test_amplitude_resolution_is_in_nanovolts_or_unknown(read):
    assert read(nanovolts=1000).signal[0, 1] == 0.001
    assert read(nanovolts=-9).units == ("", "")


def test_date_of_recording_start_time_and_sampling_rate(read):
    assert (read().start, read().fs) == (datetime(2004, 3, 2, 5, 6, 7), 200)


@pytest.mark.parametrize("size", [300, 600, 0])
def test_ecg_size_may_count_one_lead_or_all(read, size):
    assert len(read(size=size).signal) == 300


def test_the_most_negative_sample_is_a_lead_fault(read):
    assert np.isnan(read(digits=np.where(DIGITS == 3, -32768, DIGITS).astype("<i2")).signal[1, 1])


def test_a_file_cut_short_says_what_is_missing(read):
    with pytest.warns(UserWarning, match="100 of 300 samples"):
        assert len(read(digits=DIGITS.ravel()[:401]).signal) == 200


def test_the_limb_leads_of_the_sample_obey_einthovens_law(formats):
    one, two, three = qrskit.read(formats / "ishne/sample12.ecg", leads=["I", "II", "III"]).signal.T
    assert np.abs(one + three - two).max() < 0.011 < 0.5 < np.ptp(two)


def test_padding_after_a_size_that_counts_all_leads_is_no_signal(read):
    assert len(read(size=600, digits=np.pad(DIGITS, [(0, 81), (0, 0)])).signal) == 300
