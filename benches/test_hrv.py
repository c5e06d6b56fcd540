"""Every measure of variability for the five-minute windows of a day, on one thread."""

import warnings

import numpy as np
import pytest

import qrskit
from support.rhythms import sinus, with_ectopy

WINDOW = 300
GROUP = "variability, the 288 windows of a day"


@pytest.fixture(scope="module")
def times():
    """A day in which one beat in a hundred is ectopic, to the millisecond."""
    return np.round(with_ectopy(sinus(86_400), 0.01)[0], 3)


@pytest.mark.benchmark(group=GROUP)
def test_qrskit(benchmark, times):
    """This includes labelling the beats from their timing."""
    found = benchmark(lambda: qrskit.hrv(qrskit.Beats.from_times(times), window=WINDOW))
    assert np.isfinite([found.hf_ms2, found.sample_entropy, found.dfa_alpha2]).sum() == 3 * 288


@pytest.mark.benchmark(group=GROUP)
def test_neurokit2(benchmark, times):
    nk = pytest.importorskip("neurokit2")
    edges = np.searchsorted(times, np.arange(1, 289) * WINDOW)
    windows = np.split(np.rint(times * 1000).astype(int), edges)[:288]

    def run():
        with warnings.catch_warnings(action="ignore"):
            return [nk.hrv(peaks, sampling_rate=1000) for peaks in windows]

    assert all(row["HRV_RMSSD"].item() > 0 for row in benchmark.pedantic(run, rounds=1))


@pytest.mark.benchmark(group="variability of a whole record, with sample entropy")
@pytest.mark.parametrize("days", [1, 7])
def test_whole_record(benchmark, days):
    beats = qrskit.Beats.from_times(sinus(days * 86_400))
    assert np.isfinite(benchmark.pedantic(qrskit.hrv, (beats,), rounds=2).sample_entropy)


def qrskit_job(path):
    return qrskit.hrv(qrskit.analyze(path, leads=0), window=WINDOW).mean_nn_ms


def neurokit2_job(path):
    import neurokit2 as nk
    import wfdb

    record = wfdb.rdrecord(path.with_suffix(""), channels=[0])
    fs, size = record.fs, WINDOW * record.fs
    cleaned = nk.ecg_clean(record.p_signal[:, 0], fs)
    peaks = nk.ecg_peaks(cleaned, fs, correct_artifacts=True)[1]["ECG_R_Peaks"]
    windows = (peaks[peaks // size == number] for number in range(record.sig_len // size))
    with warnings.catch_warnings(action="ignore"):
        return [nk.hrv(window, sampling_rate=fs)["HRV_MeanNN"].item() for window in windows]


@pytest.mark.benchmark(group="from half an hour in a file to five-minute variability")
@pytest.mark.parametrize("job", [qrskit_job, neurokit2_job])
def test_whole_job(benchmark, data, job):
    rounds = 30 if job is qrskit_job else 3
    means = benchmark.pedantic(job, (data / "mitdb/100.hea",), rounds=rounds, warmup_rounds=1)
    assert list(means) == pytest.approx([809, 772, 787, 807, 813, 786], rel=0.01)
