import math

import numpy as np
import pytest

import qrskit
from qrskit import evaluate


def test_the_ground_truth_recovers_known_times():
    signal, times = qrskit.simulate(60, 1000, noise=0.002)
    truth = evaluate.ground_truth(signal, 1000, np.rint(times * 1000) + 7)
    errors = evaluate.localization_errors(truth, times)
    assert len(errors) == len(truth) >= len(times) - 2
    assert errors.std() < 5e-5


def test_errors_are_signed_and_far_beats_are_left_out():
    errors = evaluate.localization_errors([1, 2, 3], [0.99, 2.05, 3.02, 3.03])
    np.testing.assert_allclose(errors, [-0.01, 0.02])
    assert len(evaluate.localization_errors([1], [])) == 0


def test_jitter_is_pooled_about_each_records_own_mean():
    assert evaluate.pooled_jitter([[9, 11], [0, 2, 4], [5]]) == pytest.approx(math.sqrt(10 / 3))
    assert math.isnan(evaluate.pooled_jitter([[]]))


def test_clipping_is_from_above_at_a_share_of_the_peak():
    ramp = np.linspace(-1, 1, 2001)
    clipped = evaluate.clip(ramp, 0.3)
    assert (clipped.min(), clipped.max()) == pytest.approx((-1, 0.3 * 0.998))
    np.testing.assert_array_equal(evaluate.clip(ramp, 1), ramp)


def test_gaussian_noise_has_the_power_asked_for():
    wave = np.sin(np.arange(100_000))
    noise = evaluate.add_gaussian_noise(0 * wave, 10, relative_to=wave)
    assert noise.var() == pytest.approx(0.05, rel=0.02)


def test_downsampling_halves_the_gain_at_four_fifths_of_the_new_nyquist():
    def gain(frequency):
        tone = np.sin(2 * np.pi * frequency * np.arange(10_000) / 1000)
        return evaluate.downsample(tone, 1000, 100)[100:-100].std() * math.sqrt(2)

    assert [gain(20), gain(40), gain(55)] == pytest.approx([1, 0.5, 0], abs=0.01)


def test_false_beats_join_the_real_ones():
    mixed = evaluate.add_false_beats([10, 500, 900], 1000, 2)
    assert len(mixed) == 9
    assert {10, 500, 900} <= set(mixed)
    assert np.all(np.diff(mixed) >= 0)
