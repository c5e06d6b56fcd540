"""A few samples far outside the ECG's range are no beats, and hide none."""

import numpy as np
import pytest

import qrskit
from qrskit import dsp
from support.hearts import bumps


def with_glitches(signal, count, width, values):
    spoilt, random = signal.copy(), np.random.default_rng(1)
    for at in random.choice(np.arange(20, len(signal) - 20, 13), count, replace=False):
        spoilt[at : at + width] = random.choice(values)
    return spoilt


@pytest.mark.parametrize("fs", [128, 250, 360, 1000])
@pytest.mark.parametrize(
    ("count", "width", "values"),
    [(24, 3, [32.767]), (24, 1, [-32.768, 32.767]), (12, 2, [10.24]), (1, 5, [-20.0])],
)
def test_glitches_change_no_beat(data, fs, count, width, values):
    signal = dsp.resample(qrskit.read(data / "mitdb/101.hea").signal[3600:7200, 0], 360, fs)
    clean = qrskit.detect(signal, fs)
    found = qrskit.detect(with_glitches(signal, count, width, values), fs)
    np.testing.assert_allclose(found / fs, clean / fs, atol=0.03)


def test_glitches_on_one_of_two_leads_change_no_time(data):
    signal = qrskit.read(data / "mitdb/101.hea").signal[:108_000]
    spoilt = np.column_stack([with_glitches(signal[:, 0], 100, 3, [32.767]), signal[:, 1]])
    clean, found = (qrskit.analyze(x, 360) for x in (signal, spoilt))
    np.testing.assert_allclose(found.time, clean.time, atol=0.004)


@pytest.mark.parametrize("fs", [50, 64, 100])
@pytest.mark.parametrize("step", [0.83, 1.0])
def test_complexes_of_one_sample_at_a_low_rate_are_kept(fs, step):
    times = np.arange(1, 59, step)
    signal = bumps(60 * fs, fs, times, [(0, 0.008, 1.0), (0.27, 0.045, 0.1)])
    signal += np.random.default_rng(0).normal(0, 0.003, len(signal))
    np.testing.assert_allclose(qrskit.detect(signal, fs) / fs, times, atol=0.03)


def test_a_square_pacing_spike_keeps_its_flag():
    times = np.arange(1, 29.0)
    signal = bumps(30_000, 1000, times, [(0, 0.025, -1.2), (0.3, 0.05, 0.3)])
    signal += np.random.default_rng(0).normal(0, 0.003, len(signal))
    for time in times:
        signal[round(1000 * time) - 75 :][:2] += 1.8
    assert qrskit.analyze(signal, 1000).paced.mean() > 0.9
