import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qrskit._beats import Beats
from qrskit._measures.summary import FIELDS, summarize
from qrskit._present.text import format_duration, format_summary


def beats_at(times, length=None, gaps=(), species="human", **columns):
    times = np.asarray(times, float)
    gaps = np.reshape(np.asarray(gaps, float), (-1, 2))
    rr = np.diff(times, prepend=np.nan)
    rr[np.searchsorted(times, gaps[:, 0])] = np.nan
    unknown = ("onset", "offset", "duration", "amplitude", "confidence", "correlation")
    plain = {name: np.full(len(times), np.nan) for name in unknown} | {
        "shape": np.full(len(times), -1),
        "morphology": np.full(len(times), ""),
        "paced": np.zeros(len(times), bool),
    }
    return Beats(
        time=times,
        sample=np.rint(times * 250).astype(np.int64),
        rr=rr,
        fs=250.0,
        length=times[-1] + 0.5 if length is None else length,
        gaps=gaps,
        settings={"species": species},
        **plain | columns,
    )


def test_rates_and_their_classes_follow_the_intervals():
    summary = beats_at(np.cumsum([1.2] * 100 + [0.8] * 150 + [0.5] * 400)).summary()
    assert summary["beats"] == 650
    assert (summary["min_rate_bpm"], summary["max_rate_bpm"]) == pytest.approx((50, 120))
    assert summary["mean_rate_bpm"] == pytest.approx(60 * 649 / 438.8)
    assert summary["bradycardia_s"] == pytest.approx(120, abs=3)
    assert summary["tachycardia_s"] == pytest.approx(200, abs=3)
    assert summary["rate_class"] == "normal"


@pytest.mark.parametrize(
    ("rate", "limits", "expected"),
    [
        (59, {}, "bradycardia"),
        (60, {}, "normal"),
        (100, {}, "normal"),
        (101, {}, "tachycardia"),
        (55, {"bradycardia": 50}, "normal"),
        (95, {"tachycardia": 90}, "tachycardia"),
    ],
)
def test_the_rate_class_has_settable_limits(rate, limits, expected):
    summary = beats_at(0.1 + np.arange(200) * 60 / rate).summary(**limits)
    assert summary["rate_class"] == expected
    assert (summary["bradycardia_s"] + summary["tachycardia_s"] == 0) == (expected == "normal")


def test_limits_in_the_wrong_order_are_refused():
    with pytest.raises(ValueError, match="must not exceed"):
        beats_at([1, 2]).summary(bradycardia=120)


def test_a_gap_is_no_pause_and_lowers_no_rate():
    times = np.r_[np.arange(0, 100.0), np.arange(200, 300.0), 302.5]
    summary = beats_at(times, 400, gaps=[(99.5, 199.5)]).summary()
    assert (summary["pauses"], summary["longest_pause_s"]) == (1, 3.5)
    assert summary["usable_percent"] == 75
    assert summary["min_rate_bpm"] > 55


def test_a_noisy_span_makes_no_pause_and_changes_no_rate():
    times = np.r_[np.arange(0, 100.0), 100 + np.arange(60) / 3, 125, np.arange(126, 200.0)]
    summary = beats_at(times, 200, noisy=np.array([[99.5, 125.5]])).summary()
    assert (summary["usable_percent"], summary["clean_percent"]) == (100, 87)
    assert (summary["pauses"], summary["tachycardia_s"], summary["sdnn_ms"]) == (0, 0, 0)
    assert summary["mean_rate_bpm"] == summary["max_rate_bpm"] == pytest.approx(60)


def test_with_labels_a_normal_interval_is_any_between_two_n_beats():
    rr, label = np.tile([0.7, 1.0, 1.1, 0.9], 25), np.full(100, "N")
    label[[10, 50, 51]] = list("SVQ")
    summary = beats_at(np.cumsum(rr), label=label, shape=np.arange(100) // 50).summary()
    assert summary["nn_intervals"] == 99 - 5
    assert (summary["s_percent"], summary["v_beats"]) == (1, 1)
    assert re.search(r"V beats +1 +ventricular; 1.0 % of beats", format_summary(summary))


def test_limits_are_scaled_for_the_species():
    summary = summarize(beats_at(np.cumsum([0.1] * 900 + [0.4, 0.1]), species="mouse"))
    assert (summary["rate_class"], summary["tachycardia_s"], summary["pauses"]) == ("normal", 0, 1)


def test_variability_leaves_out_premature_uncommon_and_doubtful_beats():
    rr = np.full(300, 0.8)
    rr[50:52], rr[100:102], rr[200:202] = (0.5, 1.1), (0.75, 0.85), (0.75, 0.85)
    shape, confidence = np.zeros(300, int), np.ones(300)
    shape[100], confidence[200] = 1, 0.5
    summary = beats_at(np.cumsum(rr), shape=shape, confidence=confidence).summary()
    assert summary["nn_intervals"] == 299 - 6
    assert (summary["sdnn_ms"], summary["rmssd_ms"]) == pytest.approx((0, 0), abs=1e-6)
    assert summary["uncommon_percent"] == pytest.approx(100 / 300)


def test_variability_equals_neurokit2s_on_the_same_intervals():
    neurokit2 = pytest.importorskip("neurokit2")
    peaks = np.cumsum(np.random.default_rng(0).integers(190, 215, 400))
    theirs = neurokit2.hrv_time(peaks, sampling_rate=250).iloc[0]
    ours = beats_at(peaks / 250).summary()
    assert ours["nn_intervals"] == 399
    assert [ours["sdnn_ms"], ours["rmssd_ms"], ours["pnn50_percent"]] == pytest.approx(
        [theirs.HRV_SDNN, theirs.HRV_RMSSD, theirs.HRV_pNN50]
    )


def test_the_width_is_the_median_of_those_known():
    widths = np.array([0.3, np.nan, 0.08, 0.1, 0.07])
    assert beats_at(range(5), duration=widths).summary()["qrs_width_ms"] == pytest.approx(90)


def test_what_was_not_measured_is_nan_and_has_no_line():
    summary = beats_at([1, 2, 3]).summary()
    for name in ("min_rate_bpm", "qrs_width_ms", "paced_percent", "v_beats", "af_percent"):
        assert math.isnan(summary[name])
    assert "QRS" not in format_summary(summary)
    assert "60.0 bpm" in format_summary(summary)


@given(st.lists(st.floats(0.01, 90), max_size=12), st.floats(0, 100))
def test_any_table_gives_plain_values_and_text(intervals, tail):
    summary = beats_at(np.cumsum(intervals), sum(intervals) + tail).summary()
    assert tuple(summary) == FIELDS
    assert {type(value) for value in summary.values()} <= {int, float, str}
    assert "Infinity" not in json.dumps(summary)
    assert "nan" not in format_summary(summary)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(8.46, "8.5 s"), (59.99, "1 min"), (1805.6, "30 min 6 s"), (86400, "24 h"), (6e5, "6 d 23 h")],
)
def test_durations_read_naturally(seconds, text):
    assert format_duration(seconds) == text
