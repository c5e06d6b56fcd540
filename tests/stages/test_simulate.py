import numpy as np
import pytest

import qrskit


def test_a_seed_gives_the_same_beats_at_any_rate():
    (slow, times), (fast, same) = (qrskit.simulate(30, fs, seed=3) for fs in (128, 1000))
    np.testing.assert_array_equal(times, same)
    assert (len(slow), len(fast)) == (3840, 30_000)
    assert not np.array_equal(times, qrskit.simulate(30, 128, seed=4)[1])


def test_the_times_are_those_of_the_r_peaks():
    signal, times = qrskit.simulate(30, 10_000, noise=0)
    at = np.rint(times * 10_000).astype(int)
    assert np.abs(signal[at[:, None] + np.arange(-200, 201)].argmax(axis=1) - 200).max() <= 1


@pytest.mark.parametrize("rate", [30, 70, 200])
def test_the_rate_is_the_one_asked_for(rate):
    assert len(qrskit.simulate(600, 100, heart_rate=rate)[1]) == pytest.approx(10 * rate, rel=0.02)
