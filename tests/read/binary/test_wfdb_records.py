"""Real WFDB records, beside the wfdb package."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

import qrskit
from qrskit._read.open import open_source

SAMPLES = [
    *("binformats", "flacformats", "mixedsignals", "310derive", "310derive_3", "311derive"),
    *("311derive_3", "3000003_0003", "100_3chan", "a103l", "a103l-no-len", "test01_00s"),
    *("test01_00s_skew", "test01_00s_frame", "test01_00s_skewframe", "v102s"),
    *("multi-segment/041s/041s", "multi-segment/s25047/s25047-2704-05-04-10-44"),
]


@pytest.mark.parametrize("database", ["mitdb", "nstdb", "qtdb", "ludb", "ptbdb"])
def test_every_record_equals_the_wfdb_packages(data, database):
    headers = sorted((data / database).glob("*.hea"))
    assert headers
    for header in headers:
        ours, theirs = qrskit.read(header), wfdb.rdrecord(header.with_suffix(""))
        assert (ours.fs, list(ours.leads)) == (theirs.fs, theirs.sig_name)
        assert np.array_equal(ours.signal, theirs.p_signal, equal_nan=True), header


@pytest.mark.parametrize("name", SAMPLES)
def test_each_lead_equals_the_wfdb_packages_at_its_own_rate(formats, name):
    path = formats / "wfdb" / name
    theirs = wfdb.rdrecord(path, smooth_frames=False)
    for number, values in enumerate(theirs.e_p_signal):
        ours = qrskit.read(path, leads=number)
        assert ours.fs == theirs.fs * theirs.samps_per_frame[number]
        assert_array_equal(ours.signal[:, 0], values)


@pytest.mark.parametrize("name", ["test01_00s_frame", "test01_00s_skewframe"])
def test_leads_of_different_rates_are_averaged_as_the_wfdb_package_does(formats, name):
    path = formats / "wfdb" / name
    assert_array_equal(qrskit.read(path).signal, wfdb.rdrecord(path).p_signal)


@pytest.mark.parametrize("name", SAMPLES)
def test_spans_read_from_threads_equal_the_whole(formats, name):
    source = open_source(formats / "wfdb" / name)
    whole = source.read(0, source.length)
    spans = np.sort(np.random.default_rng(0).integers(source.length + 1, size=(6, 2))).tolist()
    spans += [[0, 1], [1, 2], [source.length - 1, source.length], [5, 5]]
    with ThreadPoolExecutor(2) as pool:
        parts = list(pool.map(lambda span: source.read(*span), spans))
    for (start, stop), part in zip(spans, parts, strict=True):
        assert_array_equal(part, whole[start:stop])


@pytest.mark.parametrize("name", ["mixedsignals", "mixedsignals.hea", "mixedsignals_e.dat"])
def test_the_path_may_name_the_record_its_header_or_a_signal_file(formats, name):
    assert qrskit.read(formats / "wfdb" / name).leads == ("II", "III", "V")
