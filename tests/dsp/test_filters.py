import numpy as np
import pytest
from scipy import ndimage, signal

from qrskit import dsp

NOISE = np.random.default_rng(0).normal(size=5000) + 7


@pytest.mark.parametrize(("fs", "taps"), [(128, 131), (360, 367), (1000, 1017)])
def test_the_highpass_is_scipys_kaiser_design(fs, taps):
    design = signal.firwin(taps, 0.8, window=("kaiser", 2.117), pass_zero=False, fs=fs)
    expected = ndimage.convolve1d(NOISE - NOISE.mean(), design, mode="nearest")
    np.testing.assert_allclose(dsp.highpass(NOISE, fs), expected, atol=2e-5)


def test_fir_is_a_centred_convolution():
    taps = [0.1, -0.5, 2.0, 0.3, 0.7]
    expected = ndimage.convolve1d(NOISE, taps, mode="nearest")
    np.testing.assert_allclose(dsp.fir(NOISE, taps), expected, atol=1e-5)


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize(("edge", "kind"), [("low", "highpass"), ("high", "lowpass")])
def test_butterworth_matches_scipy(order, edge, kind):
    sos = signal.butter(order, 12, kind, fs=250, output="sos")
    causal, _ = signal.sosfilt(sos, NOISE, zi=signal.sosfilt_zi(sos) * NOISE[0])
    options = {edge: 12, "order": order}
    np.testing.assert_allclose(dsp.butterworth(NOISE, 250, **options), causal, atol=1e-9)
    both_ways = signal.sosfiltfilt(sos, NOISE, padtype=None)
    found = dsp.butterworth(NOISE, 250, zero_phase=True, **options)
    np.testing.assert_allclose(found, both_ways, atol=1e-9)


@pytest.mark.parametrize(("up", "down"), [(25, 36), (1, 4), (3, 1)])
def test_resampling_matches_scipy_in_the_passband(up, down):
    slow = signal.sosfiltfilt(signal.butter(8, 20, fs=360, output="sos"), NOISE - 7)
    expected = signal.resample_poly(slow, up, down, window=("kaiser", 10))
    found = dsp.resample(slow, 360, 360 * up / down)
    assert len(found) == len(expected)
    np.testing.assert_allclose(found[100:-100], expected[100:-100], atol=1e-3)


def test_resampling_rejects_what_would_alias():
    tone = np.sin(2 * np.pi * 61 * np.arange(5000) / 500)
    assert np.abs(dsp.resample(tone, 500, 100)[50:-50]).max() < 1e-3


@pytest.mark.parametrize("width", [1, 4, 31])
def test_moving_statistics_match_scipy(width):
    inner = slice(width, -width)
    mean = ndimage.uniform_filter1d(NOISE, width)
    np.testing.assert_allclose(dsp.moving_mean(NOISE, width)[inner], mean[inner])
    greatest = ndimage.maximum_filter1d(NOISE, width, mode="nearest")
    np.testing.assert_array_equal(dsp.moving_max(NOISE, width), greatest)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dsp.highpass([0, np.nan], 250), "value 1 is nan"),
        (lambda: dsp.fir(NOISE, [1, 1]), "odd"),
        (lambda: dsp.butterworth(NOISE, 250), "low, high or both"),
        (lambda: dsp.butterworth(NOISE, 250, high=200), "high must be between"),
        (lambda: dsp.butterworth(NOISE, 250, low=30, high=20), "below"),
        (lambda: dsp.moving_mean(NOISE, 0), "width"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
