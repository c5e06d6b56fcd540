"""What `analyze` gives on records that are long, that change, or that hold more than an ECG."""

import numpy as np
import pytest
from scipy.signal import resample_poly

import qrskit
from qrskit import evaluate
from support.hearts import FS, counts, excerpt
from support.split import SVDB


def outside_their_limits(beats):
    return np.mean((beats.time < beats.onset) | (beats.time > beats.offset))


def nearest(times, others):
    """For each of the times, the index of the nearest of the others."""
    return np.searchsorted((others[1:] + others[:-1]) / 2, times)


def test_marks_stay_on_their_complexes_through_a_day_of_48_hearts(data):
    paths = sorted(data.glob("mitdb/*.hea"))
    day = np.concatenate([qrskit.read(path, leads=0).signal[:, 0] for path in paths])
    reference = np.concatenate(
        [evaluate.read_annotations(path).beats + 650_000 * n for n, path in enumerate(paths)]
    )
    beats = qrskit.analyze(day, FS)
    assert outside_their_limits(beats) < 0.0005
    assert counts(reference, beats.sample, window=0.05).f1 > 0.993


def test_marks_do_not_drift_while_a_complex_slowly_turns_over():
    seconds = 4 * 3600
    upright, times = qrskit.simulate(seconds, 128, seed=3)
    turn = np.linspace(0, 3 * np.pi, len(upright))
    # A mix of a wave and its slope changes shape as a turning heart's does.
    beats = qrskit.analyze(np.cos(turn) * upright + np.sin(turn) * 2 * np.gradient(upright), 128)
    assert len(beats) == len(times)
    assert outside_their_limits(beats) == 0
    assert np.abs(beats.time - times).max() < 0.035
    assert np.mean(np.abs(beats.rr[1:] - np.diff(times)) > 0.002) < 0.002


def test_where_a_record_starts_hardly_matters(data):
    moved = []
    for name in SVDB:
        signal = qrskit.read(data / f"svdb/{name}.hea", leads=0).signal
        whole, cut = qrskit.analyze(signal, 128), qrskit.analyze(signal[100 * 128 :], 128)
        times = cut.time + 100
        moved.append(np.abs(times - whole.time[nearest(times, whole.time)]) > 0.005)
    assert np.concatenate(moved).mean() < 0.003


def test_ventricular_beats_do_not_share_the_normal_shape(data):
    path = data / "mitdb/223.hea"
    beats, marks = qrskit.analyze(path), evaluate.read_annotations(path)
    shapes = beats.shape[nearest(marks.beats, beats.sample)]
    assert np.mean(shapes[marks.symbols == "V"] == 0) < 0.02
    assert np.mean(shapes[marks.symbols == "N"] == 0) > 0.9


@pytest.mark.parametrize("name", ["212", "109", "100"])
def test_the_width_is_the_same_at_any_rate(data, name):
    signal, _ = excerpt(data, name, 120)
    signal -= np.median(signal)
    widths = [
        np.nanmedian(qrskit.analyze(resample_poly(signal, fs, FS), fs).duration)
        for fs in (250, 360, 500, 1000)
    ]
    assert np.ptp(widths) < 0.006


def test_leads_that_take_turns_put_no_step_in_the_intervals(data):
    steps = []
    for number in range(1, 21):
        signal = qrskit.read(data / f"ludb/{number}.hea").signal
        # As on a printout: three leads at a time, for 2.5 s each.
        is_shown = np.arange(len(signal))[:, None] // 1250 == np.arange(12) // 3
        whole = qrskit.analyze(signal, 500)
        printed = qrskit.analyze(np.where(is_shown, signal, np.nan), 500)
        steps.append(printed.rr - whole.rr[nearest(printed.time, whole.time)])
    steps = np.abs(np.concatenate(steps))
    assert np.isfinite(steps).sum() > 150
    assert np.nanpercentile(steps, 95) < 0.012


SAMPLES = np.arange(120 * FS)
OTHER_COLUMNS = {
    "time": SAMPLES / FS,
    "counter": SAMPLES % 256,
    "trigger": 5.0 * (SAMPLES % (7 * FS) < 20),
    "breathing": np.sin(SAMPLES / FS * 1.6) + 0.2 * np.sin(SAMPLES / FS * 3.3),
}


@pytest.mark.parametrize("name", OTHER_COLUMNS)
def test_a_column_that_is_no_ecg_moves_nothing(data, name):
    signal, _ = excerpt(data, "119", 120)
    alone, beside = (qrskit.analyze(x, FS) for x in (signal, np.c_[OTHER_COLUMNS[name], signal]))
    for column in ("time", "onset", "offset"):
        np.testing.assert_allclose(getattr(beside, column), getattr(alone, column), atol=5e-4)


@pytest.mark.parametrize("centre", [120, 232, 240, 248])
def test_noise_is_no_pause_wherever_the_blocks_meet(data, centre):
    signal, _ = excerpt(data, seconds=600)
    noise = np.random.default_rng(centre).normal(-0.3, 1, 20 * FS)
    signal[(centre - 10) * FS : (centre + 10) * FS] = noise
    beats = qrskit.analyze(signal, FS)
    assert beats.summary()["pauses"] == 0
    assert not any(np.any((start < beats.time) & (beats.time < end)) for start, end in beats.gaps)


def test_the_interval_across_a_dropped_beat_is_unknown(data):
    signal, _ = excerpt(data, "119")
    every, strict = qrskit.analyze(signal, FS), qrskit.analyze(signal, FS, min_correlation=0.85)
    follows_a_drop = np.diff(np.searchsorted(every.time, strict.time)) > 1
    assert follows_a_drop.sum() > 50
    np.testing.assert_array_equal(np.isnan(strict.rr[1:]), follows_a_drop)


def test_a_missing_sample_each_second_costs_no_interval(data):
    signal, _ = excerpt(data)
    clean = qrskit.analyze(signal, FS)
    signal[100::FS] = np.nan
    np.testing.assert_allclose(qrskit.analyze(signal, FS).rr, clean.rr, atol=5e-4)


def test_a_lead_that_saturates_over_one_complex_moves_no_other_beat(data):
    # Played at 1.5 times its speed, this record has such a complex in its second block.
    signal = qrskit.read(data / "mitdb/223.hea").signal
    peaks, marks = qrskit.detect(signal, 540), qrskit.analyze(signal, 540).sample
    assert np.mean(np.abs(marks - peaks[nearest(marks, peaks)]) > 0.08 * 540) < 0.005
