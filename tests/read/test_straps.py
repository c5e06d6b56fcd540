"""The exports of straps and watches, and lists that are checked against their own clock."""

import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import qrskit
from qrskit import ReadError
from qrskit.cli._hrv import command as hrv_command
from support import straps
from support.rhythms import sinus

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def intervals(mean, count=400):
    return np.rint(1000 * np.diff(sinus(count, mean=mean)))[:count]


RR = intervals(0.7)


@pytest.fixture
def read(tmp_path):
    def read(header, rows=(), name="list.csv", **options):
        (tmp_path / name).write_text("\n".join([header, *rows]))
        return qrskit.read_beats(tmp_path / name, **options)

    return read


def known(beats):
    return beats.rr[np.isfinite(beats.rr)] * 1000


def timed(form, rr=RR, rows=slice(None)):
    ends = np.cumsum(rr) / 1000
    return [form.format(t=t, ms=v, s=v / 1000) for t, v in zip(ends[rows], rr[rows], strict=True)]


@pytest.mark.parametrize(
    ("name", "first"),
    [("polar.hrm", 0), ("IBI.csv", 145), ("packets.csv", 0), ("strap.txt", 0)],
)
def test_an_export_keeps_its_start_and_its_first_beats_offset(read, name, first):
    beats = read(straps.EXPORTS[name](RR), name=name)
    assert_allclose(beats.time, first + np.r_[0, np.cumsum(RR)] / 1000, atol=1e-5)
    assert beats.gaps.round().tolist() == [[0, first]] * bool(first)
    late = beats.start.replace(tzinfo=None) - straps.START.replace(tzinfo=None)
    assert timedelta(0) <= late < timedelta(seconds=1)


def test_a_shirts_ticks_are_read_in_the_unit_of_its_header(read):
    beats = read(straps.EXPORTS["shirt.csv"](RR))
    assert_allclose(beats.time, 5 + np.r_[0, np.cumsum(RR)] / 1000, atol=1e-4)


def test_a_polar_file_of_heart_rates_is_refused(read):
    with pytest.raises(ReadError, match="neither beats nor RR"):
        read(straps.EXPORTS["polar.hrm"](RR / 10).replace("=238", "=5"), name="a.hrm")


def test_what_polar_flow_calls_offline_is_a_gap(read):
    beats = read("duration,offline", (f"{v:.0f},{50 <= n < 53}" for n, v in enumerate(RR)))
    assert_allclose(known(beats), np.delete(RR, [50, 51, 52]))
    assert_allclose(beats.gaps, [np.cumsum(RR)[[49, 52]] / 1000])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("rr", ",".join),
        ("rr1,rr2,rr3,rr4", lambda values: ",".join([*values, "0", "0", "0"][:4])),
        ("rr", lambda values: f'"{",".join(values)}"'),
        ("rr", lambda values: f'"[{", ".join(values)}]"'),
        ("rr", " ".join),
        ("rr", "|".join),
    ],
)
@pytest.mark.parametrize("mean", [0.4, 0.7, 0.99])
def test_every_interval_of_a_row_is_read(read, header, cell, mean):
    rr = intervals(mean)
    rows = (f"{1.6e9 + sent:.0f},{cell(some)}" for sent, some in straps.packets(rr).items())
    assert_allclose(read(f"timestamp,{header}", rows).rr[1:] * 1000, rr)


@pytest.mark.parametrize("period", [0.25, 1, 5, 60])
@pytest.mark.parametrize("mean", [0.4, 0.97, 1.03, 1.4])
@pytest.mark.parametrize("jitter", [0, 0.05])
def test_the_stamps_of_packets_are_no_gaps_and_a_lost_packet_is_one(read, period, mean, jitter):
    rr, random = intervals(mean, 900), np.random.default_rng(0)
    sent = [(t + random.exponential(jitter), v) for t, v in straps.packets(rr, period).items()]

    def rows(some):
        return [f"{1.6e9 + t:.3f},{value}" for t, values in some for value in values]

    assert_allclose(read("time,rr", rows(sent)).rr[1:] * 1000, rr)
    kept = [packet for packet in sent if not 115 < packet[0] < 135]
    with pytest.warns(UserWarning, match="missing from its intervals"):
        beats = read("time,rr", rows(kept))
    assert len(beats.gaps) == 1
    assert beats.time[-1] == pytest.approx(rr.sum() / 1000, abs=mean)


def test_a_single_lost_beat_is_a_gap_where_the_clock_is_exact(read):
    beats = read("time,rr", timed("{t:.3f},{ms}", rows=np.arange(len(RR)) != 100))
    assert_allclose(beats.gaps, [np.cumsum(RR)[[99, 100]] / 1000], atol=0.002)


def test_a_log_of_only_each_packets_first_interval_is_told_of(read):
    with pytest.warns(UserWarning, match="missing from its intervals"):
        beats = read("time,rr", (f"{1.6e9 + t},{v[0]}" for t, v in straps.packets(RR).items()))
    assert beats.time[-1] == pytest.approx(RR.sum() / 1000, abs=2)


@pytest.mark.parametrize("rows", [[100], [100, 101, 102]])
def test_repeated_rows_are_left_out(read, rows):
    order = np.insert(np.arange(len(RR)), rows[-1] + 1, rows)
    with pytest.warns(UserWarning, match=f"{len(rows)} interval.* repeats"):
        assert_allclose(known(read("time,rr", timed("{t:.3f},{ms}", rows=order))), RR)


def test_intervals_that_are_held_at_a_fixed_rate_count_once(read):
    ends = np.cumsum(RR) / 1000
    rows = (f"{t},{RR[np.searchsorted(ends, t)]}" for t in np.arange(0, ends[-1], 0.25))
    with pytest.warns(UserWarning, match="repeats|are missing"):
        assert_allclose(known(read("time,RR", rows)), RR[np.diff(RR, prepend=0) != 0])


def test_rows_out_of_order_and_a_rate_that_disagrees_are_told_of(read):
    with pytest.warns(UserWarning, match="more than its clock allows"):
        read("time (s),rr", timed("{t:.3f},{ms}", rows=np.r_[200:400, 0:200]))
    with pytest.warns(UserWarning, match="8. bpm, and its column 'HR' 43"):
        read("HR,rr", timed("43,{ms}"))


def test_a_clock_of_whole_minutes_may_pass_midnight(read):
    minutes = (1438 + np.cumsum(RR) // 60_000).astype(int) % 1440
    rows = (f"{at // 60}:{at % 60:02},{value}" for at, value in zip(minutes, RR, strict=True))
    assert_allclose(read("time,rr", rows).rr[1:] * 1000, RR)


def test_a_column_that_is_seldom_filled_costs_no_rows(read):
    assert_allclose(known(read("rr,event", [*map(str, RR[:-1]), f"{RR[-1]},stop"])), RR)


def test_many_missing_values_are_not_closed_up_in_silence(read):
    with pytest.raises(ReadError, match=r"line 2 \('nan'\)"):
        read("rr", (f"{value}" if n % 3 else "NaN" for n, value in enumerate(RR)))
    with pytest.warns(UserWarning, match="400 zeros"):
        assert_allclose(known(read("rr", (f"{value}\n0" for value in RR))), RR)


def test_a_short_list_that_only_rises_goes_by_its_header(read):
    rising = 600 + np.arange(20) ** 1.2
    assert_allclose(known(read("RR", map(str, rising))), rising)
    with pytest.warns(UserWarning, match="read as the times of beats"):
        read("", map(str, rising))


def test_one_stray_stamp_costs_nothing(read):
    for stray in ("0", "99999"):
        rows = timed("{t:.3f},{ms}")
        rows[200] = f"{stray},{RR[200]}"
        assert_allclose(read("time,rr", rows).rr[1:] * 1000, RR)


@pytest.mark.parametrize("ticks", [256, 1024])
def test_the_clock_shows_ticks_that_the_header_does_not_name(read, ticks):
    rows = (f"{t / 1000:.3f},{v * ticks / 1000}" for t, v in zip(np.cumsum(RR), RR, strict=True))
    with pytest.warns(UserWarning, match=f"1/{ticks} s"):
        assert_allclose(known(read("time,rr", rows)), RR)


@pytest.mark.parametrize("value", ["0", "-1", "NaN", "25", "2e7", "1.5e9"])
def test_an_absurd_value_costs_only_itself(read, value):
    with pytest.warns(UserWarning, match="1 value.* line 202"):
        beats = read("RR", [*map(str, RR[:200]), value, *map(str, RR[200:])])
    assert_allclose(known(beats), RR)
    assert beats.length < RR.sum() / 1000 + 1


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time (s),QT Interval (s),RR Interval (s)", "{t:.3f},0.4,{s}"),
        ("Interval,RR (ms)", "1000,{ms}"),
        ("mean RR,RR", "800,{ms}"),
        ("RR,IBI", "15,{ms}"),
        ("time,RR (ms)\ns,-", "{t:.3f},{ms}"),
        (",RR", "1,{ms:.1f}"),
        ("RR [1/1024 s],RR quality", "{ms}e0,1"),
    ],
)
def test_the_best_name_that_gives_a_heart_is_read(read, header, form):
    assert_allclose(known(read(header, timed(form))), RR / (1.024 if "1024" in header else 1))


def test_the_caller_may_name_the_column_and_the_unit(read, tmp_path):
    rows = [f"{a:.0f},{b * 0.36}" for a, b in zip(RR[::-1], RR, strict=True)]
    with pytest.raises(ReadError, match=r"--column.*0: 'mother', 1: 'child'"):
        read("mother,child", rows)
    assert_allclose(known(read("mother,child", rows, column="child", unit="s/360")), RR)
    arguments = [str(tmp_path / "list.csv"), "--column", "1", "--unit", "s/360", "-o", "-"]
    assert f"{RR.mean():.1f}"[:4] in CliRunner().invoke(hrv_command, arguments).output
    with pytest.warns(UserWarning, match="'RR A', and not 'RR B'"):
        read("RR A,RR B", rows)


@pytest.mark.parametrize("header", ["RR (samples)", "RR (bpm)", "RR_ticks"])
def test_a_unit_that_is_no_time_is_refused(read, header):
    with pytest.raises(ReadError, match=r"not in a unit of time.*--unit"):
        read(header, map(str, RR))


@pytest.mark.parametrize("header", ["RR (s)", "RR (jiffies)"])
def test_a_unit_that_cannot_be_used_is_told_of(read, header):
    with pytest.warns(UserWarning, match="read as milliseconds"):
        assert_allclose(known(read(header, map(str, RR))), RR)


@pytest.mark.parametrize(("header", "first"), [("", 300), ("R peaks (s)", 5000), ("time", 40)])
def test_beat_times_may_begin_late(read, header, first):
    times = first + np.cumsum(RR) / 1000
    assert_allclose(read(header, (f"{time:.3f}" for time in times)).time, times)


def test_labels_are_used_or_told_of(read):
    labels = np.where(np.arange(len(RR)) % 50 == 7, "V", "N")
    rows = [f"{value},{label}" for value, label in zip(RR, labels, strict=True)]
    assert read("rr,kind", rows).label[1:].tolist() == labels.tolist()
    with pytest.warns(UserWarning, match="'class' looks like labels.*'odd'"):
        read("rr,class", (re.sub("V", "odd", row) for row in rows))


def test_a_list_may_be_a_dataframe_or_a_workbook(tmp_path):
    frame = pd.DataFrame({"time": np.cumsum(RR) / 1000, "RR (ms)": RR})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    for source in (frame, tmp_path / "a.xlsx"):
        assert_allclose(known(qrskit.read_beats(source)), RR)


def test_a_fit_file_gives_its_intervals_and_its_start_and_nothing_else(tmp_path):
    (path := tmp_path / "run.fit").write_bytes(straps.fit(RR))
    beats = qrskit.read_beats(path)
    assert_allclose(beats.rr[1:] * 1000, RR)
    assert beats.start == straps.START
    beats.write(tmp_path / "run.json")
    assert not re.search("612345678|position", (tmp_path / "run.json").read_text())


def test_a_pause_in_a_fit_file_is_a_gap_and_a_cut_is_told_of(tmp_path):
    (path := tmp_path / "run.fit").write_bytes(straps.fit(RR, paused=range(100, 160)))
    with pytest.warns(UserWarning, match="missing from its intervals"):
        assert_allclose(qrskit.read_beats(path).gaps, [[99, 159]], atol=1.5)
    path.write_bytes(straps.fit(RR)[:3000])
    with pytest.warns(UserWarning, match="cut short"):
        assert_allclose(known(qrskit.read_beats(path))[:100], RR[:100])
    path.write_bytes(straps.fit(RR)[:20])
    with pytest.raises(ReadError, match="FIT file is damaged"):
        qrskit.read_beats(path)


def test_ishne_annotations_lie_on_the_beats_of_their_recording(formats):
    marked = qrskit.read_beats(formats / "ishne/sample12.ann")
    found = qrskit.analyze(formats / "ishne/sample12.ecg")
    assert (len(marked), marked.fs, marked.start) == (87, 1000, found.start)
    assert np.abs(marked.time[:, None] - found.time).min(1).max() < 0.06
    assert np.nanmax(marked.rr) < 1.2


def test_a_batch_takes_lists_of_intervals_and_reports_on_them(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, export in straps.EXPORTS.items():
        (folder / name).write_text(export(RR))
    (folder / "watch.fit").write_bytes(straps.fit(RR))
    np.savetxt(folder / "bare.txt", RR, "%d")
    with pytest.warns(UserWarning, match="bare: .* read as RR intervals"):
        rows = qrskit.batch(folder, tmp_path / "out", report=True, hrv_window=120, jobs=1)
    assert [(row["status"], row["beats"]) for row in rows] == [("ok", len(RR) + 1)] * 8
    assert len(list((tmp_path / "out").glob("*.html"))) == 8
    assert [row["record"] for row in rows if row["warnings"]] == ["bare"]
