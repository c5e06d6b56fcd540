"""The default detector beside the peers."""

import numpy as np
import pytest
import sleepecg

import qrskit
from benches.peers import PEERS
from qrskit import evaluate

FS = 360


def one_thread(signal, fs):
    return qrskit.detect(signal, fs, threads=1)


def f1(reference, found):
    return evaluate.score(reference, found, FS, start=0).f1


def time_records(benchmark, records, detect, rounds, floor=0.97):
    found = benchmark.pedantic(lambda: [detect(signal, FS) for signal, _ in records], rounds=rounds)
    scores = [f1(marks.beats, peaks) for (_, marks), peaks in zip(records, found, strict=True)]
    assert np.mean(scores) > floor


@pytest.mark.benchmark(group="detect, the 48 records one by one, one thread")
@pytest.mark.parametrize(
    "detect", [one_thread, sleepecg.detect_heartbeats], ids=["qrskit", "sleepecg"]
)
def test_records(benchmark, mitdb, detect):
    time_records(benchmark, mitdb, detect, 10)


# The slower peers would take ten minutes on all 48.
@pytest.mark.benchmark(group="detect, every twelfth record, one thread")
@pytest.mark.parametrize("name", ["qrskit", *PEERS])
def test_peers(benchmark, mitdb, name):
    rounds = 10 if name.startswith(("qrskit", "sleepecg")) else 1
    # NeuroKit2 has an F1 of 0.78 on one of these four.
    floor = {"qrskit": 0.99, "NeuroKit2": 0.9}.get(name.split()[0], 0.97)
    time_records(benchmark, mitdb[::12], PEERS.get(name, one_thread), rounds, floor)


@pytest.mark.benchmark(group="detect, 2,000 strips of 10 s, one thread")
@pytest.mark.parametrize(
    "detect", [one_thread, sleepecg.detect_heartbeats], ids=["qrskit", "sleepecg"]
)
def test_strips(benchmark, day, detect):
    signal, beats = day
    starts = np.arange(2000) * 40 * FS
    strips = [signal[start : start + 10 * FS] for start in starts]
    found = benchmark.pedantic(lambda: [detect(strip, FS) for strip in strips], rounds=5)
    reference = beats[(beats % (40 * FS) < 10 * FS) & (beats < starts[-1] + 10 * FS)]
    assert f1(reference, np.concatenate([a + b for a, b in zip(starts, found, strict=True)])) > 0.97


@pytest.mark.benchmark(group="detect, eight hours, clean and of noise")
@pytest.mark.parametrize("kind", ["clean", "white noise", "electrode motion"])
def test_noise(benchmark, data, kind):
    length = 8 * 3600 * FS
    if kind == "white noise":
        signal, least, most = np.random.default_rng(0).normal(size=length), 0, 480
    elif kind == "clean":
        signal, least, most = qrskit.read(data / "mitdb/100.hea").signal[:, 0], 36_000, 36_500
    else:
        signal, least, most = qrskit.read(data / "nstdb/em.hea", leads=0).signal[:, 0], 0, 10_000
    found = benchmark.pedantic(one_thread, (np.resize(signal, length), FS), rounds=10)
    assert least <= len(found) <= most
