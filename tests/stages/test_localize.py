import numpy as np
import pytest
from scipy import signal as scipy_signal

import qrskit
from qrskit import dsp, evaluate, methods
from support.hearts import FS, bumps, excerpt

METHODS = ["matched", "slope", "xcorr"]


@pytest.fixture(scope="module")
def heart():
    signal, times = qrskit.simulate(60, 250)
    return signal, np.rint(times * 250).astype(int), times


def jitter_ms(truth, times):
    errors = evaluate.localization_errors(truth, times)
    assert len(errors) == len(truth)
    return 1e3 * errors.std()


@pytest.mark.parametrize(
    ("method", "ceiling"),
    [("matched", 0.06), ("slope", 0.6), ("xcorr", 1.3), (methods.Xcorr(upsample=2000), 0.3)],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_known_times_are_recovered_in_either_polarity(heart, method, ceiling, sign):
    signal, peaks, times = heart
    found = qrskit.localize(sign * signal, 250, peaks, method=method) / 250
    assert jitter_ms(times, found) < ceiling


@pytest.mark.parametrize("method", METHODS)
def test_peaks_on_one_complex_get_one_value(heart, method):
    signal, peaks, _ = heart
    found = qrskit.localize(signal, 250, np.r_[peaks - 5, peaks, peaks + 6], method=method)
    assert len(np.unique(found)) == len(peaks)


@pytest.mark.parametrize("method", METHODS)
def test_every_peak_gets_a_row_in_the_order_given(heart, method):
    signal, peaks, _ = heart
    signal = signal.copy()
    signal[5000:6000] = np.nan
    odd = [peaks[40], 0, peaks[3], 5500, peaks[40], len(signal) - 1]
    found = qrskit.localize(signal, 250, np.r_[odd, peaks], method=method)[: len(odd)]
    assert found.dtype == np.float64
    assert found[0] == found[4]
    assert found[3] == 5500
    np.testing.assert_allclose(found[[0, 2]], peaks[[40, 3]], atol=1)
    assert np.all((found >= 0) & (found <= len(signal) - 1))


@pytest.mark.parametrize("method", METHODS)
def test_no_peaks_give_an_empty_float_array(heart, method):
    for signal in (heart[0], []):
        found = qrskit.localize(signal, 250, [], method=method)
        assert (found.dtype, found.shape) == (np.float64, (0,))


@pytest.mark.parametrize("peak", [-1, 15_000, np.nan, 2**40])
def test_a_peak_outside_the_signal_is_named(heart, peak):
    with pytest.raises(ValueError, match=rf"peak {peak} \(at index 1\) is outside"):
        qrskit.localize(heart[0], 250, [100, peak])


@pytest.mark.parametrize("delay", [-0.06, 0.07])
def test_marks_that_trail_or_lead_the_complex_come_back_to_r(heart, delay):
    signal, peaks, times = heart
    found = qrskit.localize(signal, 250, peaks + round(delay * 250)) / 250
    np.testing.assert_allclose(found, times, atol=5e-4)


def test_slope_follows_the_papers_equations(data):
    signal, beats = excerpt(data, seconds=60)
    taps = scipy_signal.firwin(367, 0.8, window=("kaiser", 2.117), pass_zero=False, fs=FS)
    s, step, window = np.convolve(signal, taps, "same"), 7, 29
    d = (s[step:] - s[:-step]) / step
    found = qrskit.tangents(signal, FS, beats[2:-2], method=methods.Slope(passes=1))
    for row, beat in enumerate(beats[2:-2]):
        p = beat - 14 + s[beat - 14 : beat + 15].argmax()
        up, down = p - window + d[p - window : p + 1].argmax(), p + d[p : p + window + 1].argmin()
        crossing = (s[down] - s[up] + d[up] * up - d[down] * down) / (d[up] - d[down])
        assert found.position[row] == pytest.approx(crossing, abs=0.01)
        slopes = found.rising[row], found.falling[row]
        assert slopes == pytest.approx((FS * d[up], FS * d[down]), rel=1e-3)


def test_tangents_keep_the_signals_sign_and_units(heart):
    signal, peaks, _ = heart
    upright, inverted = (qrskit.tangents(gain * signal, 250, peaks) for gain in (1, -1000))
    assert np.all(upright.rising > 0)
    np.testing.assert_allclose(inverted.falling, -1000 * upright.falling, rtol=1e-4)


@pytest.mark.parametrize(
    "waves",
    [
        [(0, 0.009, 0.25), (0.03, 0.011, -1)],
        [(0, 0.016, -1)],
        [(0, 0.01, 1), (0.03, 0.01, -1)],
        [(0, 0.01, 1), (0.03, 0.01, -1.68)],
        [(0, 0.008, 1), (0.025, 0.008, -0.5), (0.05, 0.008, 1)],
    ],
    ids=["rS", "QS", "RS of one size", "RS on the edge of the choice", "RSR"],
)
def test_the_mark_does_not_hop_between_waves(waves):
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.7, 0.9, 1500))
    signal = rng.normal(0, 0.01, int((times[-1] + 1) * 128))
    for wave in [*waves, (0.3, 0.05, 0.3)]:
        signal += bumps(len(signal), 128, times, [wave], rng.normal(1, 0.03, len(times)))
    beats = qrskit.analyze(signal, 128, delineator=None)
    assert len(beats) == len(times)
    assert 1e3 * (beats.time - times).std() < 0.4
    assert np.all(beats.shape == 0)


def test_ectopic_beats_get_their_own_shape(data):
    marks = evaluate.read_annotations(data / "mitdb/119")
    beats = qrskit.analyze(data / "mitdb/119.hea", delineator=None)
    shape = beats.shape[np.abs(beats.sample - marks.beats[:, None]).argmin(axis=1)]
    assert np.mean(shape[marks.symbols == "N"] == 0) > 0.995
    assert np.mean(shape[marks.symbols == "V"] == 1) > 0.98
    assert np.nanmedian(beats.correlation) > 0.98


def test_a_simulated_day_has_no_step_as_shapes_drift_and_leads_fail():
    fs, rng = 128, np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.8, 0.95, 98_000))
    length, age = int((times[-1] + 1) * fs), times / times[-1]
    leads = rng.normal(0, 0.005, (2, length))
    # R stays put while the waves on both sides of it grow, and the second lead peaks 12 ms later.
    leads[0] += bumps(length, fs, times, [(0, 0.011, 1), (0.3, 0.05, 0.25)])
    leads[0] += bumps(length, fs, times, [(-0.035, 0.01, -0.6), (0.035, 0.01, -0.6)], age)
    leads[1] += bumps(length, fs, times, [(0.012, 0.012, -0.8), (0.3, 0.05, 0.2)])
    hour = 3600 * fs
    leads[0, 5 * hour + 777 : 7 * hour] = np.nan
    leads[0, 12 * hour + 5000 : 14 * hour] = rng.normal(0, 0.5, 2 * hour - 5000)
    leads[1, 18 * hour + 333 : 20 * hour] = 0

    beats = qrskit.analyze(leads, fs, delineator=None)
    errors = 1e3 * evaluate.localization_errors(times, beats.time)
    assert len(errors) > 0.9999 * len(times)
    assert errors.std() < 0.1
    means = errors[: len(errors) // 20 * 20].reshape(-1, 20).mean(axis=1)
    assert np.abs(np.diff(means)).max() < 0.15
    assert np.mean(beats.shape == 0) > 0.999


def test_template_matching_is_pearsons_correlation_with_the_mean_beat(heart):
    signal, peaks, _ = heart
    peaks = np.sort(np.r_[peaks[2:-2], peaks[10] + 70])
    half = int(np.sort(np.diff(peaks))[(len(peaks) - 1) // 2] / 2)
    windows = dsp.highpass(signal, 250)[peaks[:, None] + np.arange(-half, half + 1)]
    expected = [np.corrcoef(window, windows.mean(axis=0))[0, 1] for window in windows]
    np.testing.assert_allclose(qrskit.match_template(signal, 250, peaks), expected, atol=1e-4)


def test_template_matching_removes_200_percent_false_beats(data):
    rows = []
    for path in [*sorted(data.glob("qtdb/sel16*.hea")), data / "qtdb/sel17453.hea"]:
        signal = dsp.resample(qrskit.read(path, leads=0).signal[:, 0], 250, 128)
        truth = np.rint(evaluate.read_annotations(path).beats * 128 / 250).clip(0, len(signal) - 1)
        mixed = evaluate.add_false_beats(truth, len(signal), 2)
        found = np.unique(qrskit.localize(signal, 128, mixed, method="slope"))
        kept = found[qrskit.match_template(signal, 128, found) > 0.88]
        rows.append(evaluate.score(truth, kept, 128, start=0))
    assert evaluate.gross(rows).ppv >= 0.99
    assert evaluate.gross(rows).sensitivity >= 0.992


def test_the_average_is_aligned_below_one_sample():
    times = np.cumsum(np.random.default_rng(0).uniform(0.9, 1.1, 200))
    signal = 3 + bumps(int(times[-1] * 128) + 9, 128, times, [(0, 0.012, 1)])
    signal += np.random.default_rng(1).normal(0, 1e-4, len(signal))
    signal[5000:5300] = np.nan
    mean = qrskit.average(np.c_[signal, -signal], 128, times * 128, before=0.25, after=0.125)
    expected = 3 + np.exp(-0.5 * (np.arange(-32, 17) / 128 / 0.012) ** 2)
    np.testing.assert_allclose(mean, np.c_[expected, -expected], atol=1e-3)
    assert np.isnan(qrskit.average(signal, 128, [])).all()
