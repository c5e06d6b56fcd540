import pickle

import numpy as np
import pytest

import qrskit
from qrskit import methods
from support.hearts import FS, excerpt

COLUMNS = [
    *("time", "sample", "rr", "onset", "offset", "duration", "amplitude"),
    *("confidence", "correlation", "shape", "morphology", "paced", "label", "quality"),
]


def assert_same(a, b):
    for name in [*COLUMNS, "gaps"]:
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), err_msg=name)


def test_a_path_a_record_an_array_and_a_pair_give_the_same_beats(data):
    path = data / "mitdb/105.hea"
    record, beats = qrskit.read(path), qrskit.analyze(path)
    assert_same(qrskit.analyze(record), beats)
    assert_same(qrskit.analyze(record.signal, record.fs), beats)
    assert_same(qrskit.analyze((np.ascontiguousarray(record.signal), record.fs)), beats)


@pytest.mark.parametrize("localizer", ["matched", "slope", "xcorr"])
def test_the_thread_count_changes_nothing(data, localizer):
    one, many = (
        qrskit.analyze(data / "mitdb/203.hea", localizer=localizer, threads=n) for n in (1, 5)
    )
    assert_same(one, many)


def test_the_columns_describe_each_beat():
    signal, times = qrskit.simulate(60, 250)
    beats = qrskit.analyze(-signal, 250)
    assert list(beats.to_pandas())[: len(COLUMNS)] == COLUMNS
    np.testing.assert_allclose(beats.time, times, atol=5e-4)
    np.testing.assert_array_equal(beats.sample, np.rint(beats.time * 250))
    np.testing.assert_allclose(beats.rr, np.diff(beats.time, prepend=np.nan))
    np.testing.assert_allclose(beats.amplitude, -1.2, atol=0.15)
    assert np.all((beats.onset < beats.time) & (beats.time < beats.offset))
    assert np.all((beats.confidence > 0.9) & (beats.confidence <= 1))
    assert np.all(beats.correlation > 0.99)


def test_a_skipped_stage_leaves_its_columns_unknown():
    beats = qrskit.analyze(qrskit.simulate(20, 250)[0], 250, localizer="slope", delineator=None)
    assert np.isnan([beats.onset, beats.offset, beats.duration, beats.correlation]).all()
    assert set(beats.morphology) == {""}
    assert set(beats.shape) == {-1}
    assert beats.settings["localizer"] == {
        "name": "slope",
        "step": 0.02,
        "window": 0.08,
        "passes": 5,
    }


def test_gaps_are_listed_once_and_break_the_intervals(data):
    signal, _ = excerpt(data, seconds=600)
    signal[230 * FS : 250 * FS], signal[400 * FS : 410 * FS] = np.nan, 7
    beats = qrskit.analyze(signal, FS)
    np.testing.assert_array_equal(beats.gaps, [[230, 250], [400, 410]])
    unknown = np.flatnonzero(np.isnan(beats.rr))
    np.testing.assert_array_equal(unknown, np.searchsorted(beats.time, [0, 250, 410]))


@pytest.mark.parametrize(
    ("seconds", "noise", "is_gap"), [(10, 0.02, False), (10, 1, True), (300, 0.02, True)]
)
def test_a_beatless_stretch_is_a_pause_only_if_quiet_and_short(data, seconds, noise, is_gap):
    signal, beats = excerpt(data)
    cut = beats[100] + 180
    stretch = signal[cut] + np.random.default_rng(0).normal(0, noise, seconds * FS)
    found = qrskit.analyze(np.insert(signal, cut, stretch), FS)
    if is_gap:
        np.testing.assert_allclose(found.gaps, [[cut / FS, cut / FS + seconds]], atol=1.5)
        assert np.nanmax(found.rr) < 2
    else:
        assert len(found.gaps) == 0
        assert np.nanmax(found.rr) > seconds


@pytest.mark.parametrize("signal", [[], np.zeros(5000), np.full(5000, np.nan)])
def test_no_beats_is_an_empty_table_of_the_usual_types(signal):
    beats, usual = qrskit.analyze(signal, 250), qrskit.analyze(qrskit.simulate(9, 250)[0], 250)
    assert len(beats) == beats.summary()["beats"] == 0
    for name in COLUMNS:
        assert getattr(beats, name).dtype.kind == getattr(usual, name).dtype.kind


def test_ectopic_beats_are_dropped_only_on_request(data):
    signal, reference = excerpt(data, "119", 300.5)
    assert len(qrskit.analyze(signal, FS)) == len(reference)
    beats, strict = qrskit.analyze(signal, FS), qrskit.analyze(signal, FS, min_correlation=0.85)
    alike = qrskit.match_template(signal, FS, beats.sample) >= 0.85
    assert 0 < alike.sum() < len(reference)
    np.testing.assert_array_equal(strict.time, beats.time[alike])


def test_beats_pickle():
    signal, _ = qrskit.simulate(20, 250)
    beats = qrskit.analyze(signal, 250)
    assert_same(pickle.loads(pickle.dumps(beats)), beats)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"fs": None}, ValueError, "fs"),
        ({"fs": 49}, ValueError, "between 50 and 20,000 Hz, got 49"),
        ({"fs": np.nan}, ValueError, "fs must be between"),
        ({"fs": "250"}, TypeError, "fs must be a number"),
        ({"source": np.zeros(99, complex)}, TypeError, "complex"),
        ({"source": ["a", "b"]}, TypeError, "real numbers"),
        ({"source": np.zeros((9, 9, 9))}, ValueError, "3-D"),
        ({"source": np.zeros((99, 65))}, ValueError, "65 leads"),
        ({"source": "absent.hea"}, qrskit.ReadError, "absent.hea"),
        ({"detector": "best"}, ValueError, "choose from robust, pan_tompkins"),
        ({"localizer": methods.Robust()}, TypeError, "localizer must be"),
        ({"species": "whale"}, ValueError, "choose from human"),
        ({"species": "mouse"}, ValueError, "at least 375 Hz"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"min_correlation": 2}, ValueError, "between -1 and 1"),
    ],
)
def test_bad_input_names_its_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        qrskit.analyze(**{"source": np.zeros(999), "fs": 250} | arguments)


def test_a_parameter_out_of_range_names_its_range():
    with pytest.raises(ValueError, match=r"step must be between 0\.001 and 0\.1, got 20"):
        methods.Slope(step=20)
