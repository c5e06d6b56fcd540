"""MATLAB files, in the shapes that people and programs save."""

from datetime import datetime

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

import qrskit
from qrskit import ReadError
from support.lab_files import save_matlab_7_3


def with_cells(value):
    if isinstance(value, dict):
        return {key: with_cells(member) for key, member in value.items()}
    return np.array(value, object) if isinstance(value, list) else value


@pytest.fixture
def read(tmp_path):
    def read(variables, version="7", **options):
        path = tmp_path / "a.mat"
        if version == "7.3":
            save_matlab_7_3(path, variables)
        else:
            form = {"format": "4"} if version == "4" else {"do_compression": version == "7"}
            scipy.io.savemat(path, with_cells(variables), **form)
        return qrskit.read(path, **options)

    return read


SHAPES = {
    "named": lambda x, r: {"resp": r, "ECG": x, "Fs": 250, "heart_rate": 61},
    "a lone array": lambda x, r: {"signal": x[:, None], "samplingRate": 250},
    "times": lambda x, r: {"t": np.arange(len(x)) / 250, "x": x},
    "times in a matrix": lambda x, r: {"data": np.c_[np.arange(len(x)) / 250, x]},
    "a rate for each": lambda x, r: {"ecg": x, "ecg_fs": 250, "resp": r[::2], "fs_resp": 125},
    "struct": lambda x, r: {"s": {"ecg": {"data": x, "fs": 250}, "resp": {"data": r, "fs": 50}}},
    "header apart": lambda x, r: {"ekg_uV": x * 1000, "header": {"srate": 250}},
    "labels": lambda x, r: {"EEG": {"data": np.c_[r, x].T, "srate": 250, "labels": ["Cz", "EKG"]}},
    "Biopac": lambda x, r: {
        "data": np.c_[r, x / 1000],
        **{"isi": 4, "isi_units": "ms", "labels": ["RSP", "ECG100C"], "units": ["V", "Volts"]},
    },
    "Spike2": lambda x, r: {
        "Ch1": {"title": "Resp", "interval": 0.02, "values": r},
        "Ch2": {"title": "ECG", "interval": 0.004, "values": x, "units": "mV"},
    },
    "bioread": lambda x, r: {
        "channels": [
            {"name": "RSP", "data": r, "samples_per_second": 250},
            {"name": "ECG100C", "data": x, "samples_per_second": 250},
        ]
    },
    "values called v": lambda x, r: {"ekg": {"v": x, "fs": 250}, "ppg": {"v": r, "fs": 125}},
    "a struct of rates": lambda x, r: {"ecg": x, "ppg": r, "samplingrate": {"ecg": 250, "ppg": 50}},
    "LabChart's simple export": lambda x, r: {
        "data_block1": np.c_[r, x].T,
        "titles_block1": ["Resp", "ECG"],
        "ticktimes_block1": np.arange(len(x)) / 250,
    },
}


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_ecg_and_its_rate_are_found(read, ecg, breath, shape, version):
    record = read(SHAPES[shape](ecg, breath), version)
    assert record.fs == 250
    assert_allclose(record.signal, ecg[:, None], atol=1e-12)


@pytest.mark.parametrize("version", ["4", "6"])
def test_old_versions_are_read(read, ecg, breath, version):
    assert_allclose(read(SHAPES["named"](ecg, breath), version).signal[:, 0], ecg)


def test_a_plain_array_needs_a_rate_and_is_taken_whole_if_it_looks_like_an_ecg(read, ecg, breath):
    with pytest.raises(ReadError, match="--fs"):
        read({"data": np.c_[ecg, -ecg]})
    assert read({"data": np.c_[ecg, -ecg]}, fs=250).signal.shape == (len(ecg), 2)
    with pytest.raises(ReadError, match="1: '1' in 'data' looks like an ECG"):
        read({"data": np.c_[breath, ecg]}, fs=250)
    assert read({"data": np.c_[breath, ecg]}, fs=250, leads="data").signal.shape == (len(ecg), 2)


def test_leads_are_one_recording_but_two_ecgs_are_listed(read, ecg):
    assert read({"II": ecg, "V5": -ecg, "fs": 250}).leads == ("II", "V5")
    variables = {"ecg_rest": ecg, "ecg_task": -ecg, "fs": 250}
    with pytest.raises(ReadError, match=r"several signals.*0: 'ecg_rest', 1: 'ecg_task'"):
        read(variables)
    assert_allclose(read(variables, leads="ecg_task").signal[:, 0], -ecg)


def test_rates_that_disagree_are_not_chosen_between(read, ecg):
    with pytest.raises(ReadError, match="--fs"):
        read({"ecg": ecg, "fs": 250, "srate": 500})


def test_labchart_blocks_units_and_16_bit_samples(read, ecg):
    n, digits = len(ecg), np.rint(ecg * 200).astype("i2")
    record = read(
        {"data": np.r_[digits - 7, digits, digits]}
        | {"samplerate": np.full((2, 2), 250), "titles": np.array(["Resp", "ECG "])}
        | {"unittext": np.array(["V ", "mV"]), "unittextmap": np.array([[-1, 1], [1, 2]])}
        | {
            "scaleunits": np.array([[1, 1], [5e-6, 5e-3]]),
            "scaleoffset": np.array([[0, 0], [7, 0]]),
        }
        | {"blocktimes": np.array([739618.5, 739618.5 + 20 / 86_400])}
        | {
            "datastart": np.array([[-1, n + 1], [1, 2 * n + 1]]),
            "dataend": np.array([[-1, 2 * n], [n, 3 * n]]),
        }
    )
    assert (record.leads, record.start) == (("ECG",), datetime(2025, 1, 1, 12))
    assert_allclose(record.signal[:, 0], np.r_[ecg, np.full(2000, np.nan), ecg], atol=1e-12)


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_nesting_past_the_limit_is_refused(read, ecg, version):
    variables = {"ecg": ecg}
    for _ in range(70):
        variables = {"s": variables}
    with pytest.raises(ReadError, match="limit of 64 levels"):
        read(variables, version)


def test_the_blocks_of_labcharts_simple_export_are_joined(read, ecg, breath):
    first = SHAPES["LabChart's simple export"](ecg, breath)
    second = {name.replace("1", "2"): value for name, value in first.items()}
    assert_allclose(read(second | first).signal[:, 0], np.r_[ecg, np.full(500, np.nan), ecg])


def test_names_of_people_do_not_become_names_of_leads(read, ecg):
    record = read({"data": np.c_[ecg, ecg], "names": ["Jane Doe", "John Roe"], "fs": 250})
    assert record.leads == ("0", "1")


def test_text_that_was_saved_as_mat_is_text(read_text, ecg):
    text = "".join(f"   {value:.7e}\n" for value in ecg)
    assert_allclose(read_text(text, "a.mat", fs=250).signal[:, 0], ecg)
