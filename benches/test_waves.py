"""What P and T waves add to `analyze`, and the whole-pipeline drop-ins beside their peers."""

import neurokit2
import numpy as np
import pytest
from biosppy.signals import ecg as biosppy_ecg

import qrskit
from qrskit import compat, dsp

FS = 360
# Record 100 has this many beats in its first five minutes.
BEATS = 371


@pytest.mark.benchmark(group="analyze with and without waves, 48 records, one thread")
@pytest.mark.parametrize("waves", [False, True])
def test_analyze(benchmark, mitdb, waves):
    found = benchmark(lambda: [qrskit.analyze(x, FS, waves=waves, threads=1) for x, _ in mitdb])
    assert (np.isfinite(np.concatenate([beats.qt for beats in found])).mean() > 0.9) == waves


@pytest.mark.parametrize("module", [neurokit2, compat.neurokit2], ids=["peer", "qrskit"])
@pytest.mark.parametrize("fs", [FS, 1000])
def test_ecg_process(benchmark, mitdb, fs, module):
    benchmark.group = f"drop-in ecg_process, five minutes at {fs} Hz"
    signal = dsp.resample(mitdb[0][0][: 300 * FS], FS, fs)
    rounds = 2 if module is neurokit2 else 30
    table, _ = benchmark.pedantic(module.ecg_process, (signal, fs), rounds=rounds)
    assert table[["ECG_R_Peaks", "ECG_T_Offsets"]].sum().tolist() == pytest.approx(
        [BEATS] * 2, 0.05
    )


@pytest.mark.benchmark(group="drop-in ecg of BioSPPy, five minutes")
@pytest.mark.parametrize("module", [biosppy_ecg, compat.biosppy], ids=["peer", "qrskit"])
def test_biosppy_ecg(benchmark, mitdb, module):
    result = benchmark(module.ecg, mitdb[0][0][: 300 * FS], FS, show=False)
    assert len(result["rpeaks"]) == pytest.approx(BEATS, 0.01)
