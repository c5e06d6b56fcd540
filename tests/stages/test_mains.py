import json

import numpy as np
import pytest
from click.testing import CliRunner

import qrskit
from qrskit.cli._analyze import command


def hum(length, fs, mains, harmonics=(0.5, 0.1, 0.15)):
    """Hum whose frequency is a little off and drifts, and whose size sways."""
    time = np.arange(length) / fs
    phase = 2 * np.pi * ((mains + 0.15) * time + 0.2 * np.sin(0.25 * time))
    waves = sum(size * np.sin(order * phase + order) for order, size in enumerate(harmonics, 1))
    return waves * (1 + 0.3 * np.sin(0.2 * time))


def assert_same_beats(found, clean, time=0.0005, limits=0.004):
    assert len(found) == len(clean)
    assert np.std(found.time - clean.time) < time
    assert np.nanmean(np.abs(found.duration - clean.duration)) < limits
    assert not found.paced.any()


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 1000])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_changes_neither_times_nor_limits(fs, mains):
    ecg, _ = qrskit.simulate(60, fs)
    noisy = ecg + hum(len(ecg), fs, mains)
    # At a low rate the harmonics fold into the ECG's own band.
    limits = 0.004 if fs > 200 else 0.006
    assert_same_beats(qrskit.analyze(noisy, fs), qrskit.analyze(ecg, fs), 0.001, limits)


def test_harmonics_go_where_the_recorder_has_notched_the_fundamental():
    ecg, _ = qrskit.simulate(60, 500)
    noisy = ecg + hum(len(ecg), 500, 50, (0, 0.2, 0.3))
    assert_same_beats(qrskit.analyze(noisy, 500), qrskit.analyze(ecg, 500))


def test_hum_that_comes_and_goes_around_a_gap_in_a_long_record():
    ecg, _ = qrskit.simulate(700, 250)
    ecg[300 * 250 : 310 * 250] = np.nan
    noise = hum(len(ecg), 250, 50)
    noise[: 200 * 250] = noise[500 * 250 :] = 0
    found, clean = qrskit.analyze(ecg + noise, 250), qrskit.analyze(ecg, 250)
    assert_same_beats(found, clean)
    assert np.array_equal(found.gaps, clean.gaps)


def test_the_true_rate_counts_for_a_fast_species():
    ecg, _ = qrskit.simulate(150, 2000 / 7.5)
    clean = qrskit.analyze(ecg, 2000, species="mouse")
    assert np.array_equal(clean.time, qrskit.analyze(ecg, 2000, species="mouse", mains=None).time)
    found = qrskit.analyze(ecg + hum(len(ecg), 2000, 50), 2000, species="mouse")
    assert_same_beats(found, clean, time=0.0001, limits=0.001)


@pytest.mark.parametrize("heart_rate", [40, 120, 300])
@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_record_without_hum_is_unchanged(heart_rate, noise):
    ecg, _ = qrskit.simulate(120, 128, heart_rate=heart_rate, noise=noise)
    found, plain = qrskit.analyze(ecg, 128), qrskit.analyze(ecg, 128, mains=None)
    assert np.array_equal(found.time, plain.time)
    assert np.array_equal(found.amplitude, plain.amplitude)


def test_a_stated_frequency_is_the_only_one_removed():
    ecg, _ = qrskit.simulate(60, 500)
    noisy, clean = ecg + hum(len(ecg), 500, 60, [0.3]), qrskit.analyze(ecg, 500)
    assert_same_beats(qrskit.analyze(noisy, 500, mains=60), clean, time=0.0001)
    for mains in (50, None):
        assert np.std(qrskit.analyze(noisy, 500, mains=mains).time - clean.time) > 0.0002


@pytest.mark.parametrize("method", ["dual_slope", "nygards"])
def test_a_published_detector_is_spared_the_hum_only_in_analyze(method):
    ecg, _ = qrskit.simulate(60, 360)
    noisy = ecg + hum(len(ecg), 360, 50, [1])
    found = qrskit.analyze(noisy, 360, detector=method)
    assert_same_beats(found, qrskit.analyze(ecg, 360, detector=method))
    alone = qrskit.detect(noisy, 360, method=method)
    assert not np.array_equal(alone, qrskit.detect(ecg, 360, method=method))


def test_the_default_stages_remove_hum_when_called_alone():
    ecg, times = qrskit.simulate(60, 360)
    noisy = ecg + hum(len(ecg), 360, 50, [3])
    peaks = qrskit.detect(noisy, 360)
    assert peaks == pytest.approx(times * 360, abs=1.5)
    assert np.std(qrskit.localize(noisy, 360, peaks) / 360 - times) < 0.0005
    change = qrskit.delineate(noisy, 360, peaks).onset - qrskit.delineate(ecg, 360, peaks).onset
    assert np.nanmean(np.abs(change)) < 1


def test_hum_alone_has_no_beats():
    assert len(qrskit.detect(np.sin(2 * np.pi * np.arange(108_000) / 6 + 1), 360)) == 0


def test_hum_that_cannot_be_removed_warns():
    with pytest.warns(UserWarning, match="appears at 4 Hz"):
        qrskit.analyze(qrskit.simulate(20, 64)[0], 64, mains=60)


@pytest.mark.parametrize(
    ("mains", "error"), [(55, ValueError), ("50", ValueError), (True, TypeError)]
)
def test_other_values_are_refused(mains, error, tmp_path):
    with pytest.raises(error, match="mains must be"):
        qrskit.analyze(np.zeros(1000), 250, mains=mains)
    with pytest.raises(error, match="mains must be"):
        qrskit.batch([], tmp_path, mains=mains)


def test_the_option_reaches_the_command_and_the_batch(tmp_path):
    ecg, _ = qrskit.simulate(60, 360)
    np.save(path := tmp_path / "hum.npy", ecg + hum(len(ecg), 360, 60, [0.3]))

    def rmssd(*options):
        printed = CliRunner().invoke(command, [str(path), "--fs", "360", "--json", *options])
        return json.loads(printed.stdout)["rmssd_ms"]

    assert rmssd() == rmssd("--mains", "60") != rmssd("--mains", "none")
    (row,) = qrskit.batch(path, tmp_path / "out", fs=360, jobs=1, mains=50)
    assert row["rmssd_ms"] == rmssd("--mains", "50") != rmssd()
