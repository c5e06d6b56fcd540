"""What a person says is final, and the rest follows from it."""

from dataclasses import replace

import numpy as np
import pytest

import qrskit
from qrskit import Beats, Edits
from qrskit._present.report import write_report
from support.rhythms import fibrillation, sinus, with_ectopy
from support.tables import assert_same_beats


def near(beats, time):
    return int(np.abs(beats.time - time).argmin())


def test_no_edits_change_nothing(beats):
    assert_same_beats(beats.edit(Edits()), beats)
    assert not beats.edited.any()


def test_a_label_reaches_the_summary_the_variability_and_the_waves(beats):
    at = near(beats, 100)
    edited = beats.edit(Edits().label(beats.time[at] + 0.1, "V"))
    assert (beats.label[at], edited.label[at]) == ("N", "V")
    assert np.flatnonzero(edited.edited).tolist() == [at]
    assert edited.summary()["v_beats"] == beats.summary()["v_beats"] + 1
    before, after = (qrskit.hrv(x, spans=[(80, 140)]).nn_intervals[0] for x in (beats, edited))
    assert after == before - 2
    assert np.isnan(edited.pr[at])
    assert edited.edit(Edits().label(beats.time[at], "N")).pr[at] == beats.pr[at] > 0


def test_labels_make_and_unmake_a_run(beats):
    [run] = beats.episodes.spans("ventricular_run")
    times = beats.time[near(beats, 100) :][:3]
    in_run = beats.time[(beats.time >= run[0]) & (beats.time <= run[1])]
    edited = beats.edit(Edits().label(in_run, "N").label(times, "V"))
    assert edited.episodes.spans("ventricular_run").tolist() == [[times[0], times[2]]]


def test_removed_beats_leave_a_pause(beats):
    at = near(beats, 100)
    edited = beats.edit(Edits().remove(beats.time[at : at + 3]))
    assert len(edited) == len(beats) - 3
    assert edited.episodes.spans("pause").tolist() == [beats.time[[at - 1, at + 3]].tolist()]


def test_a_moved_beat_keeps_its_limits_only_while_it_stays_on_its_complex(beats):
    at = near(beats, 100)
    nudged, far = (
        beats.edit(Edits().move(beats.time[at], beats.time[at] + x)) for x in (0.02, 0.3)
    )
    assert nudged.rr[at] == pytest.approx(beats.rr[at] + 0.02)
    assert (nudged.onset[at], nudged.sample[at]) == (beats.onset[at], beats.sample[at] + 5)
    assert np.isnan([far.onset[at], far.t_peak[at]]).all()
    assert far.label[at] != ""


@pytest.mark.parametrize("miss", [-0.1, 0.07])
def test_an_added_beat_snaps_to_a_complex_that_the_analysis_dropped(signal, beats, miss):
    fewer = qrskit.analyze(signal, 250, min_correlation=0.9)
    lost = beats.time[(beats.label == "V") & (beats.time > 80)][0]
    assert np.abs(fewer.time - lost).min() > 0.3
    edited = fewer.edit(Edits().add(lost + miss, "V"))
    at = near(edited, lost)
    assert (edited.time[at], edited.label[at]) == (pytest.approx(lost, abs=0.004), "V")
    assert edited.edited[at]


def test_adding_a_removed_beat_brings_it_back_whole(beats):
    time = beats.time[near(beats, 100)]
    back = beats.edit(Edits().remove(time)).edit(Edits().add(time + 0.05))
    assert_same_beats(back, beats, 1e-9, ("time", "rr", "label", "onset", "qt"))


def test_without_the_signal_a_beat_is_added_where_it_was_put():
    times = sinus(120)
    missing = Beats.from_times(np.delete(times, 50))
    mended = missing.edit(Edits().add(times[50]))
    assert len(missing.noisy) == 1
    assert_same_beats(mended, Beats.from_times(times), columns=("time", "rr", "label"))
    assert len(mended.edit(Edits().add(times[50] + 0.01))) == len(times)


def test_fibrillation_can_be_overruled_and_declared(beats):
    [span] = beats.episodes.spans("af")
    edited = beats.edit(Edits().mark(0, 300, "sinus").mark(80, 130, "af"))
    assert edited.episodes.spans("af").tolist() == [[80, 130], [300, span[1]]]
    declared = (beats.time > 80) & (beats.time < 130)
    assert "S" not in edited.label[declared]
    assert np.isnan(edited.p_peak[declared]).all()
    assert qrskit.hrv(edited, spans=[(85, 125)]).nn_intervals[0] == 0
    assert beats.edit(Edits().mark(0, 9999, "sinus")).summary()["af_percent"] == 0


def test_a_label_outlasts_fibrillation_and_noise(beats):
    rows = [near(beats, 55), near(beats, 300)]
    assert beats.edit(Edits().label(beats.time[rows], "S")).label[rows].tolist() == ["S", "S"]


def test_ectopy_that_a_person_labels_is_no_fibrillation():
    beats = Beats.from_times(fibrillation(120))
    is_early = beats.rr < np.nanquantile(beats.rr, 0.8)
    assert beats.summary()["af_percent"] > 90
    assert beats.edit(Edits().label(beats.time[is_early], "S")).summary()["af_percent"] == 0


def test_a_later_mark_wins(beats):
    edited = beats.edit(
        Edits().mark(0, 100, "clean").mark(200, 220, "noisy").mark(205, 210, "clean")
    )
    assert edited.noisy.tolist() == [[200, 205], [210, 220]]
    assert edited.summary()["clean_percent"] > beats.summary()["clean_percent"]


def test_a_marked_run_labels_its_beats_and_any_kind_can_be_marked(beats):
    edited = beats.edit(Edits().mark(100, 104, "ventricular_run").mark(110, 130, "bradycardia"))
    assert set(edited.label[(edited.time > 100) & (edited.time < 104)]) == {"V"}
    assert edited.episodes.spans("ventricular_run")[0].tolist() == [100, 104]
    assert edited.episodes.spans("bradycardia").tolist() == [[110, 130]]


def test_one_label_among_unlabelled_beats_does_not_cost_the_others(signal):
    beats = qrskit.analyze(signal, 250, classifier=None)
    assert set(beats.edit(Edits().remove(beats.time[9])).label) == {""}
    edited = beats.edit(Edits().label(beats.time[9], "V"))
    assert edited.summary()["nn_intervals"] == pytest.approx(
        beats.summary()["nn_intervals"], rel=0.1
    )


def test_a_table_that_a_program_changed_is_edited_as_it_stands(beats):
    changed = replace(beats, label=np.where(beats.label == "V", "Q", beats.label))
    edited = changed.edit(Edits().label(beats.time[9], "V"))
    assert edited.summary()["v_beats"] == 1


def test_an_animals_edits_reach_as_far_as_its_beats_allow():
    beats = Beats.from_times(with_ectopy(sinus(120), 0.02)[0] / 7.5, species="mouse")
    assert beats.edit(Edits().label(beats.time[9] + 0.015, "Q")).label[9] == "Q"
    with pytest.raises(ValueError, match=r"within 0\.02 s"):
        beats.edit(Edits().remove(beats.time[9] + 0.04))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda t: Edits().label(t, "V").remove(152), r"remove at 152\.000 s \(no beat"),
        (lambda t: Edits().remove([t, t]), "no beat"),
        (lambda t: Edits().add(541), "outside the record"),
        (lambda t: Edits().mark(600, 700, "noisy"), "outside the record"),
        (lambda t: Edits().add(152).move(152, t), "another beat"),
        (lambda t: Edits().label(t, "PVC"), "unknown label 'PVC'; choose from N, S, V, Q"),
        (lambda t: Edits().add(t, ""), "unknown label"),
        (lambda t: Edits().mark(1, 2, "afib"), "unknown kind 'afib'.*noisy"),
        (lambda t: Edits().mark(2, 1, "af"), "end after"),
        (lambda t: Edits().remove(np.nan), "seconds"),
        (lambda t: Edits().move([1, 2], 3), "2 times"),
    ],
)
def test_a_wrong_edit_is_refused(beats, make, message):
    with pytest.raises(ValueError, match=message):
        beats.edit(make(beats.time[100]))
    assert len(beats.edits) == 0


def test_the_report_says_what_was_edited(beats, tmp_path):
    edited = beats.edit(Edits().label(beats.time[5:8], "V").mark(100, 190, "noisy"))
    write_report(edited, tmp_path / "r.html", name="r")
    text = "labelled 3 beats as V, marked 1 span as noisy (1 min 30 s)"
    assert text in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_column_of_the_wrong_length_is_not_dropped_in_silence(beats):
    with pytest.warns(UserWarning, match=r"left unknown: label \(5\)"):
        assert set(replace(beats, label=beats.label[:5]).label) == {""}
