"""Each drop-in runs beside the real library, and feeds that library's next steps."""

import inspect
import subprocess
import sys

import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest
import sleepecg
from biosppy.signals import ecg as biosppy_ecg
from hypothesis import given
from hypothesis import strategies as st
from wfdb import processing

import qrskit
from qrskit import compat, evaluate
from support.hearts import FS, counts, excerpt


def assert_alike(ours, theirs):
    assert (type(ours), ours.dtype, ours.ndim) == (type(theirs), theirs.dtype, theirs.ndim)
    assert counts(theirs, ours).f1 > 0.97


@pytest.mark.parametrize(
    ("ours", "peer"),
    [
        *((getattr(compat.neurokit2, name), nk) for name in compat.neurokit2.__all__),
        (compat.sleepecg.detect_heartbeats, sleepecg),
        (compat.wfdb.xqrs_detect, processing),
        (compat.wfdb.gqrs_detect, processing),
        (compat.wfdb.compare_annotations, processing),
        (compat.wfdb.correct_peaks, processing),
        (compat.wfdb.compute_hr, processing),
        (compat.wfdb.XQRS, processing),
        (compat.wfdb.XQRS.Conf, processing.XQRS),
        (compat.wfdb.XQRS.detect, processing.XQRS),
        (compat.biosppy.hamilton_segmenter, biosppy_ecg),
        (compat.biosppy.ecg, biosppy_ecg),
        (compat.biosppy.extract_heartbeats, biosppy_ecg),
        (compat.biosppy.correct_rpeaks, biosppy_ecg),
    ],
)
def test_arguments_and_defaults_are_the_peers(ours, peer):
    def described(call):
        return [(p.name, p.kind, p.default) for p in inspect.signature(call).parameters.values()]

    assert described(ours) == described(getattr(peer, ours.__name__))


def test_no_peer_is_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["neurokit2", "sleepecg", "wfdb", "biosppy", "scipy"]))
import qrskit
from qrskit.compat import biosppy, neurokit2, sleepecg, wfdb
x, times = qrskit.simulate(20, 250)
found = [sleepecg.detect_heartbeats(x, 250), wfdb.xqrs_detect(x, 250), wfdb.gqrs_detect(x, 250),
         *biosppy.hamilton_segmenter(x, 250), neurokit2.ecg_peaks(x, 250)[1]["ECG_R_Peaks"]]
assert [wfdb.compare_annotations(times * 250, peaks, 5).tp for peaks in found] == [len(times)] * 5
table, info = neurokit2.ecg_process(x, 250)
assert table["ECG_P_Peaks"].sum() == len(info["ECG_R_Peaks"]) == len(times)
assert neurokit2.ecg_delineate(x, info, 250)[0]["ECG_P_Peaks"].sum() == len(times)
assert neurokit2.ecg_quality(x, None, 250).mean() > 0.9
assert abs(biosppy.ecg(x, 250, show=False)["heart_rate"].mean() - 70) < 3
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=240).returncode == 0


@pytest.mark.parametrize("correct", [False, True])
def test_ecg_peaks_gives_neurokits_table_and_keys(signal, correct):
    cleaned = nk.ecg_clean(signal, FS)
    table, info = compat.neurokit2.ecg_peaks(cleaned, FS, "NeuroKit", correct)
    their_table, theirs = nk.ecg_peaks(cleaned, FS, "NeuroKit", correct)
    assert [(key, type(value)) for key, value in info.items()] == [
        (key, type(value)) for key, value in theirs.items()
    ]
    assert all(info[key] == theirs[key] for key in ("method_peaks", "method_fixpeaks"))
    assert_alike(info["ECG_R_Peaks"], theirs["ECG_R_Peaks"])
    pd.testing.assert_frame_equal(table * 0, their_table * 0)
    assert np.array_equal(np.flatnonzero(table["ECG_R_Peaks"]), info["ECG_R_Peaks"])


def test_neurokits_next_steps_take_our_peaks(signal):
    cleaned = nk.ecg_clean(signal, FS)
    table, info = compat.neurokit2.ecg_peaks(cleaned, sampling_rate=FS)
    intervals = np.diff(info["ECG_R_Peaks"]) / FS
    for peaks in (table, info):
        assert nk.hrv_time(peaks, FS)["HRV_MeanNN"][0] == pytest.approx(1e3 * intervals.mean())
        rate = nk.ecg_rate(peaks, FS, desired_length=len(signal))
        assert rate.mean() == pytest.approx(60 / intervals.mean(), rel=0.02)
    waves = nk.ecg_delineate(cleaned, info, FS, method="peak")[1]
    assert 0 < np.nanmedian(waves["ECG_S_Peaks"] - info["ECG_R_Peaks"]) < 0.15 * FS


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("neurokit", "robust"), ("PanTompkins1985", "pan_tompkins"), ("hamilton2002", "hamilton")],
)
def test_a_method_named_after_a_paper_runs_that_paper(data, theirs, ours):
    noisy = excerpt(data, "203")[0]
    found = compat.neurokit2.ecg_findpeaks(noisy, FS, theirs)
    assert list(found) == ["ECG_R_Peaks"]
    assert np.array_equal(found["ECG_R_Peaks"], qrskit.detect(noisy, FS, method=ours))


def test_another_method_lists_ours(signal):
    with pytest.raises(ValueError, match=r"'elgendi1910'; choose from neurokit, .*hamilton2002"):
        compat.neurokit2.ecg_peaks(signal, FS, "elgendi1910")


def test_neurokits_inputs_all_work_and_show_draws(signal):
    expected = qrskit.detect(signal, FS)
    table = pd.DataFrame({"ECG": 0.0, "ECG_Raw": signal})
    for given_as in (list(signal), pd.Series(signal, np.arange(len(signal)) + 9), table):
        found = compat.neurokit2.ecg_findpeaks(given_as, FS, show=True)["ECG_R_Peaks"]
        assert np.array_equal(found, expected)
        assert np.array_equal(plt.gca().lines[1].get_xdata(), expected / FS)


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (compat.neurokit2.ecg_peaks, {"mindelay": 0.2}),
        (compat.neurokit2.ecg_process, {"order": 3}),
        (compat.biosppy.ecg, {"segmenter": "engzee", "show": False}),
        (compat.biosppy.ecg, {"threshold": 0.5, "show": False}),
        (compat.sleepecg.detect_heartbeats, {"backend": "numba"}),
        (compat.wfdb.xqrs_detect, {"conf": processing.XQRS.Conf()}),
        (compat.wfdb.xqrs_detect, {"learn": False}),
        (compat.wfdb.gqrs_detect, {"RRmin": 0.2}),
    ],
)
def test_an_argument_that_cannot_apply_warns_once_at_the_callers_line(signal, call, argument):
    with pytest.warns(UserWarning, match=f"ignores {next(iter(argument))}") as caught:
        _ = [call(signal, FS, **argument) for _ in range(2)]
    assert [warning.filename for warning in caught] == [__file__]


def test_detect_heartbeats_matches_sleepecg_and_its_errors(signal):
    ours = compat.sleepecg.detect_heartbeats
    assert_alike(ours(signal, FS), sleepecg.detect_heartbeats(signal, FS))
    for call in (ours, sleepecg.detect_heartbeats):
        for arguments in ((np.ones(5000), FS), (np.ones(1), FS), (signal, FS, "rust")):
            with pytest.raises(ValueError, match=r"flat|sample|backend"):
                call(*arguments)


def test_xqrs_counts_from_the_start_of_the_signal(signal):
    for span in ({}, {"sampfrom": 5000, "sampto": 20_000}):
        theirs = processing.xqrs_detect(signal, FS, verbose=False, **span)
        assert_alike(compat.wfdb.xqrs_detect(signal, FS, **span), theirs)


def test_gqrs_takes_millivolts_or_counts_and_feeds_compute_hr(signal):
    digital = {"d_sig": np.rint(signal * 200).astype(int), "adc_gain": 200, "adc_zero": 0}
    for arguments in ({"sig": signal}, digital):
        peaks = compat.wfdb.gqrs_detect(fs=FS, **arguments)
        assert_alike(peaks, processing.gqrs_detect(fs=FS, **arguments))
    rate = processing.compute_hr(len(signal), peaks, FS)
    assert np.nanmean(rate) == pytest.approx(len(peaks), rel=0.03)


def assert_same_comparison(*arguments):
    ours = vars(compat.wfdb.compare_annotations(*arguments))
    for name, value in vars(processing.compare_annotations(*arguments)).items():
        assert np.array_equal(ours[name], value), name


def test_the_comparison_is_wfdbs_on_every_record(data):
    for path in [*data.glob("mitdb/*.hea"), *data.glob("nstdb/11*.hea")]:
        found = qrskit.detect(qrskit.read(path).signal[:, 0], FS, method="nygards")
        assert_same_comparison(evaluate.read_annotations(path).beats, found, 54)


crowded = st.lists(st.integers(0, 80), min_size=1, max_size=15).map(np.sort)


@given(crowded, crowded, st.integers(1, 20))
def test_the_comparison_is_wfdbs_on_crowded_lists(reference, test, window):
    assert_same_comparison(reference, test, window)


def test_the_comparison_prints_draws_and_takes_empty_lists(signal, capsys):
    arguments = np.array([10, 100, 200]), np.array([12, 150]), 10, signal
    processing.compare_annotations(*arguments).print_summary()
    theirs = capsys.readouterr().out
    comparison = compat.wfdb.compare_annotations(*arguments)
    comparison.print_summary()
    assert capsys.readouterr().out == theirs
    assert len(comparison.plot(return_fig=True)[1].lines) == 5
    empty = compat.wfdb.compare_annotations([10], [], 10)
    assert (empty.tp, empty.fp, empty.fn, empty.sensitivity) == (0, 0, 1, 0)
    with pytest.raises(ValueError, match="increasing"):
        compat.wfdb.compare_annotations([3, 1], [1], 10)


@pytest.mark.parametrize("scale", [1, 1e-3, 200])
def test_hamilton_segmenter_gives_biosppys_tuple_in_any_units(signal, scale):
    ours = compat.biosppy.hamilton_segmenter(signal=signal * scale, sampling_rate=FS)
    theirs = biosppy_ecg.hamilton_segmenter(signal=signal * scale, sampling_rate=FS)
    (peaks,) = ours
    assert ours[0] is ours["rpeaks"] is ours.rpeaks is ours.as_dict()["rpeaks"] is peaks
    assert ours.keys() == theirs.keys()
    assert_alike(peaks, theirs["rpeaks"])
    beats = biosppy_ecg.extract_heartbeats(signal, peaks, FS)["templates"]
    assert beats.mean(axis=0).argmax() == 0.2 * FS
    with pytest.raises(TypeError, match="needs a signal"):
        compat.biosppy.hamilton_segmenter()
