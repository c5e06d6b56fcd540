"""The published detectors, the stream and the drop-ins, beside the peers."""

import neurokit2
import numpy as np
import pytest
import sleepecg
from biosppy.signals import ecg as biosppy_ecg
from wfdb import processing

import qrskit
from qrskit import compat, evaluate
from qrskit.methods._detectors import PUBLISHED
from support.hearts import streamed

FS = 360
METHODS = [kind.name for kind in PUBLISHED]


def finder(name):
    others = {
        "sleepecg": lambda signal: sleepecg.detect_heartbeats(signal, FS),
        "stream": streamed,
        "stream of pan_tompkins": lambda signal: streamed(signal, method="pan_tompkins"),
    }
    return others.get(name, lambda signal: qrskit.detect(signal, FS, method=name, threads=1))


def f1(records, found):
    return evaluate.gross(
        evaluate.score(marks.beats, peaks, FS, start=0, ignore=marks.flutter)
        for (_, marks), peaks in zip(records, found, strict=True)
    ).f1


@pytest.mark.benchmark(group="published detectors, the 48 records, one thread")
@pytest.mark.parametrize("name", [*METHODS, "stream", "stream of pan_tompkins", "sleepecg"])
def test_records(benchmark, mitdb, name):
    find = finder(name)
    found = benchmark.pedantic(lambda: [find(signal) for signal, _ in mitdb], rounds=5)
    assert f1(mitdb, found) > 0.985


@pytest.mark.parametrize("kind", ["clean", "white noise", "electrode motion"])
@pytest.mark.parametrize("name", METHODS)
def test_eight_hours(benchmark, data, name, kind):
    benchmark.group = f"{name}, eight hours, clean and of noise"
    length = 8 * 3600 * FS
    if kind == "white noise":
        signal = np.random.default_rng(0).normal(0, 0.3, length)
    else:
        path = data / ("mitdb/100.hea" if kind == "clean" else "nstdb/em.hea")
        signal = np.resize(qrskit.read(path, leads=0).signal[:, 0], length)
    found = benchmark.pedantic(finder(name), (signal,), rounds=3)
    assert np.diff(found).min() > 0.08 * FS
    assert kind != "clean" or 36_000 < len(found) < 36_500


# Each call, as a function of the module that has it; then the peer's module and ours.
CALLS = {
    "ecg_peaks": (lambda m, x: m.ecg_peaks(x, FS)[1]["ECG_R_Peaks"], neurokit2, compat.neurokit2),
    "detect_heartbeats": (lambda m, x: m.detect_heartbeats(x, FS), sleepecg, compat.sleepecg),
    "xqrs_detect": (lambda m, x: m.xqrs_detect(x, FS, verbose=False), processing, compat.wfdb),
    "gqrs_detect": (lambda m, x: m.gqrs_detect(x, FS), processing, compat.wfdb),
    "hamilton_segmenter": (
        lambda m, x: m.hamilton_segmenter(x, FS)[0],
        biosppy_ecg,
        compat.biosppy,
    ),
}


@pytest.mark.parametrize("side", ["peer", "qrskit"])
@pytest.mark.parametrize("name", CALLS)
def test_drop_in(benchmark, mitdb, name, side):
    benchmark.group = f"drop-in {name}, record 100"
    call, peer, ours = CALLS[name]
    module, rounds = (peer, 2) if side == "peer" else (ours, 20)
    found = benchmark.pedantic(call, (module, mitdb[0][0]), rounds=rounds)
    assert f1(mitdb[:1], [found]) > 0.99
