"""Where a format has its own library, qrskit reads what that library reads."""

import io
import struct
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import openpyxl
import pydicom
import pytest
import pyxdf
import scipy.io
from numpy.testing import assert_allclose

import qrskit
from qrskit._read.lab import guard
from qrskit._read.problems import FormatError
from support.lab_files import xdf

FS = 130
TRUE = 1000 + np.arange(60 * FS) / FS
VALUES = np.arange(len(TRUE)) % 997.0
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only there is a child process used")


def chunk(tag, body):
    return struct.pack("<BIHI", 4, len(body) + 6, tag, 1) + body


def strap(stamps, offsets=()):
    return xdf(("Strap", "ECG", FS, 1, stamps, VALUES[: len(stamps)]), clock_offsets=offsets)


@pytest.mark.filterwarnings("ignore:.*(off an even|that its times give)")
@pytest.mark.parametrize("packet", [10, 73, 400])
@pytest.mark.parametrize("seed", range(3))
def test_xdf_stamps_in_bursts_give_the_rate_and_a_gap_only_for_a_lost_packet(
    read_text, packet, seed
):
    rows, random = np.arange(len(TRUE) // packet * packet), np.random.default_rng(seed)
    busy = np.cumsum(random.lognormal(np.log(6e-6), 1, len(rows)))
    late = random.exponential(0.0002 * packet, len(rows))[rows // packet]
    stamps = TRUE[rows // packet * packet] + late + busy - busy[rows // packet * packet]
    record = read_text(strap(stamps), "a.xdf")
    assert (record.fs, len(record.signal)) == (pytest.approx(FS, abs=0.5), len(rows))
    stamps[packet * 8 :] += 3 * packet / FS
    lost = np.isnan(read_text(strap(stamps), "a.xdf").signal).sum()
    assert lost == pytest.approx(3 * packet, rel=0.1)


@pytest.mark.parametrize("step", [-900, -3, 0.5, 30, 3600])
def test_xdf_offsets_undo_a_step_of_the_senders_clock(read_text, step):
    stamps = TRUE + step * (TRUE >= 1032)
    offsets = list(zip(stamps, TRUE - stamps, strict=True))[:: 5 * FS]
    assert_allclose(read_text(strap(stamps, offsets), "a.xdf").signal[:, 0], VALUES)


def test_xdf_has_the_rate_that_pyxdf_gives_a_drifting_clock(read_text):
    stamps = 50 + (TRUE - 1000) * (1 + 1e-4)
    offsets = np.c_[stamps, TRUE - stamps][:: 5 * FS]
    offsets[3, 1] += 0.02
    content = strap(stamps, offsets)
    (stream,), _ = pyxdf.load_xdf(io.BytesIO(content))
    record = read_text(content, "a.xdf")
    assert record.fs == pytest.approx(stream["info"]["effective_srate"], rel=5e-6)
    assert_allclose(record.signal, stream["time_series"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stamp", [0, 5000, 1e9])
def test_xdf_drops_a_stray_sample_past_the_footers_count(read_text, stamp):
    stray = chunk(3, struct.pack("<BBBdd", 1, 1, 8, stamp, 0)) + chunk(
        4, struct.pack("<dd", 7e5, -7e5)
    )
    footer = chunk(6, f"<info><sample_count>{len(TRUE)}</sample_count></info>".encode())
    content = strap(TRUE, [(time, 0) for time in TRUE[:: 5 * FS]]) + stray + footer
    assert len(read_text(content, "a.xdf").signal) == len(TRUE)


def test_xdf_that_is_cut_anywhere_gives_what_came_before(read_text):
    tail = chunk(4, struct.pack("<dd", 1001, 0)) + chunk(6, b"<info><a>1</a></info>")
    for size in {*range(1, len(tail))} - {27}:
        with pytest.warns(UserWarning, match="cut short"):
            assert len(read_text(strap(TRUE[:400]) + tail[:size], "a.xdf").signal) == 400


def test_mnes_bad_channels_are_read_only_when_asked_for(ecg):
    info = mne.create_info(["ECG1", "ECG2"], 250, "ecg")
    raw = mne.io.RawArray(np.array([ecg, ecg]) / 1000, info, verbose="error")
    raw.info["bads"] = ["ECG2"]
    assert qrskit.read(raw).leads == ("ECG1",)
    assert qrskit.read(raw, leads="ECG2").leads == ("ECG2",)
    raw.info["bads"] = ["ECG1", "ECG2"]
    with pytest.warns(UserWarning, match="marked as bad"):
        qrskit.read(raw)


def test_a_workbooks_error_cell_is_a_missing_sample(tmp_path, ecg):
    book = openpyxl.Workbook()
    for cell in ["ECG", *ecg[:100], "#N/A", *ecg[101:200]]:
        book.active.append([cell])
    book.save(tmp_path / "a.xlsx")
    signal = qrskit.read(tmp_path / "a.xlsx", fs=250).signal[:, 0]
    assert_allclose(signal, np.r_[ecg[:100], np.nan, ecg[101:200]])


def test_an_unspecified_dicom_lead_goes_by_its_label(lab_files, tmp_path):
    dataset = pydicom.dcmread(lab_files / "dicom/twelve_leads.dcm")
    channel = dataset.WaveformSequence[0].ChannelDefinitionSequence[0]
    channel.ChannelLabel, channel.ChannelSourceSequence[0].CodeMeaning = "Ch A", "Unspecified lead"
    dataset.save_as(tmp_path / "a.dcm")
    assert qrskit.read(tmp_path / "a.dcm").leads[:2] == ("Ch A", "II")


def test_a_pulse_wave_in_an_unlabelled_matrix_is_left_out(tmp_path):
    ecg, times = qrskit.simulate(30, 250)
    since = np.clip(np.arange(len(ecg))[:, None] / 250 - times - 0.3, 0, None)
    pulse = ((1 - np.exp(-((since / 0.05) ** 2))) * np.exp(-since / 0.25)).sum(1)
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.c_[pulse, ecg, -ecg, 2 * ecg], "fs": 250})
    with pytest.warns(UserWarning, match="leaving out 0: .* pulse"):
        assert qrskit.read(tmp_path / "a.mat").leads == ("1", "2", "3")


@pytest.mark.parametrize(("speed", "bpm"), [(1, 30), (1, 190), (5, 70), (7.5, 85)])
def test_an_ecg_is_recognized_at_any_heart_rate(tmp_path, speed, bpm):
    ecg = qrskit.simulate(60, 250, heart_rate=bpm)[0]
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.c_[ecg, -ecg], "fs": 250 * speed})
    assert len(qrskit.read(tmp_path / "a.mat").leads) == 2


@on_linux
def test_a_library_that_only_waits_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "_BASE_SECONDS", 1)
    monkeypatch.setattr(guard, "_WALL_SHARE", 1)
    (tmp_path / "a").touch()
    with pytest.raises(FormatError, match="limits on memory and time"):
        guard.guarded("test", [tmp_path / "a"], lambda: time.sleep(60))


@on_linux
def test_the_child_that_reads_a_file_ends_with_its_parent():
    script = (
        "import os, pathlib, sys, time; from qrskit._read.lab.guard import guarded\n"
        "def load(): print(os.getpid(), flush=True); time.sleep(60)\n"
        "guarded('test', [pathlib.Path(sys.executable)], load)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert Path(f"/proc/{int(parent.stdout.readline())}").exists()
        parent.kill()
        # The pipe closes once the child, which shares it, has ended too.
        assert parent.communicate(timeout=20)[0] == b""


def test_real_pulse_waves_are_not_taken_for_leads(formats, tmp_path):
    names = ["III", "V", "ABP", "PLETH"]
    record = qrskit.read(formats / "wfdb/multi-segment/041s/041s.hea", leads=names)
    scipy.io.savemat(tmp_path / "a.mat", {"x": record.signal, "fs": record.fs})
    with pytest.warns(UserWarning, match="pulse"):
        assert qrskit.read(tmp_path / "a.mat").leads == ("0", "1")
