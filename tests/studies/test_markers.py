"""The markers of each kind of file, on the ECG's time axis; and commands that use them."""

import datetime
import json
import struct

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io

import qrskit
from qrskit.cli import main
from support.lab_files import labchart_text, xdf

FS = 250
ECG = qrskit.simulate(200, FS)[0]
STAGES = [(0, 30, "W"), (30, 30, "W"), (60, 70, "N2 é"), (100, None, "snore"), (130, 60, "W")]


def rows(events):
    times = (np.round(x, 2).tolist() for x in (events.start, events.end))
    return list(zip(events.name.tolist(), *times, strict=True))


def write_edf(path, notes=STAGES, signals=None, start=datetime.time(23, 59)):
    signals = [edfio.EdfSignal(ECG, FS, label="ECG")] if signals is None else signals
    notes = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf(signals, annotations=notes, starttime=start).write(path)
    return path


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_edf_annotations_come_with_the_beats(tmp_path):
    path = write_edf(tmp_path / "a.edf", start=datetime.time(1, 2, 3, 500_000))
    wanted = [(name, start, start + (length or 0)) for start, length, name in STAGES]
    qrskit.analyze(qrskit.read(path)).write(tmp_path / "a.json")
    for events in (
        qrskit.analyze(path).events,
        *map(qrskit.read_events, (path, tmp_path / "a.json")),
    ):
        assert rows(events) == wanted


def test_a_hypnogram_of_its_own_is_moved_by_its_start_across_midnight(tmp_path):
    beats = qrskit.analyze(write_edf(tmp_path / "a.edf", []))
    path = write_edf(tmp_path / "h.edf", [(0, 90, "N3")], [], datetime.time(0, 0, 10))
    for spans in (path, qrskit.read_events(path).join()):
        assert rows(qrskit.hrv(beats, spans=spans)) == [("N3", 70, 160)]
    with pytest.raises(qrskit.ReadError, match=r"a\.edf: it has no markers"):
        qrskit.read_events(tmp_path / "a.edf")


def test_a_slow_channel_of_the_file_serves_as_the_belt(tmp_path):
    belt = edfio.EdfSignal(np.sin(np.arange(2000) * np.pi / 25), 10, label="Thorax")
    beats = qrskit.analyze(
        write_edf(tmp_path / "a.edf", [], [edfio.EdfSignal(ECG, FS, label="ECG"), belt])
    )
    np.testing.assert_allclose(qrskit.respiration(beats, belt="Thorax").rate_per_min, 12, atol=0.2)
    with pytest.raises(ValueError, match="no channel 'Belly'; choose from 0: 'ECG', 1: 'Thorax'"):
        qrskit.respiration(beats, belt="Belly")


def test_biopac_markers(lab_files):
    events = qrskit.analyze(lab_files / "biopac/physio.acq").events
    assert (len(events), rows(events)[0]) == (9, ("Breathe In", 4.31, 4.31))


def test_labchart_comments_count_the_pause_between_blocks(tmp_path):
    first = labchart_text([ECG[:5000]], ["ECG"], FS, notes={500: "#* rest #1 eyes shut"})
    later = labchart_text([ECG[:5000]], ["ECG"], FS, day=45778.5 + 1 / 1440, notes={250: "#* task"})
    (tmp_path / "a.txt").write_text(first + later, newline="")
    wanted = [("rest", 2, 2), ("eyes shut", 2, 2), ("task", 61, 61)]
    assert rows(qrskit.read_events(tmp_path / "a.txt")) == wanted


def test_labchart_comments_in_a_matlab_export(tmp_path):
    about = {"datastart": 1, "dataend": len(ECG), "samplerate": FS, "tickrate": 1000}
    comments = {"com": [[-1, 1, 2500, 1, 2], [1, 1, 9000, 1, 1]], "comtext": ["task ", "rest "]}
    scipy.io.savemat(tmp_path / "a.mat", {"data": ECG, "titles": "ECG"} | about | comments)
    assert rows(qrskit.read_events(tmp_path / "a.mat")) == [("rest", 2.5, 2.5), ("task", 9, 9)]


def test_xdf_streams_are_put_on_the_clock_of_the_ecg(tmp_path):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 9) + content

    stamps = 1000 + np.arange(len(ECG)) / FS * 1.0005
    light = (np.arange(15_000) // 100 == 20).astype(float)
    content = xdf(
        ("heart", "ECG", FS, ["ECG"], stamps, ECG),
        ("screen", "Light", 100, ["photo"], 1030 + np.arange(15_000) / 100, light),
        clock_offsets=[(1000, 5), (1200, 5)],
    )
    info = b"<info><channel_count>1</channel_count><channel_format>string</channel_format></info>"
    content += chunk(2, info) + chunk(3, struct.pack("<BBBdBB", 1, 1, 8, 185, 1, 2) + b"go")
    (tmp_path / "a.xdf").write_bytes(content + chunk(4, struct.pack("<dd", 100, 1000)))
    fs = qrskit.read(tmp_path / "a.xdf").fs
    for channel, name, recorder in ((None, "go", 1185), ("photo", "0.001", 1050)):
        events = qrskit.read_events(tmp_path / "a.xdf", channel=channel)
        sample = np.searchsorted(stamps + 5, recorder)
        assert (events.name.tolist(), events.start[0]) == (
            [name],
            pytest.approx(sample / fs, abs=0.012),
        )


def test_a_cropped_raw_has_its_annotations_and_its_codes():
    codes = np.zeros(len(ECG))
    codes[30 * FS :][:5] = 12
    info = mne.create_info(["ECG", "STI"], FS, ["ecg", "stim"])
    raw = mne.io.RawArray([ECG / 1000, codes], info, verbose="critical")
    raw.set_annotations(mne.Annotations([20, 50], [15, 1 / FS], ["rest", "tone"])).crop(10)
    assert rows(qrskit.analyze(raw).events) == [("rest", 10, 25), ("tone", 40, 40)]
    assert rows(qrskit.read_events(raw, channel="STI")) == [("12", 20, 20)]


def test_bids_events_keep_their_start_time_in_saved_beats(tmp_path):
    physio, events = (tmp_path / f"sub-01_task-a_{x}" for x in ("physio.tsv.gz", "events.tsv"))
    np.savetxt(physio, ECG, "%.4f")
    about = {"SamplingFrequency": FS, "StartTime": -20, "Columns": ["ecg"]}
    (tmp_path / "sub-01_task-a_physio.json").write_text(json.dumps(about))
    events.write_text("onset\tduration\ttrial_type\n0\t60\trest\n")
    qrskit.analyze(physio).write(tmp_path / "beats.parquet")
    beats = qrskit.read_beats(tmp_path / "beats.parquet")
    assert rows(beats.events) == rows(qrskit.read_events(events)) == [("rest", 20, 80)]
    moved = events.rename(tmp_path / "other_events.tsv")
    assert rows(qrskit.hrv(beats, spans=moved)) == [("rest", 20, 80)]
    events.write_text("nothing\n")
    with pytest.warns(UserWarning, match="events are left out"):
        assert len(qrskit.analyze(physio)) == len(beats)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("rest", "sign"), [(0, 1), (5, -1), (0, -1)])
def test_a_trigger_may_point_either_way_and_be_noisy(rest, sign, noise):
    line = np.zeros(60_000)
    line[5000:5010], line[20_000:20_500], line[30_000:50_000] = 2, 4, 2
    line = rest + sign * line + np.random.default_rng(0).normal(0, noise, len(line))
    low, high = (str(rest + sign * level) for level in (2, 4))
    assert rows(qrskit.read_events(line, 1000)) == [(low, 5, 5), (high, 20, 20), (low, 30, 50)]


def test_a_port_that_switches_bit_by_bit_gives_one_code():
    line = [0] * 100 + [1, 3, 3, 3, 2] + [0] * 95 + [7] + [0] * 99
    assert rows(qrskit.read_events(line, 100)) == [("3", 1, 1), ("7", 2, 2)]


def test_the_flicker_of_a_converters_last_bit_is_no_pulse():
    line = 100.0 + (np.random.default_rng(0).random(20_000) < 0.03)
    line[5000:6000] += 800
    assert rows(qrskit.read_events(line, 1000)) == [("900", 5, 5)]


def test_biosemis_status_gives_only_its_trigger_bits(tmp_path):
    status = np.full(len(ECG), -(1 << 22), float)
    status[100 * FS :] += 1 << 16
    status[10 * FS :][:9] += 37
    whole = (-(1 << 23), (1 << 23) - 1)
    signals = [
        edfio.BdfSignal(ECG, FS, label="ECG"),
        edfio.BdfSignal(status, FS, label="Status", physical_range=whole),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert rows(qrskit.read_events(tmp_path / "a.bdf", channel="Status")) == [("37", 10, 10)]


def test_a_real_photosensor(formats):
    events = qrskit.read_events(
        formats / "neurokit/bio_eventrelated_100hz.csv", 100, channel="Photosensor"
    )
    assert events.start.tolist() == [10.24, 49.57, 92.24, 129.84]


@pytest.mark.parametrize("line", [np.zeros(5000), np.random.default_rng(0).normal(size=5000)])
def test_a_channel_with_no_pulses_is_refused(line):
    with pytest.raises(ValueError, match="no clear pulses"):
        qrskit.read_events(line, 1000)


def test_the_command_pools_a_files_own_events_and_describes_it(tmp_path, capfd):
    path = write_edf(tmp_path / "a.edf")
    assert (
        run(
            "hrv",
            path,
            "--spans",
            "events",
            "--pool",
            "--describe",
            "--dfa",
            "4-16",
            "-o",
            tmp_path / "a.csv",
        )
        == 0
    )
    assert "2 conditions (W, N2 é)" in capfd.readouterr().out
    assert pd.read_csv(tmp_path / "a.csv").duration_s.tolist() == [120, 70]
    assert run("hrv", path, "--spans", "events", "--select", "snore") == 1
    assert "--extend" in capfd.readouterr().err
    assert (
        run("hrv", path, "--spans", "events", "--select", "sn*", "--extend", "next", "-o", "-") == 0
    )
    assert "\nsnore,100" in capfd.readouterr().out


@pytest.mark.parametrize("spans", ["events", "{record}_spans.csv", "cohort.csv"])
def test_a_batch_gives_one_table_of_participant_by_condition(spans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "study").mkdir()
    write_edf(folder / "c.edf", [])
    cohort = "participant,condition,start,end\n"
    for name, end in (("a", 60), ("b", 90)):
        write_edf(folder / f"{name}.edf", [(0, end, "rest"), (100, 80, "task\n2")])
        own = f"rest,0,{end}\n{{0}}task,100,180\n"
        cohort += f"{name}," + own.format(f"{name},")
        if "{" in spans:
            (folder / f"{name}_spans.csv").write_text("name,start,end\n" + own.format(""))
    (tmp_path / "cohort.csv").write_text(cohort)
    with pytest.warns(UserWarning, match="c: it has no rows in hrv.csv"):
        summary = qrskit.batch(folder, "out", spans=spans, pool=True, jobs=1)
    assert [row["status"] for row in summary] == ["ok"] * 3
    table = pd.read_csv("out/hrv.csv")
    assert (table.record.tolist(), table.duration_s.tolist()) == (list("aabb"), [60, 80, 90, 80])
    if "{" in spans:
        (folder / "c_spans.csv").write_text("name,start,end\nrest,0,70\n")
        qrskit.batch(folder, "out", spans=spans, pool=True, jobs=1)
        assert pd.read_csv("out/hrv.csv").duration_s.tolist()[4:] == [70]
