import numpy as np
import pytest

import qrskit
from qrskit.dsp import remove_interference


def test_it_is_the_textbook_kalman_filter():
    signal, angle = np.random.default_rng(0).normal(size=3000), 2 * np.pi * 50 / 360
    move = np.array([[1, 0, 0], [0, 2 * np.cos(angle), -1], [0, 1, 0]])
    seen, state = np.array([1, 1, 0]), np.array([signal[0], 0, 0])
    covariance = 1000 * np.array([[1, 0, 0], [0, 1, np.cos(angle)], [0, np.cos(angle), 1]])
    expected = []
    for value in signal:
        gain = covariance @ seen / (seen @ covariance @ seen + 1000)
        state = state + gain * (value - seen @ state)
        expected.append(value - seen @ state)
        covariance = covariance - np.outer(gain, seen @ covariance)
        state, covariance = move @ state, move @ covariance @ move.T + np.diag([1, 1, 0])
    assert remove_interference(signal, 360, mains=50) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fs", [128, 360, 2000])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_and_wander_go_and_the_complexes_stay(fs, mains):
    ecg = qrskit.simulate(20, fs)[0]
    time = np.arange(len(ecg)) / fs
    noisy = ecg + 3 + np.sin(2 * np.pi * mains * time) + 0.5 * np.sin(2 * np.pi * 0.1 * time)
    cleaned, plain = (remove_interference(x, fs)[2 * fs :] for x in (noisy, ecg))
    assert np.abs(cleaned - plain).max() < 0.04
    assert np.ptp(cleaned) > 0.7 * np.ptp(ecg[2 * fs : 3 * fs])


def test_leads_keep_their_shape_and_a_nan_stays_where_it_is():
    leads = np.random.default_rng(0).normal(size=(2, 500))
    leads[1, 100] = np.inf
    cleaned = remove_interference(leads, 250)
    assert np.argwhere(np.isnan(cleaned)).tolist() == [[1, 100]]
    assert np.array_equal(cleaned[0], remove_interference(leads[0], 250))
    assert np.array_equal(cleaned.T, remove_interference(leads.T, 250), equal_nan=True)
    assert remove_interference([], 250).shape == (0,)
