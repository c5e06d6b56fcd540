"""Files of beats, of intervals and of spans."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import qrskit
from qrskit import Beats, read_beats
from support.rhythms import fibrillation, joined, sinus

MS = np.rint(1000 * np.diff(sinus(120, mean=0.97))).astype(int)
TIMES = np.r_[0, np.cumsum(MS)] / 1000
NOON = datetime(2024, 5, 6, 12)


def lines(form, header=""):
    clock = [NOON + timedelta(seconds=time) for time in TIMES[1:]]
    rows = zip(MS.tolist(), TIMES[1:], clock, range(len(MS)), strict=True)
    return header + "".join(
        form.format(ms=ms, s=ms / 1000, t=t, at=at, n=n) for ms, t, at, n in rows
    )


def saved(folder, text, encoding="utf-8", name="rr.txt"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        lines("{ms}\n"),
        lines("{s}\r\n"),
        lines("{s:.3f}\r").replace(".", ","),
        lines("{ms:.3f}\n").replace(".", ","),
        lines('"{ms:,}"\n'),
        lines("{ms},").rstrip(","),
        lines("{ms} ms\n\n", "Proband Müller, 2024\n# a remark\n"),
        lines("{ms}\n", "RR interval (ms)\n"),
        lines("{s}\n", "RR\ns\n"),
        lines("{n},{ms}\n", ",rr\n"),
        lines("{n},{ms}\n", "beat,IBI\n"),
        lines('"{n}",{ms}\n', '"","rr"\n'),
        lines('"{at:%H:%M:%S}","{ms}"\n', '"Phone timestamp","RR-interval [ms]"\n'),
        lines("{at:%H:%M:%S},{ms}\n", "time,rr\n11:59:59,\n"),
        lines("{t:.3f} {s}\n"),
        lines("{t:.3f}   {ms}\n", "time (s)   RR (ms)\n"),
        lines("{t:.3f}\t{s}\t62\n", "Time\tR-R\tHR\n").replace(".", ","),
        lines("{at:%Y-%m-%dT%H:%M:%S.%f};{ms}\n", "Phone timestamp;RR-interval [ms]\n"),
        lines("{at:%H:%M:%S},{ms}\n", "Subject,7\ndate,rr\n"),
    ],
    ids=lambda text: repr(text[:36]),
)
def test_lists_of_intervals_read_the_same_however_they_were_saved(tmp_path, text, encoding):
    beats = read_beats(saved(tmp_path, text, encoding))
    assert_allclose(beats.time, TIMES, atol=1e-9)
    assert not len(beats.gaps)


@pytest.mark.parametrize("row", ["{at:%H:%M:%S},{ms}\n", "{n},{ms}\n"])
def test_a_total_or_a_mean_under_a_list_is_no_interval(tmp_path, row):
    with pytest.warns(UserWarning, match="footer"):
        beats = read_beats(saved(tmp_path, lines(row, "at,RR\n") + "Total,96000\nMean,800\n"))
    assert_allclose(beats.time, TIMES, atol=1e-9)


def test_a_column_of_beat_times_is_told_from_intervals(tmp_path):
    assert_allclose(read_beats(saved(tmp_path, lines("{t:.3f}\n"))).time, TIMES[1:])
    with pytest.raises(qrskit.ReadError, match="not seconds"):
        read_beats(saved(tmp_path, "\n".join(map(str, np.cumsum(MS)))))


@pytest.mark.parametrize("clock", ["%Y-%m-%dT%H:%M:%S.%f", "%H:%M:%S"])
def test_intervals_that_a_strap_lost_leave_a_gap(tmp_path, clock):
    rows = lines(f"{{at:{clock}}};{{ms}}\n").splitlines(keepends=True)
    text = "".join(["Phone timestamp;RR-interval [ms]\n", *rows[:40], *rows[46:]])
    beats = read_beats(saved(tmp_path, text))
    assert_allclose(beats.gaps, [TIMES[[40, 46]]], atol=0.7)
    assert_allclose(beats.rr[np.isfinite(beats.rr)], np.delete(MS, range(40, 46)) / 1000)
    assert "T" not in clock or beats.start == NOON


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("RR\n", "no intervals"),
        ("800\n810\n0\n790\n", "line 3.*'0'"),
        ("RR\n800\n-810\n790\n", "line 3.*'-810'"),
        ("800\nNaN\n810\n790\n", "line 2"),
        ("800\n810\n8l0\n790\n", "line 3.*not a number"),
        ("RR\n800000\n810000\n", "no heart's interval"),
        ("ECG\n800\n810\n790\n", "neither beats nor RR"),
        ("Dear reader,\nthis is a letter.\n", "neither beats nor RR"),
    ],
)
def test_a_bad_list_is_refused_by_its_line(tmp_path, text, message):
    with pytest.raises(qrskit.ReadError, match=rf"rr\.txt: .*{message}"):
        read_beats(saved(tmp_path, text))


@pytest.mark.parametrize("header", ["", "RR-interval [ms]\n"])
def test_analyze_says_what_a_list_of_intervals_is(tmp_path, header):
    with pytest.raises(qrskit.ReadError, match=r"list of RR intervals.*qrskit hrv"):
        qrskit.analyze(saved(tmp_path, lines("{ms}\n", header)))


def test_an_ecg_in_counts_is_not_taken_for_intervals_in_silence(tmp_path):
    path = tmp_path / "ecg.txt"
    np.savetxt(path, 1000 + 200 * qrskit.simulate(20, 250)[0], fmt="%d")
    with pytest.raises(qrskit.ReadError, match=r"ecg\.txt: it gives no sampling rate"):
        qrskit.analyze(path)
    with pytest.warns(UserWarning, match="like an ECG"):
        read_beats(path)


@pytest.fixture
def table(tmp_path):
    """Our CSV of beats with a gap after the 61st, as pandas reads it."""
    times = np.r_[TIMES[:61], TIMES[64:]] + 0.5
    beats = Beats.from_times(times, labels="N" * len(times))
    beats.rr[61], beats.amplitude[:] = np.nan, 1.25
    beats.write(tmp_path / "beats.csv")
    return pd.read_csv(tmp_path / "beats.csv")


def resaved(table, folder, **options):
    table.to_csv(folder / "edited.csv", **{"index": False} | options)
    return read_beats(folder / "edited.csv")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "encoding": "utf-16"},
        {"index": True},
        {"decimal": ","},
    ],
)
def test_our_csv_keeps_its_columns_and_its_gap(table, tmp_path, options):
    beats = resaved(table, tmp_path, **options)
    for name in ("time", "sample", "rr", "amplitude"):
        assert_allclose(getattr(beats, name), table[name], atol=1e-9)
    assert_allclose(beats.gaps, [table.time[60:62]])
    assert (beats.fs, set(beats.label)) == (1000, {"N"})


def test_rows_may_be_deleted_added_and_relabelled(table, tmp_path):
    table.loc[[10, 11], "label"] = ["v", "A"]
    moved = pd.DataFrame({"time": [table.time[30]]})
    beats = resaved(pd.concat([table.drop([20, 30, 80, 81, 82, 83]), moved]), tmp_path)
    assert_allclose(beats.time, table.time.drop([20, 80, 81, 82, 83]))
    assert "".join(beats.label[9:13]) + beats.label[29] == "NVSNN"
    assert_allclose(beats.gaps.ravel(), table.time[[19, 21, 60, 61, 79, 84]])
    assert beats.summary()["pauses"] == 0


def test_deleting_a_false_beat_mends_its_interval(tmp_path):
    Beats.from_times(np.insert(TIMES, 50, TIMES[49] + 0.3)).write(tmp_path / "beats.csv")
    beats = resaved(pd.read_csv(tmp_path / "beats.csv").drop(50), tmp_path)
    assert beats.summary()["nn_intervals"] == len(MS)


def test_times_and_labels_alone_will_do(table, tmp_path):
    assert_allclose(resaved(table[["label", "time"]], tmp_path).time, table.time)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda table: table.iloc[[0, 2, 1, 3]], "line 4.*sort"),
        (lambda table: table.iloc[[0, 1, 1, 2]], "line 4.*duplicate"),
        (lambda table: table.assign(time=table.time - 1), "line 2.*negative"),
        (lambda table: table.assign(label="PVC"), "line 2.*'PVC'"),
    ],
)
def test_a_wrong_edit_is_refused_by_its_line(table, tmp_path, edit, message):
    with pytest.raises(qrskit.ReadError, match=message):
        resaved(edit(table), tmp_path)


def test_reference_annotations_keep_their_labels_and_a_detectors_get_some(data):
    beats = read_beats(data / "mitdb/100.atr")
    assert [beats.summary()[f"{label}_beats"] for label in ("normal", *"svq")] == [2239, 33, 1, 0]
    assert (beats.fs, beats.length) == (360, pytest.approx(650_000 / 360))
    assert_array_equal(beats.sample, qrskit.evaluate.read_annotations(data / "mitdb/100").beats)
    assert "S" in read_beats(data / "afdb/04015.qrs").label


def test_our_annotations_carry_labels_rhythms_gaps_and_noise(tmp_path):
    times = joined(sinus(60), fibrillation(60), sinus(60), [0, 20], sinus(30))
    labels = np.full(len(times), "N")
    labels[[5, 20, 21, 22, 30]] = list("SVVVQ")
    beats = replace(Beats.from_times(times, labels=labels), noisy=np.array([[150.0, 155]]))
    beats.write(tmp_path / "r.qrs")
    marks = wfdb.rdann(str(tmp_path / "r"), "qrs")
    symbols = np.array(marks.symbol)
    assert_array_equal(symbols[~np.isin(symbols, ["+", "~"])], labels)
    assert [marks.aux_note[at] for at in np.flatnonzero(symbols == "+")] == [
        "(N",
        "(IVR",
        "(N",
        "(AFIB",
        "(N",
    ]
    assert marks.sample[symbols == "+"][3] == round(1000 * beats.episodes.spans("af")[0, 0])
    assert marks.subtype[symbols == "~"].tolist() == [3, 0, -1, 0]
    back = read_beats(tmp_path / "r.qrs")
    assert_array_equal(back.label, labels)
    for name in ("time", "rr", "gaps", "noisy"):
        assert_allclose(getattr(back, name), getattr(beats, name), atol=0.001)


@pytest.mark.parametrize(
    "text",
    [
        'name,start,end\n"Ruhe, früh",0,30.5\n#2,60,90\n',
        "Study 7\n\nStart (s);End (s);Condition\r\n0;30,5;Ruhe, früh\r\n60;90;#2\r\n",
        "onset\tduration\ttrial_type\n0\t30.5\tRuhe, früh\n60\t30\t#2\n",
        "stage;start_ms;end_ms\nRuhe, früh;0;30500\n#2;60000;90000\n",
        "Ruhe, früh;0;30.5\n#2;60;90\n",
    ],
)
def test_spans_read_the_same_however_they_were_saved(tmp_path, text):
    found = qrskit.hrv(Beats.from_rr(MS), spans=saved(tmp_path, text, "cp1252", "spans.csv"))
    assert found.name.tolist() == ["Ruhe, früh", "#2"]
    assert (found.start.tolist(), found.end.tolist()) == ([0, 60], [30.5, 90])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,start,end\n", "no spans"),
        ("name,start\nrest,0\n", "only instants"),
        ("name,start,end\nrest,0,30\ntask,60,50\n", "line 3.*end after"),
        ("name,start,end\nrest,,30\n", "line 2.*start is missing"),
        ("name,start,end\nrest,10:00,10:05\n", "line 2.*not in seconds"),
        ("name,start_sample,end_sample\nrest,0,7500\n", "not a time"),
    ],
)
def test_bad_spans_are_refused_by_their_line(tmp_path, text, message):
    with pytest.raises(qrskit.ReadError, match=rf"spans\.csv: .*{message}"):
        qrskit.hrv(Beats.from_rr(MS), spans=saved(tmp_path, text, name="spans.csv"))
