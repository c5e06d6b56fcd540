"""One import is enough for a whole NeuroKit2 script."""

import sys

import neurokit2
import pandas as pd
import pytest

import qrskit
import qrskit.compat.neurokit2 as nk
from qrskit.compat import _shared

ECG = qrskit.simulate(30, 250)[0]


@pytest.mark.filterwarnings("ignore")
def test_bio_process_uses_our_ecg_process_and_leaves_neurokit_alone(formats):
    data = pd.read_csv(formats / "neurokit/bio_eventrelated_100hz.csv")
    signals, _ = nk.bio_process(ecg=data.ECG, rsp=data.RSP, sampling_rate=100)
    ours = nk.ecg_process(data.ECG, 100)[0]
    assert signals[ours.columns].equals(ours)
    assert "RSA_P2T" in signals
    assert neurokit2.bio_process.__globals__["ecg_process"] is neurokit2.ecg_process
    assert nk.hrv_time is neurokit2.hrv_time


def test_without_neurokit_the_error_says_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "neurokit2", None)
    with pytest.raises(ImportError, match=r"eda_process.*pip install neurokit2"):
        nk.eda_process(ECG)
    assert not hasattr(nk, "__wrapped__")


@pytest.mark.parametrize(
    ("call", "method"),
    [
        (nk.ecg_peaks, "elgendi2010"),
        (nk.ecg_findpeaks, "promac"),
        (nk.ecg_process, "engzeemod2012"),
        (nk.ecg_clean, "templateconvolution"),
        (nk.ecg_delineate, "continuous wavelet transform"),
        (nk.ecg_quality, "sabeti2019"),
    ],
)
def test_a_method_that_we_lack_runs_ours_with_a_warning(call, method, monkeypatch):
    monkeypatch.setattr(_shared, "_warned", set())
    with pytest.warns(UserWarning, match="in its place|ignores method"):
        assert len(call(ECG, sampling_rate=250, method=method))
