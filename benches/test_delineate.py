"""Delineation on one lead and one thread, from the reference beats."""

import numpy as np
import pytest

import qrskit

FS = 360
METHODS = ("robust", "qrsdel")


def check(onsets, peaks, offsets):
    onsets, offsets = np.asarray(onsets, float), np.asarray(offsets, float)
    assert np.mean(np.isfinite(offsets - onsets)) > 0.95
    assert 0.03 < np.nanmedian(offsets - onsets) / FS < 0.14
    assert np.mean((onsets <= peaks) & (peaks <= offsets)) > 0.85


@pytest.fixture(scope="module")
def records(mitdb):
    """Every sixth record, since the peer would take too long on all."""
    return [(signal, marks.beats) for signal, marks in mitdb[::6]]


def check_records(records, limits):
    onsets, offsets = map(np.concatenate, zip(*limits, strict=True))
    check(onsets, np.concatenate([peaks for _, peaks in records]), offsets)


@pytest.mark.benchmark(group="delineate, 8 records, one thread")
@pytest.mark.parametrize("method", METHODS)
def test_qrskit(benchmark, records, method):
    def run():
        return [qrskit.delineate(x, FS, peaks, method=method, threads=1) for x, peaks in records]

    check_records(records, [(found.onset, found.offset) for found in benchmark(run)])


@pytest.mark.benchmark(group="delineate, 8 records, one thread")
def test_neurokit2_prominence(benchmark, records):
    nk = pytest.importorskip("neurokit2")
    cleaned = [(nk.ecg_clean(signal, sampling_rate=FS), peaks) for signal, peaks in records]

    def run():
        return [nk.ecg_delineate(x, peaks, FS, method="prominence")[1] for x, peaks in cleaned]

    found = benchmark.pedantic(run, rounds=2)
    check_records(records, [(waves["ECG_R_Onsets"], waves["ECG_R_Offsets"]) for waves in found])


@pytest.mark.benchmark(group="delineate, the day")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_day(benchmark, day, method, threads):
    signal, peaks = day
    found = benchmark(qrskit.delineate, signal, FS, peaks, method=method, threads=threads)
    check(found.onset, peaks, found.offset)
