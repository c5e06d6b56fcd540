"""P and T waves on hearts whose waves are known, and on awkward input."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qrskit
from qrskit._model.table import WAVE_COLUMNS
from support.hearts import bumps, excerpt

FS = 250
# Gaussians: the centre and SD in seconds from the R peak, and the height in mV.
QRS = [(-0.028, 0.007, -0.12), (0, 0.0095, 1.2), (0.028, 0.008, -0.28)]
P, T = (-0.16, 0.022, 0.14), (0.27, 0.045, 0.3)
TIMES = np.arange(1, 40, 0.9)
MARKS = [field.name for field in dataclasses.fields(qrskit.Waves)]


def heart(*waves, times=TIMES, fs=FS, noise=0.005, seed=0):
    length = int((times[-1] + 1.2) * fs)
    signal = bumps(length, fs, times, [*QRS, *waves])
    return signal + np.random.default_rng(seed).normal(0, noise, length)


def table(waves):
    return np.column_stack([getattr(waves, name) for name in MARKS])


def from_peaks(signal, times=TIMES, fs=FS):
    """Each beat's six marks, in seconds from its R peak."""
    return table(qrskit.waves(signal, fs, times * fs)) / fs - times[:, None]


def assert_bounds(marks, wave, within):
    """A Gaussian is taken to reach 2.2 SD from its centre."""
    centre, width, _ = wave
    assert np.abs(marks - (centre + np.array([-2.2, 0, 2.2]) * width)).max() < within


def assert_in_order(beats):
    names = [*MARKS[:3], "onset", "offset", *MARKS[3:]]
    marks = np.column_stack([getattr(beats, name) for name in names]).ravel()
    assert (np.diff(marks[np.isfinite(marks)]) >= 0).all()
    for wave in np.split(np.isnan(table(beats)), 2, axis=1):
        assert (wave.any(1) == wave.all(1)).all()


@pytest.mark.parametrize(
    ("p", "t", "others"),
    [
        pytest.param(P, T, [], id="usual"),
        pytest.param((-0.16, 0.022, -0.1), (0.27, 0.045, -0.3), [], id="inverted"),
        pytest.param(P, (0.27, 0.045, 0.04), [], id="low T"),
        pytest.param(P, T, [(0.48, 0.035, 0.08)], id="U wave"),
        pytest.param((-0.32, 0.022, 0.14), T, [], id="long PR"),
        pytest.param(P, (0.46, 0.05, 0.3), [], id="long QT"),
    ],
)
@pytest.mark.parametrize("fs", [100, 250, 2000])
def test_each_wave_is_bounded_and_feeds_the_intervals(p, t, others, fs):
    signal = heart(p, t, *others, fs=fs)
    beats = qrskit.analyze(signal, fs, waves=True)
    for marks in (from_peaks(signal, fs=fs), table(beats) - TIMES[:, None]):
        assert_bounds(marks[:, :3], p, 0.016)
        assert_bounds(marks[:, 3:], t, 0.025)
    np.testing.assert_allclose(beats.pr, beats.onset - beats.p_onset)
    np.testing.assert_allclose(beats.qt, beats.t_offset - beats.onset)
    np.testing.assert_allclose(beats.qtc, np.r_[np.nan, beats.qt[1:] / 0.9 ** (1 / 3)], rtol=0.002)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_biphasic_t_wave_ends_after_its_second_lobe(sign):
    marks = from_peaks(heart(P, (0.23, 0.035, 0.15 * sign), (0.32, 0.035, -0.15 * sign)))
    assert np.abs(marks[:, 5] - 0.397).max() < 0.025


def test_a_t_wave_that_runs_into_the_next_p_wave_ends_where_that_begins():
    times, p = np.arange(1, 30, 0.42), (-0.12, 0.02, 0.14)
    beats = qrskit.analyze(heart(p, (0.19, 0.04, 0.3), times=times), FS, waves=True)
    assert_in_order(beats)
    assert np.abs(beats.p_peak - times - p[0]).max() < 0.012
    assert np.abs(beats.t_offset - times - 0.265).max() < 0.025


@pytest.mark.parametrize("noise", [1e-6, 0.02])
def test_a_wave_that_is_not_there_is_nan(noise):
    no_p, no_t = (np.isnan(from_peaks(heart(wave, noise=noise))) for wave in (T, P))
    assert (no_p == [True] * 3 + [False] * 3).all()
    assert (no_t == [False] * 3 + [True] * 3).all()


def test_a_single_beat_without_a_p_wave_has_none_among_beats_with_one():
    signal = heart(T)
    signal += bumps(len(signal), FS, np.delete(TIMES, [7, 30]), [P])
    assert np.flatnonzero(np.isnan(from_peaks(signal)[:, 1])).tolist() == [7, 30]


def test_a_ventricular_beat_has_no_p_wave_though_the_atria_beat_on_time():
    signal, late = heart(P, noise=0.005), TIMES[5::8]
    signal -= bumps(len(signal), FS, late, QRS)
    signal += bumps(len(signal), FS, np.delete(TIMES, np.s_[5::8]), [T])
    # After a usual PR interval, a wide complex could as well be conducted or paced.
    signal += bumps(len(signal), FS, late - 0.07, [(0.02, 0.03, -1.6), (0.3, 0.06, 0.6)])
    for found in (qrskit.waves(signal, FS, TIMES * FS), qrskit.analyze(signal, FS, waves=True)):
        assert np.array_equal(TIMES[np.isnan(found.p_peak)], late)
        assert np.isfinite(found.t_offset).all()


def test_fibrillation_has_no_p_waves():
    times = 1 + np.cumsum(np.random.default_rng(1).uniform(0.5, 1.1, 60))
    signal = heart(T, times=times)
    seconds = np.arange(len(signal)) / FS
    signal += 0.06 * np.sin(2 * np.pi * 6 * seconds + 2 * np.sin(1.3 * seconds))
    marks = from_peaks(signal, times)
    assert np.isnan(marks[:, :3]).all()
    assert np.abs(marks[:, 4] - T[0]).max() < 0.03


def test_pr_and_qt_follow_each_beat():
    rr = 0.85 + 0.12 * np.sin(np.arange(90) * 1.1)
    times, t_peaks = np.cumsum(rr), 0.29 * np.sqrt(rr)
    p_peaks = -0.16 - 0.09 * (np.arange(90) % 30 == 10)
    signal = heart(times=times)
    for peaks, (_, width, height) in ((p_peaks, P), (t_peaks, T)):
        signal += bumps(len(signal), FS, times + peaks, [(0, width, height)])
    beats = qrskit.analyze(signal, FS, waves=True)
    assert np.std(beats.qt - t_peaks) < 0.003 < 0.012 < np.std(t_peaks)
    assert np.ptp(beats.pr + p_peaks) < 0.015


def test_qt_follows_a_rate_that_doubles():
    rr = np.r_[np.ones(100), np.linspace(1, 0.5, 150), np.full(100, 0.5)]
    times, t_peaks = np.cumsum(rr), 0.28 * np.sqrt(rr)
    signal = heart((-0.14, *P[1:]), times=times, noise=0.02)
    signal += bumps(len(signal), FS, times + t_peaks, [(0, 0.04, 0.3)])
    assert np.std(qrskit.analyze(signal, FS, waves=True).qt - t_peaks) < 0.007


def test_each_wave_comes_from_the_leads_that_show_it():
    noisy = heart(P, T, noise=0.15, seed=2)
    marks = from_peaks(np.c_[heart(P), -heart(T, seed=1), noisy, np.zeros(len(noisy))])
    assert_bounds(marks[:, :3], P, 0.016)
    assert_bounds(marks[:, 3:], T, 0.025)


def test_units_polarity_hum_and_threads_do_not_matter(data):
    signal, peaks = excerpt(data, "101", 600)
    expected = table(qrskit.waves(signal, 360, peaks, threads=1))
    np.testing.assert_array_equal(table(qrskit.waves(signal, 360, peaks, threads=3)), expected)
    hum = 0.2 * np.sin(2 * np.pi * 50 * np.arange(len(signal)) / 360)
    for changed, within in ((5 - 1e-3 * signal, 0.1), (signal + hum, 2)):
        differences = np.abs(table(qrskit.waves(changed, 360, peaks)) - expected)
        assert (differences < within).mean() > 0.98


def test_a_mouse_is_measured_on_its_own_time_scale():
    signal = heart(P, T)
    as_mouse = qrskit.waves(signal, 7.5 * FS, TIMES * FS, species="mouse")
    np.testing.assert_allclose(
        table(as_mouse), table(qrskit.waves(signal, FS, TIMES * FS)), atol=0.1
    )


def test_peaks_may_be_off_unsorted_repeated_or_only_a_few():
    signal, rng = heart(P, T), np.random.default_rng(0)
    rows = rng.integers(len(TIMES), size=25)
    peaks = (TIMES[rows] + rng.choice([-0.05, 0, 0.05], len(rows))) * FS
    expected = table(qrskit.waves(signal, FS, TIMES * FS))[rows]
    np.testing.assert_array_equal(table(qrskit.waves(signal, FS, peaks)), expected)


def test_a_strip_with_one_beat_has_the_waves_that_it_holds_whole():
    signal = heart(P, T, times=np.array([1.0]))
    for start, stop, has_p, has_t in ((0.5, 1.6, 1, 1), (0.86, 1.6, 0, 1), (0.5, 1.28, 1, 0)):
        (marks,) = from_peaks(signal[int(start * FS) : int(stop * FS)], np.array([1 - start]))
        assert np.isfinite(marks).tolist() == [has_p] * 3 + [has_t] * 3
        assert not (abs(marks[[1, 4]] - [P[0], T[0]]) > 0.015).any()


def test_a_gap_takes_only_the_waves_that_it_touches():
    signal = heart(P, T)
    signal[int((TIMES[10] + 0.25) * FS) : int((TIMES[13] - 0.15) * FS)] = np.nan
    missing = np.isnan(from_peaks(signal))
    assert np.flatnonzero(missing[:, 0]).tolist() == [11, 12, 13]
    assert np.flatnonzero(missing[:, 5]).tolist() == [10, 11, 12]


@settings(max_examples=60)
@given(
    st.integers(0, 2**32), st.integers(1, 3000), st.sampled_from([50, 128, 250, 999.5]), st.data()
)
def test_any_peaks_in_any_signal_give_waves_inside_it_or_nan(seed, length, fs, data):
    rng = np.random.default_rng(seed)
    signal = heart(P, T, noise=10 ** rng.uniform(-4, 0))[rng.integers(500) :][:length]
    signal[rng.integers(length) :][: rng.integers(200)] = rng.choice([np.nan, 0, 1e30])
    peaks = data.draw(st.lists(st.integers(0, length - 1), max_size=40))
    marks = table(qrskit.waves(signal, fs, peaks))
    assert marks.shape == (len(peaks), 6)
    assert not ((marks < 0) | (marks > length - 1)).any()
    assert not (np.diff(marks) < 0).any()


@pytest.mark.parametrize(
    "options",
    [{}, {"detector": "hamilton"}, {"localizer": "slope"}, {"delineator": "qrsdel"}],
    ids=str,
)
def test_limits_are_in_order_and_nothing_else_changes_with_any_method(data, options):
    signal, _ = excerpt(data, "208", 400, slice(None))
    plain, beats = (qrskit.analyze(signal, 360, waves=on, **options) for on in (False, True))
    assert_in_order(beats)
    assert np.isfinite(beats.t_offset).mean() > 0.9
    assert plain.to_pandas().equals(beats.to_pandas().drop(columns=list(WAVE_COLUMNS)))


def test_without_a_delineator_there_are_waves_but_no_intervals():
    beats = qrskit.analyze(heart(P, T), FS, waves=True, delineator=None)
    assert np.isfinite(table(beats)).all()
    assert np.isnan([beats.pr, beats.qt, beats.qtc]).all()


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match=r"peak 99999 .* is outside the signal"):
        qrskit.waves(heart(P, T), FS, [99_999])
    with pytest.raises(TypeError, match="waves must be True or False, got str"):
        qrskit.analyze(heart(P, T), FS, waves="no")


def test_each_beats_pr_hardly_depends_on_where_the_record_starts(data):
    # The PR of this record has two modes with half of the beats each, so its median is unstable.
    signal, cut = qrskit.read(data / "mitdb/202.hea").signal, 13_331
    whole, later = (qrskit.analyze(x, 360, waves=True) for x in (signal, signal[cut:]))
    rows = np.searchsorted(whole.time, later.time + cut / 360 - 0.1)
    median, most = np.nanpercentile(np.abs(whole.pr[rows] - later.pr), [50, 90])
    assert median < 0.003
    assert most < 0.008
