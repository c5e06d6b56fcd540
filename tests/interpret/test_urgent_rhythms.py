"""Ventricular tachycardia and fibrillation, asystole and atrial flutter, as a user meets them."""

import csv
import math
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

import qrskit
from qrskit import Beats, Edits, read_beats
from qrskit._model.episodes import ARREST_KINDS, URGENT_KINDS, has_urgent, time_in
from qrskit._model.spans import seconds_in, seconds_within
from qrskit._present.report import write_report
from qrskit._present.text import format_summary
from support.databases import DATA
from support.hearts import excerpt
from support.rhythms import sinus
from support.tables import assert_same_beats

VT, VF, FLUTTER = "ventricular_tachycardia", "ventricular_fibrillation", "atrial_flutter"
FS = 360
pytestmark = pytest.mark.usefixtures("data")


@cache
def analyzed(name):
    return qrskit.analyze(DATA / f"{name}.hea")


def seconds(beats, *kinds):
    return seconds_in(time_in(beats.episodes, kinds))


def with_silence(length, fill="hiss", name="100"):
    """A minute of ECG, and from just after a T wave so many seconds with no beat."""
    lead, beats = excerpt(DATA, name, 60)
    cut, count = int(0.35 * beats[35] + 0.65 * beats[36]), int(length * FS)
    rng = np.random.default_rng(0)
    hiss = lead[cut] + rng.normal(0, 0.012, count) + 0.04 * np.sin(np.arange(count) / FS * 1.5)
    fills = {"hiss": hiss, "constant": 0 * hiss + lead[cut], "missing": np.nan * hiss}
    fills |= {"saturated": 0 * hiss + 5.12, "loud": hiss + rng.normal(0, 1, count)}
    return np.r_[lead[:cut], fills[fill], lead[cut:]], cut / FS


def test_a_cardiac_arrest_is_named_first_and_never_called_normal(tmp_path):
    beats = analyzed("vfdb/427")
    summary = beats.summary()
    assert (seconds(beats, VT, VF) > 780, seconds(beats, "asystole") > 400) == (True, True)
    assert (summary["rate_class"], summary["min_rate_bpm"]) == ("arrhythmia", 0)
    assert summary["clean_percent"] > 85
    lines = format_summary(summary).splitlines()
    assert [line.split("  ")[0] for line in lines[:2]] == ["Ventricular fibrillation", "Asystole"]
    write_report(beats, tmp_path / "r.html", name="r")
    page = (tmp_path / "r.html").read_text()
    assert "<ul><li><b>Ventricular fibrillation</b>" in page
    assert (
        page.index("Onset of ventricular fib") < page.index("Onset of asys") < page.index("Fastest")
    )


def test_no_beat_in_ventricular_fibrillation_counts():
    beats = analyzed("vfdb/424")
    spans = beats.episodes.spans(VF)
    assert seconds_within(spans, np.array([1262]), np.array([1360])) > 90
    assert np.array_equal(*beats.time.searchsorted(spans).T)
    assert np.isnan(beats.rr[beats.time.searchsorted(spans[:, 1])]).all()
    kept = beats.edit(Edits().add(spans[0].mean()))
    assert (len(kept), kept.summary()["beats"]) == (len(beats) + 1, len(beats))


def test_the_beats_of_a_sustained_tachycardia_are_v_and_in_the_range_of_the_rate():
    beats = analyzed("vfdb/420")
    labels = beats.label[(beats.time > 1460) & (beats.time < 1560)]
    assert len(labels) > 180
    assert np.mean(labels == "V") > 0.95
    assert beats.summary()["max_rate_bpm"] > 120


@pytest.mark.parametrize(("count", "interval", "found"), [(5, 590, 1), (4, 400, 0), (9, 610, 0)])
def test_five_v_beats_at_over_100_bpm_are_a_tachycardia(count, interval, found):
    rr = [900] * 40 + [interval] * count + [900] * 40
    summary = Beats.from_rr(rr, labels="N" * 40 + "V" * count + "N" * 40).summary()
    assert summary[f"{VT}_episodes"] == found
    assert math.isnan(summary["asystole_episodes"])


@pytest.mark.parametrize("length", [4, 12, 50])
def test_a_quiet_stretch_with_no_beat_is_asystole_and_no_gap(length):
    signal, start = with_silence(length)
    beats = qrskit.analyze(signal, FS)
    [span] = beats.episodes.spans("asystole")
    assert span == pytest.approx([start, start + length], abs=0.7)
    assert (len(beats.gaps), beats.summary()["longest_pause_s"]) == (0, np.ptp(span))


@pytest.mark.parametrize(
    ("length", "fill"),
    [
        (2.5, "hiss"),
        (300, "hiss"),
        *((12, x) for x in ("constant", "missing", "saturated", "loud")),
    ],
)
def test_a_short_pause_and_a_lost_signal_are_not(length, fill):
    assert not has_urgent(qrskit.analyze(with_silence(length, fill)[0], FS).episodes)


@pytest.mark.parametrize(("hz", "size"), [(3.5, 0.5), (5, 0.3), (5, 0.6), (7, 0.4)])
@pytest.mark.parametrize("name", ["100", "111", "117"])
def test_tremor_and_tooth_brushing_are_no_ventricular_rhythm(name, hz, size):
    lead, _ = excerpt(DATA, name, 90)
    time = np.arange(len(lead)) / FS
    swing = np.sin(2 * np.pi * hz * time + 2 * np.sin(0.9 * time)) * (1 + 0.3 * np.sin(2 * time))
    lead = lead + np.ptp(lead[: 3 * FS]) / 2 * size * swing * (abs(time - 45) < 15)
    assert seconds(qrskit.analyze(lead, FS), *ARREST_KINDS) == 0


@pytest.mark.parametrize(
    ("name", "speed"), [("111", 1.7), ("118", 1.8), ("212", 1.5), ("214", 1.6)]
)
def test_a_fast_rhythm_with_bundle_branch_block_is_none(name, speed):
    assert seconds(qrskit.analyze(excerpt(DATA, name, 120)[0], speed * FS), *ARREST_KINDS) == 0


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
@pytest.mark.filterwarnings("ignore:.*beats")
def test_noise_alone_is_none(name):
    assert seconds(analyzed(f"nstdb/{name}"), *URGENT_KINDS) < 10


def test_flutter_has_no_p_waves_and_no_variability():
    beats = qrskit.analyze(DATA / "ptbxl/00017.hea", waves=True)
    summary = beats.summary()
    assert summary["atrial_flutter_percent"] > 85
    assert np.isnan(beats.p_onset[1:]).all()
    assert (summary["nn_intervals"], math.isnan(summary["rmssd_ms"])) == (0, True)
    assert "because of atrial flutter" in format_summary(summary)
    assert np.isnan(qrskit.hrv(beats).rmssd_ms[0])


@pytest.mark.parametrize(
    "change",
    [
        lambda x: (-1000 * x + 7, 250, {}),
        lambda x: (x[:, ::-1], 250, {}),
        lambda x: (x[:, 0], 250, {}),
        lambda x: (x[3111:], 250, {}),
        lambda x: (resample_poly(x, 64, 125), 128, {}),
        lambda x: (resample_poly(x, 4, 1), 1000, {}),
        lambda x: (x, 250, {"classifier": None, "delineator": None}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(mV|amplitude)")
def test_units_leads_start_rate_and_methods_hardly_matter(change):
    signal = qrskit.read(DATA / "vfdb/423.hea").signal[800 * 250 : 1400 * 250]
    signal, fs, options = change(signal)
    assert seconds(qrskit.analyze(signal, fs, **options), VT, VF) == pytest.approx(456, rel=0.12)


def test_another_detector_loses_some_of_it():
    assert seconds(qrskit.analyze(DATA / "vfdb/423.hea", detector="pan_tompkins"), VT, VF) > 300


def test_classify_and_waves_have_a_row_for_each_peak_in_fibrillation_too():
    signal = qrskit.read(DATA / "vfdb/424.hea").signal[1200 * 250 : 1340 * 250]
    peaks = qrskit.detect(signal, 250)
    within = peaks > 75 * 250
    assert np.mean(qrskit.classify(signal, 250, peaks)[within] == "Q") > 0.8
    assert np.isnan(qrskit.waves(signal, 250, peaks).p_peak[within]).all()


def test_the_threads_change_nothing():
    assert_same_beats(qrskit.analyze(DATA / "vfdb/427.hea", threads=1), analyzed("vfdb/427"))


@pytest.mark.parametrize("verdict", ["sinus", "noisy"])
@pytest.mark.parametrize("name", ["vfdb/420", "vfdb/427", "mitdb/223", "ptbxl/00017"])
def test_a_persons_mark_overrules_every_kind(name, verdict):
    beats = analyzed(name)
    assert has_urgent(beats.episodes)
    assert not has_urgent(beats.edit(Edits().mark(0, beats.length, verdict)).episodes)


def test_a_clean_mark_brings_back_the_beats_and_a_label_cuts_a_tachycardia():
    beats = analyzed("vfdb/424")
    clean = beats.edit(Edits().mark(0, beats.length, "clean"))
    assert (len(clean) > len(beats) + 100, seconds(clean, VF)) == (True, 0)
    beats = analyzed("vfdb/420")
    middle = beats.time[beats.time.searchsorted(1500)]
    edited = beats.edit(Edits().label(middle, "N"))
    assert edited.label[edited.time == middle] == "N"
    assert edited.episodes.spans(VT).ravel().searchsorted(middle) % 2 == 0


def test_a_marked_kind_replaces_another_and_a_gap():
    signal, start = with_silence(12, "constant")
    beats = qrskit.analyze(signal, FS).edit(Edits().mark(start - 1, start + 13, "asystole"))
    assert (len(beats.gaps), seconds(beats, "asystole")) == (0, pytest.approx(14))
    beats = beats.edit(Edits().mark(start - 2, start + 14, VF))
    assert (seconds(beats, "asystole"), seconds(beats, VF)) == (0, pytest.approx(16))
    both = Beats.from_times(sinus(100)).edit(Edits().mark(10, 60, "af").mark(40, 80, FLUTTER))
    assert both.episodes.spans("af").tolist() == [[10, 40]]


def test_an_added_beat_ends_an_asystole():
    signal, start = with_silence(6)
    assert not has_urgent(qrskit.analyze(signal, FS, edits=Edits().add(start + 3)).episodes)


@pytest.mark.parametrize("name", ["vfdb/418", "vfdb/420", "vfdb/427", "vfdb/430", "ptbxl/00017"])
def test_every_format_keeps_the_episodes(tmp_path, name):
    beats = analyzed(name)
    for suffix in ("parquet", "csv", "qrs"):
        beats.write(path := tmp_path / f"r.{suffix}")
        back = read_beats(path)
        np.testing.assert_array_equal(back.label, beats.label)
        if suffix != "qrs":
            assert_same_beats(back, beats, 2e-6, ("time", "rr", "label"))
        for key in (f"{kind}_s" for kind in URGENT_KINDS):
            # WFDB's tachycardia also takes in the shorter runs beside an episode.
            slack = 0.15 if key == f"{VT}_s" else 0.01
            assert back.summary()[key] == pytest.approx(beats.summary()[key], rel=slack, abs=1)


def test_the_annotations_name_the_rhythms_as_wfdb_does(tmp_path):
    (beats := analyzed("vfdb/427")).write(tmp_path / "r.qrs")
    marks = wfdb.rdann(str(tmp_path / "r"), "qrs")
    assert {"(VF", "(ASYS"} <= set(marks.aux_note)
    brackets = marks.sample[np.isin(marks.symbol, ["[", "]"])]
    np.testing.assert_allclose(brackets / 250, beats.episodes.spans(VF).ravel(), atol=0.004)


def test_a_batch_lists_them_and_the_command_scores_them(tmp_path):
    qrskit.batch([DATA / "vfdb/427.hea"], tmp_path)
    [row] = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert (row["rate_class"], float(row["asystole_s"]) > 400) == ("arrhythmia", True)
    command = [sys.executable, "-m", "qrskit", "score", DATA / "vfdb/427.hea", "--start", "0"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[0] == "Ventricular tachycardia or fibrillation"
    assert float(lines[5].split()[4]) > 88


def test_an_animals_report_says_that_the_rhythms_are_not_validated(tmp_path):
    beats = qrskit.analyze(with_silence(12)[0], 7.5 * FS, species="mouse")
    assert seconds(beats, "asystole") == pytest.approx(12.8 / 7.5, abs=0.1)
    write_report(beats, tmp_path / "r.html", name="r")
    assert "not validated for this species" in (tmp_path / "r.html").read_text()
