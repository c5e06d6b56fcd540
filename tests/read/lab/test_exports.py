"""The text exports of LabChart, Biopac and BIDS, with the options that their programs offer."""

import gzip
import json
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qrskit
from qrskit import ReadError
from support.lab_files import biopac_text, labchart_text

SAVED = {
    "as it is": lambda text: text,
    "decimal comma": lambda text: text.replace(".", ","),
    "semicolons": lambda text: text.replace("\t", ";").replace(".", ","),
    "commas": lambda text: text.replace("\t", ","),
    "old Mac": lambda text: text.replace("\r\n", "\r"),
}
LABELS = [("RSP100C", "Volts"), ("ECG100C", "mV"), ("Trigger", "")]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("notes", [{}, {0: "#* start, seated", 3: "#2 stand\tup 5"}])
def test_labchart_names_go_to_their_own_columns(read_text, ecg, breath, saved, timed, notes):
    ramp = np.arange(len(ecg)) / 1e4
    text = labchart_text([ramp, ecg, breath], ["Ch 1", "ECG", "EMG"], 250, timed=timed, notes=notes)
    record = read_text(SAVED[saved](text))
    assert (record.fs, record.leads, record.start) == (250, ("ECG",), datetime(2025, 5, 1, 12))
    assert_allclose(record.signal[:, 0], ecg)


def test_labchart_blocks_keep_their_times_units_and_channels(read_text, ecg, breath):
    first = labchart_text([breath, ecg], ["Resp", "ECG"], 250)
    second = labchart_text(
        [ecg / 1000], ["ECG"], 250, day=45778.5 + 60 / 86_400, first=2, ranges=["10 V"]
    )
    signal = read_text(first + second).signal[:, 0]
    assert_allclose(signal, np.r_[ecg, np.full(50 * 250, np.nan), ecg])


def test_blocks_with_no_times_get_a_gap_and_slower_ones_the_fastest_rate(read_text, ecg):
    with pytest.warns(UserWarning, match="1 block.* at 125 Hz are interpolated to 250 Hz"):
        record = read_text(
            labchart_text([ecg], ["ECG"], 250) + labchart_text([ecg[::2]], ["ECG"], 125)
        )
    assert_allclose(record.signal[::2, 0], np.r_[ecg[::2], np.full(250, np.nan), ecg[::2]])


def test_labchart_rows_that_were_deleted_are_a_gap(read_text, ecg):
    lines = labchart_text([ecg], ["ECG"], 250).splitlines()
    signal = read_text("\n".join(lines[:1006] + lines[1106:])).signal[:, 0]
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(1000, 1100))


def test_labchart_with_a_date_column_a_slower_channel_or_fewer_samples(read_text, ecg, breath):
    lines = labchart_text([breath, ecg], ["Resp", "ECG"], 250).splitlines()
    dated = lines[:6] + [line.replace("\t", "\t1/5/2025\t", 1) for line in lines[6:]]
    assert_allclose(read_text("\n".join(dated)).signal[:, 0], ecg)
    sparse = np.where(np.arange(len(ecg)) % 2, np.nan, ecg)
    for text in (
        "\n".join(lines[:6] + lines[6::2]),
        labchart_text([breath, sparse], ["Resp", "ECG"], 250),
    ):
        record = read_text(text)
        assert record.fs == 125
        assert_allclose(record.signal[:, 0], ecg[::2])


def test_titles_that_do_not_fit_the_columns_are_not_guessed_at(read_text, ecg, breath):
    text = labchart_text([breath, ecg], ["ECG", "Resp", "EMG"], 250)
    with pytest.raises(ReadError, match=r"3 name.* for 2 column.*1: 'column 3' looks like an ECG"):
        read_text(text)
    assert_allclose(read_text(text, leads=1).signal[:, 0], ecg)


@pytest.mark.parametrize("unit", ["min", "sec", "milliSec", ""])
@pytest.mark.parametrize(("mark", "counts"), [("\t", "{}"), (",", "{} samples"), ("\t", "")])
def test_biopac_counts_are_no_samples(read_text, ecg, breath, unit, mark, counts):
    text = biopac_text([breath, ecg, 0 * ecg], LABELS, 250, unit=unit, mark=mark, counts=counts)
    record = read_text(text)
    assert (record.fs, record.leads, record.units) == (250, ("ECG100C",), ("mV",))
    assert_allclose(record.signal[:, 0], ecg)


def test_a_shorter_biopac_column_has_a_lower_rate(read_text, ecg, breath):
    record = read_text(biopac_text([breath, ecg[::2]], LABELS[:2], 250))
    assert record.fs == 125
    assert_allclose(record.signal[:, 0], ecg[::2])


@pytest.mark.parametrize("kind", ["labchart", "biopac"])
def test_a_bad_cell_is_reported_with_its_line_in_the_file(read_text, ecg, breath, kind):
    block = labchart_text([breath, ecg], ["Resp", "ECG"], 250)
    lines = (
        2 * block if kind == "labchart" else biopac_text([breath, ecg], LABELS[:2], 250)
    ).splitlines()
    lines[-9] = "11.96\t0.5\toops"
    with pytest.raises(ReadError, match=f"line {len(lines) - 8} has 'oops'"):
        read_text("\n".join(lines))


@pytest.fixture
def bids(tmp_path):
    """Reads a table of a data set, whose JSON at the root gives the rate."""
    folder = tmp_path / "sub-01/func"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-rest_physio.json").write_text('{"SamplingFrequency": 250, "Columns": []}')
    (tmp_path / "task-walk_physio.json").write_text('{"SamplingFrequency": 500}')

    def read(columns, **about):
        rows = "".join("\t".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))
        (folder / "sub-01_task-rest_physio.tsv.gz").write_bytes(gzip.compress(rows.encode()))
        (folder / "sub-01_task-rest_physio.json").write_text(json.dumps(about))
        return qrskit.read(folder / "sub-01_task-rest_physio.tsv.gz")

    return read


def test_bids_takes_rate_names_and_units_from_its_json_files(bids, ecg, breath):
    record = bids([breath, ecg * 1000], Columns=["respiratory", "cardiac"], cardiac={"Units": "uV"})
    assert (record.fs, record.leads) == (250, ("cardiac",))
    assert_allclose(record.signal[:, 0], ecg)


def test_a_cardiac_column_that_holds_a_pulse_wave_is_not_taken(bids, breath):
    phase = np.arange(len(breath)) % 220 / 250
    with pytest.raises(ReadError, match="none looks like an ECG"):
        bids([breath, phase**2 * np.exp(-phase / 0.07)], Columns=["respiratory", "cardiac"])


def test_bids_names_must_fit_the_columns(bids, ecg, breath):
    with pytest.raises(ReadError, match=r"its JSON has 1 name.* for 2 column"):
        bids([breath, ecg], Columns=["ecg"])


def test_a_lone_cardiac_column_is_taken_only_if_it_is_an_ecg(bids, ecg, breath):
    assert_allclose(bids([[0, *(ecg + 0.5)]], Columns=["cardiac"]).signal[1:, 0], ecg + 0.5)
    with pytest.raises(ReadError, match="none looks like an ECG"):
        bids([breath], Columns=["cardiac"])


def test_labchart_times_of_day_may_pass_midnight_and_a_title_may_be_empty(read_text, ecg, breath):
    lines = labchart_text([ecg, breath], ["ECG", ""], 250, timed=False).splitlines()
    lines[6:] = [f"{(86_395 + n / 250) % 86_400:.3f}\t{row}" for n, row in enumerate(lines[6:])]
    assert_allclose(read_text("\n".join(lines)).signal[:, 0], ecg)


@pytest.mark.parametrize("unit", ["min", ""])
def test_biopac_counts_are_no_samples_once_the_lines_above_are_deleted(read_text, ecg, unit):
    lines = biopac_text([ecg], [("ECG", "mV")], 250, unit=unit).splitlines()[5:]
    assert_allclose(read_text("\n".join(lines), fs=250).signal[:, 0], ecg)


def test_times_with_no_unit_may_be_minutes(read_text, ecg):
    text = "".join(f"{n / 250 / 60:g}\t{value}\n" for n, value in enumerate(ecg))
    assert read_text(text, fs=250).fs == 250
    with pytest.warns(UserWarning, match="if they are minutes, pass --fs 250"):
        read_text(text)


def test_what_biopac_works_out_from_the_r_waves_is_no_lead(read_text, ecg, breath):
    labels = [(name, "mV") for name in ("ECG R-Height", "ECG", "ECG - R wave amplitude")]
    assert read_text(biopac_text([breath, ecg, breath], labels, 250)).leads == ("ECG",)


def test_bids_events_are_counted_from_the_scan_and_not_from_the_recording(bids, ecg, tmp_path):
    bids([ecg], Columns=["ecg"], StartTime=-2.5)
    events = tmp_path / "sub-01_task-rest_events.tsv"
    events.write_text("onset\tduration\ttrial_type\n0\t9\trest\n")
    table = qrskit.hrv(qrskit.analyze(next(tmp_path.rglob("*.tsv.gz"))), spans=events)
    assert (table.start[0], table.end[0]) == (2.5, 11.5)


def test_a_channel_of_clock_times_is_an_error_with_its_line(read_text):
    head = "4 msec/sample\n1 channel\nECG\nmV\nsec\tCH1\n"
    with pytest.raises(ReadError, match="line 6 has"):
        read_text(head + "".join(f"{n / 250}\t10:00:00\n" for n in range(400)))
