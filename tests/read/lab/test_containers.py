"""XDF, workbooks, MNE and HL7 aECG."""

import gzip
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import xlwt
from numpy.testing import assert_allclose

import qrskit
from qrskit import ReadError
from support.lab_files import aecg, labchart_text, xdf


@pytest.mark.parametrize("nominal", [250, 0])
def test_xdf_keeps_lost_samples_as_a_gap_with_or_without_a_rate(read_text, ecg, breath, nominal):
    kept, times = np.r_[0:1000, 1100 : len(ecg)], 5000 + np.arange(len(ecg)) / 250
    content = xdf(
        ("Amp", "EEG", 250, ["Cz", "D1", "Fz"], times, np.c_[breath, breath, breath]),
        ("Strap", "ECG", nominal, ["chest"], times[kept], ecg[kept] * 1000),
        ("Strap HR", "ECG", 1, 1, times[::250], times[::250]),
    )
    for record in (read_text(content, "a.xdf"), read_text(gzip.compress(content), "a.xdfz")):
        assert (record.fs, record.leads) == (250, ("chest",))
        assert np.flatnonzero(np.isfinite(record.signal)).tolist() == kept.tolist()
        assert_allclose(record.signal[kept, 0], ecg[kept])


def test_xdf_with_two_straps_lists_them(read_text, ecg):
    times = np.arange(len(ecg)) / 250
    content = xdf(("Mother", "ECG", 250, 1, times, ecg), ("Child", "ECG", 250, 1, times, -ecg))
    with pytest.raises(ReadError, match=r"several signals.*'Mother'.*'Child'"):
        read_text(content, "a.xdf")
    for lead in ("child", 1, "1"):
        assert_allclose(read_text(content, "a.xdf", leads=lead).signal[:, 0], -ecg)


def test_xdf_goes_by_its_times_and_tells_of_damage(read_text, ecg):
    content = xdf(("Strap", "ECG", 200, 1, np.arange(len(ecg)) / 250, ecg))
    with pytest.warns(UserWarning, match="250 Hz that its times give, not 200"):
        assert read_text(content, "a.xdf").fs == 250
    with pytest.warns(UserWarning, match="cut short|not 200") as seen:
        assert len(read_text(content[:-1000], "a.xdf").signal) == len(ecg) * 7 // 8
    assert "cut short" in str(seen[0].message)


def save_sheets(path, **sheets):
    if path.suffix == ".ods":
        return pd.DataFrame(*sheets.values()).to_excel(path, header=False, index=False)
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row if path.suffix == ".xls" else ()):
                sheet.write(number, column, cell)
            if path.suffix == ".xlsx":
                sheet.append(row)
    return book.save(path)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_sheet_reads_as_its_table(tmp_path, suffix):
    values = np.tile([998, 1.024, 512, 2.048], 100)
    rows = [
        ["Name", "Jane Doe"],
        ["Time (s)", "ECG"],
        *([n / 250, x] for n, x in enumerate(values)),
    ]
    save_sheets(tmp_path / f"a{suffix}", data=rows)
    record = qrskit.read(tmp_path / f"a{suffix}")
    assert (record.fs, record.leads) == (250, ("ECG",))
    assert_allclose(record.signal[:, 0], values)


def test_sheets_of_dates_of_pasted_exports_and_of_one_long_row(tmp_path, ecg):
    ecg, start = ecg[:600], datetime(2024, 2, 29, 23, 59, 59)
    sheets = {
        "about": [["Subject", 12], ["Age", 54]],
        "dated": [
            ["time", "ECG"],
            *([start + timedelta(seconds=n / 250), x] for n, x in enumerate(ecg)),
        ],
        "pasted": [line.split("\t") for line in labchart_text([ecg], ["ECG"], 250).splitlines()],
        "lines": [["t,ecg"], *([f"{n / 250},{x}"] for n, x in enumerate(ecg))],
        "row": [["ECG", *ecg]],
    }
    save_sheets(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(ReadError, match=r"several signals.*'dated'.*'pasted'.*'lines'.*'row'"):
        qrskit.read(tmp_path / "a.xlsx")
    for name in list(sheets)[1:]:
        assert_allclose(qrskit.read(tmp_path / "a.xlsx", fs=250, leads=name).signal[:, 0], ecg)
    assert qrskit.read(tmp_path / "a.xlsx", leads=0).start == start


def test_a_batch_skips_a_workbook_that_lists_subjects(tmp_path, ecg):
    (tmp_path / "in").mkdir()
    save_sheets(
        tmp_path / "in/people.xlsx", s=[["id", "age"], *([f"P{n}", 30 + n] for n in range(60))]
    )
    save_sheets(tmp_path / "in/a.xlsx", s=[["ECG"], *([x] for x in ecg)])
    with pytest.warns(UserWarning, match=r"hold no signal: people\.xlsx"):
        rows = qrskit.batch(tmp_path / "in", tmp_path / "out", fs=250, jobs=1)
    assert [(row["record"], row["status"]) for row in rows] == [("a", "ok")]


def test_a_raw_goes_by_its_channel_types_and_its_boundaries(tmp_path, ecg, breath):
    info = mne.create_info(["D1", "EXG3", "II"], 250, ["eeg", "ecg", "stim"])
    raw = mne.io.RawArray(
        np.c_[breath, ecg, breath].T / 1000, info, first_samp=500, verbose="error"
    )
    raw.set_meas_date(datetime(2024, 1, 1, tzinfo=UTC))
    raw.annotations.append(8.0, 0, "EDGE boundary")
    raw.save(tmp_path / "a_raw.fif.gz", verbose="error")
    for source in (raw, tmp_path / "a_raw.fif.gz"):
        record = qrskit.read(source)
        assert (record.leads, record.start) == (
            ("EXG3",),
            datetime(2024, 1, 1, 0, 0, 2, tzinfo=UTC),
        )
        assert_allclose(record.signal[:, 0], ecg, atol=1e-6)
        assert qrskit.analyze(source).gaps.mean() == pytest.approx(6, abs=0.1)


def test_eeglab_with_its_samples_in_a_second_file(tmp_path, ecg, breath):
    labels = np.array([("Cz",), ("EKG",)], [("labels", "O")])
    about = {"nbchan": 2, "pnts": len(ecg), "trials": 1, "srate": 250.0, "xmin": 0.0, "event": []}
    scipy.io.savemat(tmp_path / "a.set", {"EEG": about | {"chanlocs": labels, "data": "a.fdt"}})
    (np.c_[breath, ecg] * 1000).astype("<f4").tofile(tmp_path / "a.fdt")
    for name in ("a.set", "a.fdt"):
        assert_allclose(qrskit.read(tmp_path / name).signal[:, 0], ecg, atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_aecg_leads_that_take_turns_keep_their_places(read_text, encoding):
    text = aecg([(0, {"I": [1, 2], "AVR": [3, 4]}), (0.008, {"V1": [-5, 6]})])
    record = read_text(text, "a.xml", encoding)
    assert (record.fs, record.leads) == (250, ("I", "aVR", "V1"))
    nan = np.nan
    assert_allclose(record.signal.T * 200, [[1, 2, nan, nan], [3, 4, nan, nan], [nan, nan, -5, 6]])


def test_aecg_with_two_recordings_lists_them(read_text):
    text = aecg([(0, {"II": [1, 2]})], [(0, {"II": [3, 4]})])
    with pytest.raises(ReadError, match=r"several signals.*'II' in 'series 2'"):
        read_text(text, "a.xml")
    assert_allclose(read_text(text, "a.xml", leads="series 2").signal[:, 0], [0.015, 0.02])


def test_xdf_prefers_a_labelled_channel_and_passes_over_a_slow_stream(read_text, ecg, breath):
    times = np.arange(len(ecg)) / 250
    content = xdf(
        ("ECG belt", "", 250, ["x", "ecg"], times, np.c_[breath, ecg * 1000]),
        ("Belt", "ECG", 0, 1, times[::250], breath[::250]),
    )
    assert_allclose(read_text(content, "a.xdf").signal, ecg[:, None])


def test_xdf_joins_a_stream_whose_clock_was_reset(read_text, ecg):
    signal = np.tile(ecg, 10)
    true = 9000 + np.arange(len(signal)) / 250
    offsets = np.where(true < 9060, 0.0, 8000.0)
    measured = list(zip(true - offsets, offsets, strict=True))[::500]
    content = xdf(("Strap", "ECG", 250, 1, true - offsets, signal), clock_offsets=measured)
    assert_allclose(read_text(content, "a.xdf").signal[:, 0], signal)
