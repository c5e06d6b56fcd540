"""Choosing channels."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

import qrskit
from qrskit import ReadError


def leads_of(labels, leads=None):
    frame = pd.DataFrame([[3.5] * len(labels), [1.5] * len(labels)] * 5, columns=labels)
    return list(qrskit.read(frame, fs=100, leads=leads).leads)


@pytest.mark.parametrize(
    "label",
    [
        *("ECG", "ekg", "Ecg1", "ECG_Clean", "rawECG", "chest_ecg", "EEG EKG1-EKG2", "ECG LL-RA"),
        *("ii", "MLII", "aVF", "V", "V1", "v4R", "V2-V3", "mod.V1", "CM5", "MCL1", "D3"),
        *("Lead II", "lead_1", "II (mV)", "V5_mV", "Electrocardiogram"),
    ],
)
def test_an_ecg_label_is_taken(label):
    assert leads_of(["misc", label]) == [label]


@pytest.mark.parametrize(
    "label",
    [
        *("Resp", "breathing", "ABP", "pressure", "PLETH", "SpO2", "EEG Fpz-Cz", "Fp1", "EOG"),
        *("HR", "ECG_Rate", "ECG HR", "ECG_R_Peaks", "ECG quality", "counter", "acc_x"),
        *("ECG (bpm)", "I (mmHg)"),
    ],
)
def test_another_signal_is_never_taken_even_alone(label):
    assert leads_of([label, "II"]) == ["II"]
    with pytest.raises(ValueError, match="--lead"):
        leads_of([label])


def test_unclear_labels_are_listed():
    with pytest.raises(qrskit.ReadError, match=r"--lead.*0: 'ch1', 1: 'ch2'"):
        leads_of(["ch1", "ch2"])


@pytest.mark.parametrize("leads", ["ecg v1 [uV]", "ECG V1", "v1", 1, "1", [1, "V1"]])
def test_a_lead_goes_by_its_name_a_short_form_or_its_number(leads):
    assert leads_of(["Resp", "ECG V1 [uV]"], leads) == ["ECG V1 [uV]"]


def test_leads_come_in_the_order_asked_for():
    assert leads_of(["I", "II", "Resp"], ["Resp", 0]) == ["Resp", "I"]


@pytest.mark.parametrize("leads", ["V9", 2, -1, [], "II"])
def test_a_lead_that_is_absent_or_ambiguous_is_a_value_error(leads):
    with pytest.raises(ValueError, match="0: 'II', 1: 'II'"):
        leads_of(["II", "II"], leads)


@pytest.mark.parametrize("leads", [1.0, True, [None]])
def test_a_lead_of_another_type_is_a_type_error(leads):
    with pytest.raises(TypeError, match="name or a number"):
        leads_of(["I", "II"], leads)


@pytest.mark.parametrize(
    ("labels", "taken"),
    [
        (["D1", "D2", "ECG", "II"], ["ECG"]),
        (["D1", "D2", "D3", "Resp"], ["D1", "D2", "D3"]),
        (["Fp1", "Cz", "CB1", "CB2", "V5"], ["V5"]),
        (["Fp1", "Cz", "CB1", "CB2"], None),
        ([f"D{n}" for n in range(1, 9)], None),
        ([f"V{n}" for n in range(1, 13)], None),
    ],
)
def test_a_name_like_a_leads_counts_only_where_nothing_speaks_against_it(labels, taken):
    if taken:
        assert leads_of(labels) == taken
    else:
        with pytest.raises(qrskit.ReadError, match="no channel is labelled"):
            leads_of(labels)


@pytest.mark.parametrize("fs", [250, None])
def test_the_refusal_says_which_channels_look_like_an_ecg(fs):
    ecg, random = qrskit.simulate(30, 250)[0], np.random.default_rng(0)
    n = np.arange(len(ecg))
    signals = [np.sin(n / 150), random.normal(size=len(n)), -ecg, n % 200 < 5, n % 256]
    frame = pd.DataFrame({f"ch{k}": 1.0 * signal for k, signal in enumerate(signals)})
    with pytest.raises(qrskit.ReadError, match=r"'ch4'; 2: 'ch2' looks like an ECG$"):
        qrskit.read(frame, fs=fs)


@pytest.mark.parametrize(
    "counter", [lambda n: n % 256, lambda n: n // 8 % 16, lambda n: 4 * n % 1000]
)
@pytest.mark.parametrize("name", ["packet", "i"])
def test_a_counter_is_never_taken_for_the_ecg(counter, name):
    count = counter(np.arange(2500))
    with pytest.raises(qrskit.ReadError, match="--lead"):
        qrskit.read(pd.DataFrame({name: count}), fs=250)
    frame = pd.DataFrame({"value": qrskit.simulate(10, 250)[0], name: count})
    assert qrskit.read(frame, fs=250).leads == ("value",)


def test_the_ecgs_of_two_people_are_not_taken_for_two_leads(read_text, tmp_path):
    mother, child = (qrskit.simulate(40, 250, heart_rate=bpm)[0] for bpm in (70, 77))
    pair = {"data": np.c_[mother, child], "labels": ["ECG A", "ECG B"], "fs": 250}
    scipy.io.savemat(tmp_path / "pair.mat", pair)
    with pytest.raises(ReadError, match=r"'ECG A', 'ECG B' do not all beat together.*--lead"):
        qrskit.read(tmp_path / "pair.mat")
    assert qrskit.read(tmp_path / "pair.mat", leads=[0, 1]).signal.shape == (10_000, 2)
    text = "ECG A,ECG B\n" + "".join(f"{a:.3f},{b:.3f}\n" for a, b in pair["data"])
    with pytest.warns(UserWarning, match="different hearts"):
        read_text(text, fs=250)
