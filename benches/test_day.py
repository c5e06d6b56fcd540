"""Each stage on a day of ECG, beside sleepecg and beside merely reading the array."""

import subprocess
import sys

import numpy as np
import pytest
import sleepecg

import qrskit
from qrskit import evaluate, methods

FS = 360

# Each takes the signal and the reference peaks, and gives sample positions.
JOBS = {
    "sleepecg": lambda x, _: sleepecg.detect_heartbeats(x, FS),
    "detect, one thread": lambda x, _: qrskit.detect(x, FS, threads=1),
    "detect, two threads": lambda x, _: qrskit.detect(x, FS, threads=2),
    "slope": lambda x, peaks: qrskit.localize(x, FS, peaks, method="slope", threads=2),
    "matched": lambda x, peaks: qrskit.localize(x, FS, peaks, threads=2),
    "delineate": lambda x, peaks: qrskit.delineate(x, FS, peaks, threads=2).peak,
    "classify": lambda x, peaks: peaks[qrskit.classify(x, FS, peaks, threads=2) != ""],
    "analyze, one thread": lambda x, _: qrskit.analyze(x, FS, threads=1).sample,
    "analyze": lambda x, _: qrskit.analyze(x, FS, threads=2).sample,
    "analyze, no classes": lambda x, _: qrskit.analyze(x, FS, classifier=None, threads=2).sample,
    "analyze with waves": lambda x, _: qrskit.analyze(x, FS, waves=True, threads=2).sample,
}


def check(reference, found, floor=0.98, window=0.05):
    found = found[np.isfinite(found)]
    assert evaluate.score(reference, found, FS, start=0, window=window).f1 > floor


@pytest.mark.benchmark(group="the day")
@pytest.mark.parametrize("job", JOBS)
def test_day(benchmark, day, job):
    rounds, window = (3, 0.15) if job == "sleepecg" else (15, 0.05)
    check(day[1], benchmark.pedantic(JOBS[job], day, rounds=rounds), window=window)


@pytest.mark.benchmark(group="the day")
def test_interpreting_again_after_an_edit(benchmark, day):
    beats = qrskit.analyze(day[0], FS)
    edits = qrskit.Edits().remove(beats.time[1000]).label(beats.time[2000], "V")
    assert len(benchmark(beats.edit, edits)) == len(beats) - 1


@pytest.mark.benchmark(group="the day")
def test_one_read_of_the_array(benchmark, day):
    assert benchmark(day[0].max) == np.sort(day[0][day[0] > 3])[-1]


@pytest.mark.parametrize("job", ["detect, two threads", "slope", "analyze", "analyze with waves"])
@pytest.mark.parametrize("tenths", [1, 10])
def test_length(benchmark, day, tenths, job):
    benchmark.group = f"{job}, a tenth of the day and all of it"
    signal, beats = day
    if tenths == 1:
        # The first three minutes of every record, so that the signal is as hard.
        keep = np.arange(len(signal)) % 650_000 < 65_000
        signal, beats = signal[keep], np.cumsum(keep)[beats[keep[beats]]] - 1
    check(beats, benchmark.pedantic(JOBS[job], (signal, beats), rounds=10))


@pytest.mark.benchmark(group="slope against xcorr, 30 minutes, one thread (Fonseca, Appendix B)")
@pytest.mark.parametrize("method", ["slope", "xcorr"])
def test_slope_against_xcorr(benchmark, mitdb, method):
    # As in the paper, slope runs at 128 Hz and xcorr at 1 kHz, with the upsampling not timed.
    signal, marks = mitdb[0]
    rate, kind = {"slope": (128, methods.Slope()), "xcorr": (1000, methods.Xcorr())}[method]
    signal = qrskit.dsp.resample(qrskit.dsp.resample(signal, FS, 128), 128, rate)
    peaks = np.floor(marks.beats * rate / FS)
    found = benchmark(qrskit.localize, signal, rate, peaks, method=kind, threads=1)
    check(marks.beats, found * FS / rate, 0.999)


@pytest.mark.benchmark(group="start-up")
@pytest.mark.parametrize(
    "code",
    [
        "pass",
        "import numpy",
        "import numpy, qrskit",
        "from qrskit import detect",
        "from qrskit import analyze",
    ],
)
def test_import(benchmark, code):
    done = benchmark.pedantic(subprocess.run, ([sys.executable, "-c", code],), rounds=20)
    assert done.returncode == 0
