"""Beats from their times alone: labels, missed and extra beats, and episodes."""

import numpy as np
import pytest

from qrskit import Beats, hrv
from support.rhythms import fibrillation, joined, sinus, sinusoids, with_ectopy

TIMES = sinus(600)
RMSSD = 1000 * np.sqrt(np.mean(np.diff(TIMES, 2) ** 2))


def test_intervals_in_seconds_or_milliseconds_give_the_same_beats():
    for rr in (np.diff(TIMES), (1000 * np.diff(TIMES)).tolist()):
        beats = Beats.from_rr(rr)
        np.testing.assert_allclose(beats.time, TIMES)
        assert set(beats.label) == {"N"}
        assert (len(beats.noisy), len(beats.episodes)) == (0, 0)


def test_early_beats_are_ectopic():
    times, labels = with_ectopy(TIMES, 0.05)
    assert np.array_equal(Beats.from_times(times).label != "N", labels != "N")


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("missed", [[100, 400], [100, 101]])
def test_missed_beats_spoil_no_measure(missed, labelled):
    times = np.delete(TIMES, missed)
    beats = Beats.from_times(times, labels="N" * len(times) if labelled else None)
    assert hrv(beats).rmssd_ms[0] == pytest.approx(RMSSD, rel=0.01)


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7, 0.9])
def test_missed_and_extra_beats_become_noisy_spans(share):
    extra = TIMES[300] + share * (TIMES[301] - TIMES[300])
    beats = Beats.from_times(np.sort(np.append(np.delete(TIMES, 100), extra)))
    (first, second), summary = beats.noisy, beats.summary()
    assert first[0] < TIMES[100] < first[1]
    assert second[0] < extra < second[1]
    assert summary["rmssd_ms"] == pytest.approx(RMSSD, rel=0.02)


def test_strong_sinus_arrhythmia_keeps_its_intervals():
    summary = Beats.from_times(sinusoids(300, 1, [(0.25, 0.15)])).summary()
    assert (summary["nn_intervals"], summary["af_percent"]) == (summary["beats"] - 1, 0)


def test_fibrillation_is_found_to_within_ten_seconds_and_has_no_ectopic_beats():
    beats = Beats.from_times(joined(sinus(300), fibrillation(120), sinus(300)))
    [span] = beats.episodes.spans("af")
    assert span == pytest.approx((300, 420), abs=10)
    assert set(beats.label[(beats.time > span[0]) & (beats.time < span[1])]) == {"N"}
    summary = beats.summary()
    assert summary["af_percent"] == pytest.approx(100 * np.ptp(span) / beats.length, rel=0.01)
    assert (summary["af_episodes"], summary["longest_af_s"]) == (1, np.ptp(span))
    assert summary["rmssd_ms"] == pytest.approx(RMSSD, rel=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_a_strip_of_fibrillation_has_no_variability(seed):
    summary = Beats.from_times(fibrillation(30, seed)).summary()
    assert summary["af_percent"] > 90
    assert np.isnan(summary["sdnn_ms"])


@pytest.mark.parametrize(
    "times",
    [
        with_ectopy(TIMES, 0.2)[0],
        np.cumsum(np.tile([0.55, 1.05], 200) + np.random.default_rng(0).normal(0, 0.015, 400)),
        sinusoids(600, 1, [(0.2, 0.18), (0.07, 0.08)]),
    ],
    ids=["frequent ectopy", "bigeminy", "sinus arrhythmia"],
)
def test_other_irregular_rhythms_are_no_fibrillation(times):
    assert Beats.from_times(times).summary()["af_percent"] == 0


def test_each_kind_of_episode_runs_from_its_first_beat_to_its_last():
    parts = [
        ("N" * 30, 0.8),
        ("VVV", 0.5),
        ("N" * 30, 0.8),
        ("SSSS", 0.5),
        ("N" * 30, 0.8),
        ("VNVNVN", 0.8),
        ("N" * 10 + "VV" + "N" * 10, 0.8),
        ("N", 3.1),
        ("N" * 30, 0.8),
        ("N" * 40, 1.2),
        ("N" * 30, 0.8),
        ("N" * 60, 0.5),
    ]
    rr = np.concatenate([np.full(len(labels), interval) for labels, interval in parts])
    beats = Beats.from_times(np.cumsum(rr), labels="".join(labels for labels, _ in parts))
    found = beats.episodes
    first, last = np.searchsorted(beats.time, [found.start, found.end]).tolist()
    assert list(zip(found.kind, first, last, strict=True)) == [
        ("ventricular_run", 30, 32),
        ("supraventricular_run", 63, 66),
        ("bigeminy", 97, 101),
        ("pause", 124, 125),
        ("bradycardia", 155, 195),
        ("tachycardia", 227, 285),
    ]
    summary = beats.summary()
    assert [summary[f"{label}_beats"] for label in ("normal", *"svq")] == [274, 4, 8, 0]
    assert (summary["ventricular_run_episodes"], summary["pauses"]) == (1, 1)
    assert summary["longest_supraventricular_run_s"] == pytest.approx(1.5)


def test_a_long_silence_is_a_gap_and_no_pause():
    beats = Beats.from_times(np.r_[TIMES, TIMES + 700])
    assert beats.gaps.tolist() == [[TIMES[-1], 700]]
    assert beats.summary()["pauses"] == 0


def test_given_labels_are_kept_and_empty_ones_filled():
    labels = ["L", "A", "V", "/", ""] + ["N"] * 5
    assert "".join(Beats.from_times(np.arange(10.0), labels=labels).label) == "NSVQNNNNNN"
    assert "".join(Beats.from_rr([1] * 9, labels=labels[1:]).label) == "NSVQNNNNNN"


@pytest.mark.parametrize("count", range(4))
def test_hardly_any_beats_give_empty_results(count):
    beats = Beats.from_times(np.arange(count))
    assert (beats.label.tolist(), len(beats.episodes)) == (["Q"] * count, 0)
    assert hrv(beats).nn_intervals.tolist() == [0]
    assert beats.summary()["beats"] == count


@pytest.mark.parametrize(
    ("times", "labels", "message"),
    [
        ([1, 3, 2], None, r"sorted.*times\[2\]"),
        ([1, 2, 2], None, "duplicate"),
        ([-1, 2], None, "negative"),
        ([1, np.nan], None, "finite"),
        ([1, np.inf], None, "finite"),
        ([[1, 2]], None, "1-D"),
        ([1.7e9, 1.7e9 + 1], None, "seconds from the record's start"),
        ([1, 2], ["N"], "each of the 2 beats"),
        ([1, 2], ["N", "Normal"], "'Normal'"),
        ([1, 2], ["N", "X"], "'X'"),
    ],
)
def test_wrong_times_and_labels_are_refused(times, labels, message):
    with pytest.raises(ValueError, match=message):
        Beats.from_times(times, labels=labels)


@pytest.mark.parametrize("rr", [[0.8, 0], [0.8, -0.8], [np.nan, 0.8]])
def test_wrong_intervals_are_refused(rr):
    with pytest.raises(ValueError, match=r"rr must be (positive|finite)"):
        Beats.from_rr(rr)


def test_sample_numbers_given_as_times_get_a_warning():
    with pytest.warns(UserWarning, match="sample numbers"):
        Beats.from_times(np.rint(TIMES * 250))


@pytest.mark.parametrize("mean", [0.6, 0.95])
@pytest.mark.parametrize("fault", ["stray", "late", "skipped ectopic"])
def test_artifacts_leave_the_normal_intervals_and_are_not_ectopic(fault, mean):
    clean = np.diff(sinus(300, mean=mean))
    for at in range(30, 280, 25):
        rr = clean.copy()
        if fault == "stray":
            rr = np.insert(rr, at, 0.33 * mean)
        elif fault == "late":
            rr[at : at + 2] += 0.2 * mean, -0.2 * mean
        else:
            rr = np.r_[rr[:at], rr[at] + rr[at + 1], rr[at + 2 :]]
        summary = Beats.from_rr(rr).summary()
        assert summary["s_beats"] + summary["v_beats"] == 0
        assert summary["rmssd_ms"] == pytest.approx(1000 * np.diff(clean).std(), rel=0.03)


def test_healthy_volunteers_have_hardly_any_ectopy(data):
    paths = sorted(data.glob("gudb/[0-9]*.txt"))
    labels = np.concatenate([Beats.from_times(np.unique(np.loadtxt(x)) / 250).label for x in paths])
    assert np.isin(labels, ["S", "V"]).mean() < 0.003
