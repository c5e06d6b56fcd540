"""NeuroKit2's whole pipeline and each of its steps, beside the real calls."""

import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest

import qrskit
from qrskit import evaluate
from qrskit.compat import neurokit2 as ours
from qrskit.compat.neurokit2._peaks import peaks_info
from support.hearts import FS, bumps, excerpt

IN_ORDER = [
    f"ECG_{name}"
    for name in (
        *("P_Onsets", "P_Peaks", "P_Offsets", "R_Onsets", "Q_Peaks", "R_Peaks", "S_Peaks"),
        *("R_Offsets", "T_Onsets", "T_Peaks", "T_Offsets"),
    )
]


@pytest.fixture(scope="module")
def results(signal):
    return ours.ecg_process(signal, FS), nk.ecg_process(signal, FS)


def assert_in_order(info):
    marks = np.array([info[key] for key in IN_ORDER], float).T.ravel()
    assert (np.diff(marks[np.isfinite(marks)]) >= 0).all()


def test_ecg_process_has_neurokits_columns_keys_and_types(results):
    (table, info), (their_table, theirs) = results
    pd.testing.assert_series_equal(table.dtypes, their_table.dtypes)
    pd.testing.assert_index_equal(table.index, their_table.index)
    assert [(key, type(value)) for key, value in info.items()] == [
        (key, type(value)) for key, value in theirs.items()
    ]
    assert_in_order(info)
    for key in IN_ORDER:
        known = [at for at in info[key] if not np.isnan(at)]
        assert np.flatnonzero(table[key]).tolist() == known


def test_ecg_process_has_neurokits_values(results):
    (table, info), (their_table, theirs) = results
    for name, within in (("ECG_Raw", 0), ("ECG_Clean", 1e-8)):
        np.testing.assert_allclose(table[name], their_table[name], rtol=0, atol=within)
    middle, theirs = table[2 * FS : -2 * FS], their_table[2 * FS : -2 * FS]
    np.testing.assert_allclose(middle["ECG_Rate"], theirs["ECG_Rate"], rtol=0.02)
    for name in ("ECG_R_Peaks", "ECG_P_Peaks", "ECG_T_Peaks"):
        found = (np.flatnonzero(side[name]) for side in (theirs, middle))
        assert evaluate.score(*found, FS, start=0, window=0.03).f1 > 0.9, name
    for chamber in ("Atrial", "Ventricular"):
        for name in (f"ECG_Phase_{chamber}", f"ECG_Phase_Completion_{chamber}"):
            assert (abs(middle[name] - theirs[name]) < 0.2).mean() > 0.88, name
    phases = nk.ecg_phase(table["ECG_Clean"], info, info)[2 * FS : -2 * FS]
    pd.testing.assert_frame_equal(middle[phases.columns], phases)


@pytest.mark.filterwarnings("ignore")
def test_neurokits_next_steps_take_the_result(results):
    (table, info), (their_table, _) = results
    for name in ("ECG_Rate_Mean", "HRV_MeanNN"):
        summaries = (nk.ecg_analyze(side[: 30 * FS], FS)[name] for side in (table, their_table))
        np.testing.assert_allclose(*(np.array(s, float) for s in summaries), rtol=0.02)
    assert nk.hrv(info, FS)["HRV_MeanNN"][0] == pytest.approx(
        np.diff(info["ECG_R_Peaks"]).mean() * 1000 / FS
    )
    epochs = nk.epochs_create(table, [2000, 6000, 9000], FS, -0.5, 3)
    events = nk.ecg_analyze(epochs, FS)
    assert events["ECG_Phase_Ventricular"].isin([0, 1]).all()
    assert (events["ECG_Quality_Mean"] > 0.9).all()
    nk.ecg_plot(table, info)
    assert len(plt.gcf().axes) == 3


@pytest.mark.parametrize("form", [list, pd.Series, lambda x: (x * 200).astype(np.int16)])
def test_ecg_process_takes_any_form_and_units_and_shares_no_memory(signal, results, form):
    given = form(signal)
    table, info = ours.ecg_process(given, FS)
    assert table["ECG_Raw"].dtype == np.asarray(given).dtype
    assert not np.shares_memory(table["ECG_Raw"], given)
    np.testing.assert_allclose(info["ECG_T_Offsets"], results[0][1]["ECG_T_Offsets"], atol=2)


def test_a_peak_that_the_correction_moves_off_its_beat_has_no_waves(data):
    _, info = ours.ecg_process(excerpt(data, "220", 120)[0], FS)
    moved = abs(info["ECG_R_Peaks"][:, None] - info["ECG_R_Peaks_Uncorrected"]).min(1) > 0.08 * FS
    assert moved.any()
    assert np.isnan(np.array(info["ECG_R_Onsets"])[moved]).all()
    assert {len(info[key]) for key in IN_ORDER} == {len(moved)}
    assert_in_order(info)


def test_a_gap_warns_and_gets_no_peaks_no_slow_rate_and_no_quality(signal):
    broken, gap = signal.copy(), slice(20 * FS, 26 * FS)
    broken[gap] = np.nan
    with pytest.warns(UserWarning, match="2,160 of the signal's 21,600 values are missing"):
        table, _ = ours.ecg_process(broken, FS)
    assert not table[gap][["ECG_R_Peaks", "ECG_Quality"]].any(axis=None)
    assert table[gap]["ECG_Phase_Ventricular"].isna().all()
    assert table["ECG_Rate"].min() > 55
    assert np.isfinite(table["ECG_Clean"]).all()


@pytest.mark.parametrize("seconds", [0, 0.01, 0.9, 2.5])
@pytest.mark.filterwarnings("ignore:.*(beat|short)")
def test_a_strip_with_few_beats_keeps_every_column(results, seconds):
    strip, times = qrskit.simulate(seconds, FS)
    with pytest.warns(UserWarning, match="heart rate is NaN"):
        table, info = ours.ecg_process(strip, FS)
    assert (list(table), list(info)) == tuple(map(list, results[0]))
    assert {len(info[key]) for key in IN_ORDER} == {len(times)}
    assert len(table) == len(strip)


@pytest.mark.parametrize("record", ["100", "106", "203", "208", "223"])
def test_the_correction_is_neurokits(data, record):
    peaks = excerpt(data, record, 400)[1]
    peaks = np.sort(np.r_[np.delete(peaks, [30, 90, 200]), peaks[[50, 140, 260]] + 110])
    artifacts, corrected = nk.signal_fixpeaks(peaks, FS, method="Kubios")
    info = peaks_info(peaks, FS, "neurokit", correct=True)
    assert np.array_equal(info["ECG_R_Peaks"], corrected)
    assert info["ECG_fixpeaks_method"] == artifacts.pop("method")
    for name, value in artifacts.items():
        np.testing.assert_allclose(info[f"ECG_fixpeaks_{name}"], value, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("fs", [99, 250, 1000])
@pytest.mark.parametrize(
    "method", ["neurokit", "biosppy", "pantompkins1985", "hamilton2002", "elgendi2010", "vg", "swt"]
)
def test_ecg_clean_gives_neurokits_signal(method, fs):
    raw = qrskit.simulate(8, fs)[0] + 3
    np.testing.assert_allclose(
        ours.ecg_clean(raw, fs, method), nk.ecg_clean(raw, fs, method), rtol=0, atol=1e-5
    )


@pytest.mark.parametrize("options", [{"powerline": 60}, {"method": "engzeemod2012"}])
def test_ecg_clean_removes_the_mains_as_neurokit_does(signal, options):
    expected = nk.ecg_clean(signal, FS, **options)
    np.testing.assert_allclose(ours.ecg_clean(signal, FS, **options), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("method", ["monotone_cubic", "linear", "quadratic", "previous"])
def test_ecg_rate_gives_neurokits_rate(data, method):
    peaks = excerpt(data, "106", 120)[1]
    for given in (peaks, peaks + 0.3, {"ECG_R_Peaks": peaks}):
        for length in ((), None, 121 * FS):
            arguments = given, FS, length, method
            np.testing.assert_allclose(ours.ecg_rate(*arguments), nk.ecg_rate(*arguments))


def test_ecg_rate_takes_either_result_of_ecg_peaks_and_draws(signal):
    table, info = both = ours.ecg_peaks(signal, FS)
    for given in (table, both):
        assert np.array_equal(ours.ecg_rate(given, FS, show=True), nk.ecg_rate(info, FS))
        assert np.array_equal(plt.gca().lines[0].get_xdata(), info["ECG_R_Peaks"] / FS)


@pytest.mark.parametrize("method", ["dwt", "peak", "cwt", "prominence"])
@pytest.mark.filterwarnings("ignore:.*ignores method")
def test_ecg_delineate_has_each_methods_columns(signal, method):
    cleaned = nk.ecg_clean(signal[: 12 * FS], FS)
    peaks = nk.ecg_peaks(cleaned, FS)[1]
    table, waves = ours.ecg_delineate(cleaned, peaks, FS, method)
    their_table, theirs = nk.ecg_delineate(cleaned, peaks["ECG_R_Peaks"], FS, method)
    pd.testing.assert_frame_equal(table * 0, their_table * 0)
    assert list(waves) == list(theirs)
    assert {(type(marks), len(marks)) for marks in waves.values()} == {
        (list, len(peaks["ECG_R_Peaks"]))
    }
    expected = qrskit.waves(cleaned, FS, peaks["ECG_R_Peaks"]).t_offset
    np.testing.assert_array_equal(waves["ECG_T_Offsets"], np.rint(expected))


@pytest.mark.parametrize("sign", [1, -1])
def test_q_and_s_are_marked_only_where_they_are(sign):
    times = np.arange(1, 20.0)
    r_s_and_t = [(0, 0.01, 1.0), (0.03, 0.008, -0.3), (0.27, 0.05, 0.3)]
    for q_wave, found in (([(-0.03, 0.007, -0.15)], -0.03), ([], np.nan)):
        lead = sign * bumps(21 * FS, FS, times, q_wave + r_s_and_t)
        waves = ours.ecg_delineate(lead, times * FS, FS)[1]
        np.testing.assert_allclose(waves["ECG_Q_Peaks"], (times + found) * FS, atol=1.5)
        np.testing.assert_allclose(waves["ECG_S_Peaks"], (times + 0.03) * FS, atol=1.5)


def test_ecg_delineate_checks_and_draws():
    times = np.arange(1, 40.0)
    lead = bumps(41 * FS, FS, times, [(0, 0.01, 1.0), (0.27, 0.05, 0.3)])
    lead += bumps(41 * FS, FS, times - 0.06 * (times == 20), [(-0.16, 0.022, 0.15)])
    for check in (False, True):
        waves = ours.ecg_delineate(lead, None, FS, show=True, show_type="bounds_P", check=check)[1]
        assert np.isnan(waves["ECG_P_Onsets"][19]) == check
        assert [line.get_label() for line in plt.gca().lines[1:]] == IN_ORDER[:3:2]


def test_ecg_quality_falls_in_noise_and_at_wrong_peaks(signal):
    noisy, burst = signal.copy(), slice(30 * FS, 40 * FS)
    noisy[burst] += np.random.default_rng(0).normal(0, 2, 10 * FS)
    quality, theirs = (side.ecg_quality(noisy, sampling_rate=FS) for side in (ours, nk))
    assert (type(quality), quality.dtype, quality.shape) == (
        type(theirs),
        theirs.dtype,
        theirs.shape,
    )
    assert quality[burst].mean() < 0.5 < 0.9 < quality[: 25 * FS].mean() <= 1
    peaks = qrskit.detect(signal, FS)
    false = (peaks[20] + peaks[21]) // 2
    quality = ours.ecg_quality(signal, np.r_[np.delete(peaks, 10), false], FS)
    assert quality[peaks[10]] == quality[false] == 0 < quality[peaks[15]]
    with pytest.warns(UserWarning, match="ignores method"):
        grades = [ours.ecg_quality(x, None, FS, "zhao2018") for x in (signal, noisy[burst])]
    assert grades == ["Excellent", "Unacceptable"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ours.ecg_process(np.c_[x, x], FS), "takes one lead, got 2"),
        (lambda x: ours.ecg_clean(x, FS, "wavelet"), "no method 'wavelet'; choose from neurokit"),
        (lambda x: ours.ecg_clean(x, 64, "biosppy"), "needs a sampling rate above 90 Hz"),
        (lambda x: ours.ecg_delineate(x, [10**6], FS), "outside the signal"),
        (lambda x: ours.ecg_rate([5, 300, 300, 900], FS), "increasing order"),
        (lambda x: ours.ecg_rate([5, 300, 600, 900], FS, 900), "desired_length"),
    ],
)
def test_wrong_arguments_are_named(signal, call, message):
    with pytest.raises(ValueError, match=message):
        call(signal)
