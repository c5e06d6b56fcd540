"""Floors on what the defaults reach. They only ever rise."""

import pytest

import qrskit
from benches.accuracy import detection, jitter, streaming, validation
from qrskit import evaluate
from support.split import MITDB_TRAINING
from training import sources


def scores(paths):
    """Each record's score on channel 0 and on both leads."""
    found = {}
    for path in paths:
        record, marks = qrskit.read(path.with_suffix(".hea")), evaluate.read_annotations(path)
        found[path.stem] = [
            evaluate.score(
                marks.beats, qrskit.detect(x, record.fs), record.fs, start=0, ignore=marks.flutter
            )
            for x in (record.signal[:, 0], record.signal)
        ]
    return found


def assert_floors(records, floors):
    for column, floor in zip(zip(*records, strict=True), floors, strict=True):
        assert 100 * evaluate.gross(column).f1 >= floor


def test_f1_on_mitdb(data):
    found = scores(data.glob("mitdb/*.atr"))
    unseen = [pair for name, pair in found.items() if name not in MITDB_TRAINING]
    assert (len(found), len(unseen)) == (48, 26)
    assert_floors(found.values(), (99.95, 99.97))
    assert_floors(unseen, (99.97, 99.97))


def test_f1_on_the_noise_stress_test(data):
    found = scores(data.glob("nstdb/*.atr"))
    assert len(found) == 12
    assert_floors(found.values(), (97.85, 98.9))


@pytest.mark.usefixtures("data")
def test_the_beats_outside_the_stress_tests_noisy_spans():
    f1, kept = detection.noisy_spans(detection.SETS["`nstdb`, 12 unseen"])
    assert f1 >= 99.9
    assert kept >= 88


@pytest.mark.usefixtures("data")
def test_f1_of_the_stream():
    mitdb, nstdb, _ = streaming.RECORDS.values()
    assert streaming.f1(mitdb) >= 99.96
    assert streaming.f1(nstdb) >= 97.2


@pytest.mark.usefixtures("data")
@pytest.mark.filterwarnings("ignore:.*beats")
def test_sick_and_fast_hearts_that_were_set_aside():
    cudb, svdb = sources.cudb(validation=True), sources.svdb(validation=True)
    assert validation.f1(cudb) >= 98
    assert validation.fast_sensitivity(cudb) >= 92
    assert validation.fibrillation_as_rhythm(cudb) <= 1
    assert validation.f1(svdb) >= 99.98
    assert min(validation.f1(validation.played(svdb, speed)) for speed in (0.4, 3)) >= 99.6


@pytest.mark.usefixtures("data")
def test_f1_on_qtdb():
    found = scores(detection.QTDB)
    assert len(found) == 34
    assert_floors(found.values(), (99.99, 99.99))


@pytest.fixture(scope="module")
def ptbdb(data):
    return jitter.ptbdb(data)


@pytest.mark.parametrize(
    ("condition", "matched", "slope"),
    [
        ("500 Hz", 0.045, 0.38),
        ("200 Hz", 0.055, 0.8),
        ("128 Hz", 0.1, 1.65),
        ("128 Hz, negated", 0.1, 1.65),
        ("100 Hz", 0.15, 1.65),
        ("50 Hz", 0.48, 1.35),
        ("128 Hz, clipped to 0.3, 5 dB", 1.6, 5.4),
    ],
)
def test_jitter_on_ptbdb(ptbdb, condition, matched, slope):
    for localizer, ceiling in (("matched", matched), ("slope", slope)):
        milliseconds, found = jitter.measure(ptbdb, condition, localizer)
        assert milliseconds <= ceiling
        assert found >= 0.995
