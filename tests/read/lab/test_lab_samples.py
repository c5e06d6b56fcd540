"""The laboratory and clinical sample files, against what their list says of them."""

import shutil
import sys
from datetime import UTC, datetime

import bioread
import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit import ReadError

TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# All of these hold the ECG of physio.acq.
REBUILT = {
    "labchart/derived_comments.txt": "ECG",
    "labchart/derived_two_blocks.txt": "ECG",
    "labchart/derived_export.mat": "ECG",
    "biopac/derived_export.txt": "ECG - ECG100C",
    "matlab/derived_v73.mat": "ecg",
    "brainvision/bv.vhdr": "ECG",
    "brainvision/bv.eeg": "ECG",
    "bids/derived_physio.tsv.gz": "cardiac",
    "bids/derived_physio.json": "cardiac",
}


@pytest.fixture(scope="module")
def physio(lab_files):
    return bioread.read(lab_files / "biopac/physio.acq").channels[1].data


def test_biopac_gives_the_ecg_at_its_own_rate(lab_files, physio):
    record = qrskit.read(lab_files / "biopac/physio.acq")
    assert (record.fs, record.leads, record.units) == (1000, ("EKG - ERS100C",), ("mV",))
    assert record.start == datetime(2016, 2, 2, 16, 30, 56, 276000, UTC)
    assert_array_equal(record.signal[:, 0], physio)
    # The record begins in the middle of one more complex.
    assert np.sum(qrskit.analyze(record).time > 0.1) == 68


def test_no_interval_is_measured_across_an_appended_segment(lab_files):
    record = qrskit.read(lab_files / "biopac/r42.acq")
    assert record.signal.shape == (7901, 1)
    assert np.isfinite(record.signal).all()
    for beats in map(qrskit.analyze, (record, lab_files / "biopac/r42.acq")):
        assert len(beats) == 9
        assert np.flatnonzero(np.isnan(beats.rr)).tolist() == [0, np.searchsorted(beats.time, 3.88)]


@pytest.mark.parametrize("name", REBUILT)
def test_each_export_holds_the_same_ecg(lab_files, physio, name):
    record = qrskit.read(lab_files / name)
    assert (record.fs, record.leads) == (1000, (REBUILT[name],))
    assert_allclose(record.signal[np.isfinite(record.signal)], physio, atol=1e-4)


def test_dicom_gives_the_rhythm_strip(lab_files):
    path = lab_files / "dicom/twelve_leads.dcm"
    record = qrskit.read(path)
    assert (record.fs, record.leads, record.start) == (
        1000,
        TWELVE,
        datetime(2013, 1, 25, 10, 59, 19),
    )
    assert_allclose(record.signal, pydicom.dcmread(path).waveform_array(0) / 1000)


def test_aecg_gives_the_rhythm_series(lab_files):
    record = qrskit.read(lab_files / "aecg/hl7_example.xml")
    assert (record.fs, record.signal.shape, record.start) == (
        500,
        (5000, 12),
        datetime(2002, 11, 22, 9, 10),
    )
    assert set(record.leads) == set(TWELVE)
    assert_allclose(record.signal[:5, 0], [-0.005, -0.005, -0.005, -0.005, -0.0075])
    assert len(qrskit.analyze(record)) == 12


@pytest.mark.parametrize("name", ["labchart/two_blocks_no_ecg.txt", "xdf/minimal.xdf"])
def test_a_file_with_no_ecg_lists_its_channels(lab_files, name):
    with pytest.raises(ReadError, match=r"no channel is labelled as an ECG.* 2: ") as caught:
        qrskit.read(lab_files / name)
    assert "like an ECG" not in str(caught.value).replace("none looks like an ECG", "")


def test_a_real_labchart_export_keeps_its_columns_and_the_time_between_its_blocks(
    lab_files, read_text
):
    text = (lab_files / "labchart/two_blocks_no_ecg.txt").read_bytes().replace(b"EMG", b"ECG")
    record = read_text(text)
    assert (record.fs, record.units, record.signal[0, 0]) == (100, ("mV",), 0.6476563)
    assert record.start.isoformat(timespec="milliseconds") == "2025-07-17T15:34:46.191"
    resumed = np.flatnonzero(np.diff(np.isfinite(record.signal[:, 0])))[1] / 100
    assert resumed == pytest.approx(22 * 60 + 57, abs=1)


def test_nothing_about_the_patient_is_written(lab_files, tmp_path, capfd):
    dataset = pydicom.dcmread(lab_files / "dicom/twelve_leads.dcm")
    dataset.PatientName, dataset.PatientID, dataset.PatientBirthDate = (
        "Doe^Jane",
        "X7731",
        "19510802",
    )
    dataset.save_as(tmp_path / "a.dcm")
    rows = qrskit.batch(tmp_path / "a.dcm", tmp_path / "out", report=True, jobs=1)
    written = "".join(p.read_text() for p in (tmp_path / "out").rglob("*.*") if p.is_file())
    assert rows[0]["beats"] == 10
    assert not any(
        word in written + "".join(capfd.readouterr()) for word in ("Jane", "X7731", "19510802")
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_batch_finds_each_recording_once(lab_files, tmp_path):
    folder = shutil.copytree(lab_files, tmp_path / "in", ignore=shutil.ignore_patterns("*ES*"))
    (folder / "scoring.xml").write_text("<?xml version='1.0'?><PSGAnnotation/>")
    shutil.copy(lab_files / "dicom/twelve_leads.dcm", folder / "1.2.840.77")
    rows = {row["record"]: row for row in qrskit.batch(folder, tmp_path / "out", jobs=2)}
    failed = {name for name, row in rows.items() if row["status"] == "failed"}
    assert (len(rows), failed) == (14, {"labchart/two_blocks_no_ecg", "xdf/minimal"})
    for name in REBUILT:
        assert rows[name.partition(".")[0]]["mean_rate_bpm"] == pytest.approx(66.7, abs=0.3)


@pytest.mark.parametrize(
    ("name", "module", "package"),
    [
        ("biopac/r42.acq", "bioread", "bioread"),
        ("labchart/derived_export.mat", "scipy.io", "scipy"),
        ("matlab/derived_v73.mat", "h5py", "h5py"),
        ("dicom/twelve_leads.dcm", "pydicom", "pydicom"),
        ("brainvision/bv.vhdr", "mne.io", "mne"),
    ],
)
def test_a_missing_library_names_its_install_command(lab_files, monkeypatch, name, module, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {package}$"):
        qrskit.read(lab_files / name)


@pytest.mark.parametrize(
    "name",
    [
        *("biopac/physio.acq", "labchart/derived_export.mat", "matlab/derived_v73.mat"),
        *("dicom/twelve_leads.dcm", "aecg/hl7_example.xml"),
    ],
)
def test_a_file_that_was_cut_is_a_read_error(lab_files, read_text, name):
    content = (lab_files / name).read_bytes()
    with pytest.raises(ReadError, match="cut short"):
        read_text(content[: len(content) // 2], name.partition("/")[2])
