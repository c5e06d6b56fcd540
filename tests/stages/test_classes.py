"""The classes of beats, as `analyze` and `classify` give them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import resample_poly

import qrskit
from benches.accuracy.labels import changed_labels
from qrskit._stages.arrhythmia import FS, simulate_arrhythmia
from qrskit._stages.simulate import COMPLEX, P_WAVE, T_WAVE
from support.hearts import bumps, excerpt
from support.rhythms import sinusoids

NORMAL = (P_WAVE, *COMPLEX, T_WAVE)
VENTRICULAR = ((0.0, 0.026, -1.5), (0.06, 0.024, 0.4), (0.26, 0.055, 0.5))
# A left bundle-branch block: wide and notched, but after a P wave.
BLOCKED = ((-0.2, 0.022, 0.14), (-0.02, 0.018, 0.9), (0.025, 0.018, 1.0), (0.3, 0.055, -0.3))

demo = cache(simulate_arrhythmia)


def drawn(times, labels, normal=NORMAL):
    length = int((times[-1] + 1) * FS)
    signal = np.random.default_rng(0).normal(0, 0.015, length)
    signal += bumps(length, FS, times[labels == "N"], normal)
    return signal + bumps(length, FS, times[labels == "V"], VENTRICULAR)


@pytest.mark.parametrize("gain", [-1, 1e-6, 3000])
def test_classes_need_no_units_and_no_polarity(data, gain):
    signal, _ = excerpt(data, "223", 600, slice(None))
    usual = qrskit.analyze(signal, 360).label
    assert set(usual) == set("NSV")
    scaled = qrskit.analyze(gain * (signal + 5), 360, delineator=None).label
    assert np.mean(scaled == usual) > 0.995


@pytest.mark.parametrize(("up", "down"), [(16, 45), (25, 9)])
def test_classes_hardly_depend_on_the_sampling_rate(data, up, down):
    signal, peaks = excerpt(data, "223", 600, slice(None))
    other = qrskit.classify(resample_poly(signal, up, down), 360 * up / down, peaks * up / down)
    assert np.mean(other == qrskit.classify(signal, 360, peaks)) > 0.985


@pytest.mark.parametrize("speed", [2, 3])
def test_an_infants_fast_narrow_beats_are_normal(speed):
    assert set(qrskit.analyze(qrskit.simulate(120, 250)[0], speed * 250).label) == {"N"}


def test_any_peaks_in_any_order_get_the_labels_of_analyze():
    signal = demo().signal[: 600 * FS]
    beats, rng = qrskit.analyze(signal, FS), np.random.default_rng(0)
    rows = rng.permutation(np.r_[: len(beats), : len(beats) : 7])
    labels = qrskit.classify(signal, FS, beats.sample[rows] + rng.integers(-4, 5, len(rows)))
    assert labels.dtype == beats.label.dtype
    assert np.array_equal(labels, beats.label[rows])


def test_a_mouse_gets_the_labels_of_a_human_on_its_time_scale():
    signal = demo().signal[: 300 * FS]
    human, mouse = qrskit.analyze(signal, FS), qrskit.analyze(signal, 7.5 * FS, species="mouse")
    assert "V" in human.label
    assert np.array_equal(mouse.label, human.label)
    assert np.array_equal(
        qrskit.classify(signal, 7.5 * FS, human.sample, species="mouse"), human.label
    )


@pytest.mark.parametrize("pattern", ["NV", "NVV", "NNNNNN" + 30 * "V"])
def test_a_record_that_is_mostly_ventricular_is_still_right(pattern):
    labels = np.resize(list(pattern), 400)
    rr = np.where(labels == "V", 0.48, np.where(np.roll(labels, 1) == "V", 1.1, 0.8))
    times = np.cumsum(rr + np.random.default_rng(0).normal(0, 0.008, len(rr)))
    assert np.mean(qrskit.analyze(drawn(times, labels), FS).label == labels) > 0.99


def test_strong_sinus_arrhythmia_and_a_change_of_shape_are_normal():
    times = 1 + sinusoids(400, 1.0, [(0.25, 0.15)])
    signal = drawn(times, np.full(len(times), "N"))
    signal[int((times[150] + 0.5) * FS) :] *= -0.6
    assert np.mean(qrskit.analyze(signal, FS).label == "N") > 0.995


def test_a_peak_in_a_gap_cannot_be_read():
    signal, times = qrskit.simulate(60, FS)
    signal[20 * FS : 30 * FS] = np.nan
    in_gap = (times > 20) & (times < 30)
    labels = qrskit.classify(signal, FS, times * FS)
    assert np.array_equal(labels, np.where(in_gap, "Q", "N"))


def test_without_a_classifier_the_labels_are_empty_and_the_beats_the_same():
    signal = demo().signal[: 60 * FS]
    usual, bare = qrskit.analyze(signal, FS), qrskit.analyze(signal, FS, classifier=None)
    assert (set(bare.label), bare.settings["classifier"]) == ({""}, None)
    assert usual.settings["classifier"] == {"name": "robust"}
    assert (
        replace(bare, label=usual.label, probability=usual.probability)
        .to_pandas()
        .equals(usual.to_pandas())
    )
    with pytest.raises(ValueError, match="unknown classifier 'best'"):
        qrskit.analyze(signal, FS, classifier="best")


def test_noise_and_the_edges_of_fibrillation_add_few_s_beats():
    truth = demo()
    beats = qrskit.analyze(truth.signal, FS)
    early = beats.time[beats.label == "S"]
    ((start, end),) = beats.noisy
    assert not np.any((early > start) & (early < end))
    assert len(early) < 2 * np.sum(truth.label == "S")


@pytest.mark.parametrize("seed", range(3))
def test_a_runners_beats_are_normal(seed):
    rng, times = np.random.default_rng(seed), [0.5]
    while times[-1] < 240:
        rate = np.interp(times[-1], [0, 30, 45, 200, 240], [65, 72, 125, 165, 135])
        times.append(times[-1] + 60 / rate + rng.normal(0, 0.003))
    signal = drawn(np.array(times), np.full(len(times), "N"), (P_WAVE, *COMPLEX, (0.2, 0.035, 0.3)))
    seconds = np.arange(len(signal)) / FS
    footfalls = 0.3 * np.sin(2 * np.pi * rng.uniform(2.4, 3) * seconds) * (seconds > 32)
    assert np.mean(qrskit.analyze(signal + footfalls, FS).label == "N") > 0.995


def test_a_bundle_branch_block_that_comes_and_goes_is_normal():
    times = 1 + sinusoids(200)
    is_blocked, length = (times // 30) % 2 == 0, int((times[-1] + 1) * FS)
    signal = drawn(times, np.where(is_blocked, "", "N"), ((-0.2, *P_WAVE[1:]), *COMPLEX, T_WAVE))
    signal += bumps(length, FS, times[is_blocked] + 0.02, ((-0.22, *P_WAVE[1:]), *BLOCKED[1:]))
    assert np.mean(qrskit.analyze(signal, FS).label == "N") > 0.99


def test_a_beat_that_differs_on_one_lead_only_is_ventricular():
    labels = np.resize(list("NNNNNNNNV"), 200)
    times = np.cumsum(np.where(labels == "V", 0.55, np.where(np.roll(labels, 1) == "V", 1.05, 0.8)))
    same = drawn(times, np.full(len(times), "N"), (*COMPLEX, T_WAVE))
    for signal in (np.c_[3 * same, drawn(times, labels)], np.c_[drawn(times, labels), 3 * same]):
        assert np.array_equal(qrskit.analyze(signal, FS).label, labels)


def test_labels_hardly_depend_on_the_order_of_the_leads_or_on_the_start(data):
    record = qrskit.read(data / "mitdb/231.hea")
    assert max(changed_labels(record.signal, record.fs, qrskit.analyze(record))) <= 10
