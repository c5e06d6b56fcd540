"""How calls behave towards the rest of the program: memory, threads, forks and signals."""

import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qrskit


@pytest.fixture(scope="module")
def signal():
    return qrskit.simulate(1200, 250)[0]


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


# The peak of resident memory counts Rust's allocations too, which tracemalloc cannot see.
BORROWING = """
import numpy as np, qrskit
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
lead = qrskit.simulate(60, 4000)[0] * 1000
kept = []
for dtype in ("float64", "float32", "int16", "int32"):
    qrskit.analyze(np.tile(lead.astype(dtype), 12), 4000, threads=1)
    values = np.tile(lead.astype(dtype), (64 << 20) // lead.astype(dtype).nbytes)
    kept.append(values)
    before = peak()
    assert len(qrskit.analyze(values, 4000, threads=1)) > 1000
    print((peak() - before) / values.nbytes)
before = peak()
kept.append(qrskit._core.moving_mean(kept[0], 3))
print((peak() - before) / kept[0].nbytes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_an_array_is_borrowed_and_not_copied_in_python_or_in_rust():
    *growths, of_a_result_made_in_rust = map(float, python(BORROWING))
    assert max(growths) < 0.25 < of_a_result_made_in_rust


@pytest.mark.parametrize("dtype", ["float64", "float32", "int16", "int32"])
def test_a_mapped_array_is_read_and_unchanged(signal, dtype, tmp_path):
    values = (np.c_[signal, signal] * 1000).astype(dtype)
    np.save(tmp_path / "ecg.npy", values)
    mapped = np.load(tmp_path / "ecg.npy", mmap_mode="r")
    assert len(qrskit.localize(mapped, 250, qrskit.detect(mapped[:, 0], 250))) > 1000
    np.testing.assert_array_equal(mapped, values)


def test_the_gil_is_released(signal):
    long, state, seen = np.tile(signal, 20), ["before"], set()
    qrskit.detect(signal, 250)

    def work():
        state[0] = "inside"
        qrskit.detect(long, 250, threads=1)
        state[0] = "after"

    # With no forced switches, this thread can see "inside" only if the call lets go of the GIL.
    interval, worker = sys.getswitchinterval(), threading.Timer(0.05, work)
    sys.setswitchinterval(1000)
    try:
        worker.start()
        while worker.is_alive():
            seen.add(state[0])
            worker.join(0.001)
    finally:
        sys.setswitchinterval(interval)
    assert "inside" in seen


def beat_times(signal):
    return qrskit.analyze(signal, 250, threads=2).time


def test_several_threads_may_call_at_once(signal):
    with ThreadPoolExecutor(4) as pool:
        for times in pool.map(beat_times, [signal] * 8):
            np.testing.assert_array_equal(times, beat_times(signal))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_work_after_fork(signal):
    expected = beat_times(signal)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(beat_times, [signal]).get(120), expected)


@pytest.mark.parametrize("method", ["robust", "pan_tompkins"])
def test_ctrl_c_stops_a_call_that_would_take_hours(method):
    code = f"""
import signal, threading, numpy as np, qrskit
endless = np.broadcast_to(np.float32(1), (10**11, 64))
qrskit.detect(np.ones(99), 20_000, method={method!r})
threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
try:
    qrskit.detect(endless, 2000, method={method!r})
except KeyboardInterrupt:
    print("stopped")
"""
    assert python(code) == ["stopped"]


def test_the_scalar_path_gives_the_same_beats():
    code = """
import qrskit
beats = qrskit.analyze(qrskit.simulate(600, 360, noise=0.05)[0], 360)
print(qrskit._core.instruction_set(), *beats.time, *beats.duration)
"""
    (name, *scalar), (_, *vector) = python(code, QRSKIT_SIMD="off"), python(code)
    assert name == "scalar"
    assert len(scalar) > 1000
    np.testing.assert_allclose(np.array(scalar, float), np.array(vector, float), atol=1e-5)


def test_the_widest_vectors_change_no_bit():
    code = """
import qrskit
signal = qrskit.simulate(300, 360, noise=0.3)[0]
beats = qrskit.analyze(signal, 360)
print(*beats.time, *beats.quality, *qrskit.Stream(360).push(signal))
"""
    assert python(code, QRSKIT_SIMD="avx2") == python(code)


def test_analyzing_an_array_imports_no_heavy_library():
    code = """
import sys, qrskit
qrskit.analyze(qrskit.simulate(9, 250)[0], 250).summary()
print(*sys.modules)
"""
    heavy = {"click", "dask", "edfio", "matplotlib", "pandas", "pyarrow", "scipy", "tqdm", "wfdb"}
    assert not heavy & set(python(code))
