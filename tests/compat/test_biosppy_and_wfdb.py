"""BioSPPy's pipeline and wfdb's tools for peaks, beside the real calls."""

import pickle

import numpy as np
import pytest
from biosppy import utils
from biosppy.signals import ecg as biosppy_ecg
from wfdb import processing

import qrskit
from qrskit.compat import biosppy, wfdb
from support.hearts import FS, counts


def assert_same_tuple(ours, theirs, within=0):
    assert ours.keys() == theirs.keys()
    for name, value in theirs.as_dict().items():
        np.testing.assert_allclose(ours[name], value, 0, within, err_msg=name, strict=True)


def test_ecg_gives_biosppys_result_and_draws(signal, tmp_path):
    result = biosppy.ecg(signal, FS, units="mV", path=tmp_path / "ecg.png")
    assert_same_tuple(result, biosppy_ecg.ecg(signal, FS, show=False), 1e-5)
    assert (tmp_path / "ecg.png").read_bytes().startswith(b"\x89PNG")
    assert np.array_equal(biosppy.ecg(-signal, FS, show=False).rpeaks, result.rpeaks)


def test_ecg_without_beats_is_empty():
    result = biosppy.ecg(np.zeros(3000), FS, show=False)
    assert (result.templates.shape, result.rpeaks.dtype) == ((0, 216), np.int64)
    assert len(result.heart_rate) == 0


def test_beats_are_cut_and_peaks_corrected_as_in_biosppy(signal):
    peaks = np.r_[3, qrskit.detect(signal, FS) + 7, len(signal) - 5]
    for name, options in (
        ("extract_heartbeats", {"before": 0.3}),
        ("correct_rpeaks", {"tol": 0.04}),
    ):
        results = (getattr(m, name)(signal, peaks, FS, **options) for m in (biosppy, biosppy_ecg))
        assert_same_tuple(*results)


@pytest.mark.parametrize(
    "change",
    [
        lambda given: given.append(3, "c"),
        lambda given: given.append([3, 4], ["c", "d"]),
        lambda given: given.append({"c": 3}),
        lambda given: given.join(utils.ReturnTuple([3], ["c"])),
        lambda given: given.delete("a"),
    ],
)
def test_the_tuple_changes_as_biosppys_does(change):
    ours, theirs = (change(m.ReturnTuple((1, 2), ("a", "b"))) for m in (biosppy, utils))
    assert (tuple(ours), ours.keys(), repr(ours)) == (tuple(theirs), theirs.keys(), repr(theirs))
    assert pickle.loads(pickle.dumps(ours)).as_dict() == theirs.as_dict()


def test_the_tuple_refuses_a_repeated_or_unknown_name():
    given = biosppy.ReturnTuple(rpeaks=[5])
    assert given._asdict() == biosppy.ReturnTuple([5]).as_dict() == {"rpeaks": [5]}
    with pytest.raises(ValueError, match="distinct names"):
        given.join(given)
    with pytest.raises(ValueError, match="no 'peaks' among rpeaks"):
        given.delete("peaks")


def test_the_xqrs_class_leaves_its_beats_where_wfdbs_does(signal):
    ours, theirs = (m.XQRS(signal, FS, m.XQRS.Conf()) for m in (wfdb, processing))
    for detector in (ours, theirs):
        assert detector.detect(sampfrom=2000, verbose=False) is None
    assert ours.qrs_inds.dtype == theirs.qrs_inds.dtype
    assert counts(theirs.qrs_inds, ours.qrs_inds).f1 > 0.98
    assert (ours.sig_len, ours.sampto) == (theirs.sig_len, theirs.sampto)
    with pytest.warns(UserWarning, match="XQRS ignores conf"):
        wfdb.XQRS(signal, FS, wfdb.XQRS.Conf(hr_max=250)).detect()


@pytest.mark.parametrize("direction", ["up", "down", "both", "compare"])
@pytest.mark.parametrize("sign", [1, -1])
def test_correct_peaks_moves_them_as_wfdb_does(signal, direction, sign):
    # Rounding decides between equal heights, so a little noise keeps them apart.
    dithered = signal + np.random.default_rng(0).normal(0, 1e-6, len(signal))
    arguments = sign * dithered, qrskit.detect(signal, FS) + 9, 40, 150, direction
    expected = processing.correct_peaks(*arguments)
    np.testing.assert_array_equal(wfdb.correct_peaks(*arguments), expected, strict=True)


def test_correct_peaks_finds_a_peak_near_the_start(signal):
    start = qrskit.detect(signal, FS)[0] - 10
    assert abs(wfdb.correct_peaks(signal[start:], [15], 40, 150)[0] - 10) <= 1


@pytest.mark.parametrize("count", [0, 1, 2, 3, 50])
def test_compute_hr_is_wfdbs(signal, count):
    arguments = len(signal), qrskit.detect(signal, FS)[:count], FS
    expected = processing.compute_hr(*arguments)
    np.testing.assert_allclose(wfdb.compute_hr(*arguments), expected, 1e-6, strict=True)
