"""Questions, and answers that carry over to the beats like them."""

import numpy as np
import pytest

import qrskit
from qrskit import Beats, Edits
from support.rhythms import sinus, with_ectopy
from support.tables import assert_same_beats


def of_label(beats, label):
    return beats.time[(beats.label == label) & (beats.time > 80) & (beats.time < 230)]


def test_an_answer_carries_over_to_its_like_and_to_no_others(beats):
    ventricular = of_label(beats, "V")
    taught = beats.edit(Edits().teach(ventricular[0], "Q"))
    assert len(ventricular) > 1
    assert np.array_equal(of_label(taught, "Q"), ventricular)
    assert np.array_equal(of_label(taught, "N"), of_label(beats, "N"))
    assert (taught.edited.sum(), taught.probability[taught.edited]) == (1, 1)


def test_a_plain_label_does_not_carry_over(beats):
    assert len(of_label(beats.edit(Edits().label(of_label(beats, "V")[0], "Q")), "Q")) == 1


@pytest.mark.parametrize("is_first", [True, False])
def test_an_answer_never_overrides_another_edit(beats, is_first):
    first, second = of_label(beats, "V")[:2]
    steps = [Edits().label(second, "V"), Edits().teach(first, "Q")][:: 1 if is_first else -1]
    assert second in of_label(beats.edit(steps[0]).edit(steps[1]), "V")


def test_the_commonest_beats_can_be_taught_too():
    beats = qrskit.analyze(qrskit.simulate(120, 250)[0], 250)
    assert np.mean(beats.edit(Edits().teach(beats.time[50], "Q")).label == "Q") > 0.9


def test_an_answer_carries_over_in_a_list_of_intervals():
    times, labels = with_ectopy(sinus(600), 0.03)
    taught = Beats.from_times(times).edit(Edits().teach(times[labels == "V"][0], "S"))
    assert np.mean(taught.label[labels == "V"] == "S") > 0.9
    assert set(taught.label[labels == "N"]) == {"N"}


def test_nothing_is_asked_when_nothing_is_in_doubt():
    for beats in (qrskit.analyze(qrskit.simulate(300, 250)[0], 250), Beats.from_times([])):
        assert beats.questions(5).tolist() == []
        assert not beats.summary()["review_advised"]
    with pytest.raises(ValueError, match="n must be at least 0"):
        beats.questions(-1)


def test_a_stored_table_asks_and_learns_as_its_analysis_does(data, tmp_path):
    beats = qrskit.analyze(data / "svdb/821.hea")
    beats.write(tmp_path / "r.parquet")
    stored, asked = qrskit.read_beats(tmp_path / "r.parquet"), beats.questions(8)
    assert len(set(asked) & set(beats.time)) == 8
    assert np.array_equal(stored.questions(8), asked)
    taught = stored.edit(Edits().teach(asked[:4], "S").teach(asked[4:], "N"))
    assert not set(taught.questions(50)) & set(asked)
    assert_same_beats(qrskit.analyze(data / "svdb/821.hea", edits=taught.edits), taught)


def test_a_review_is_advised_where_many_labels_are_uncertain(data):
    doubtful, clear = (
        qrskit.analyze(data / f"{x}.hea").summary() for x in ("svdb/855", "mitdb/115")
    )
    assert (doubtful["review_advised"], clear["review_advised"]) == (True, False)
    assert doubtful["uncertain_beats"] > 20 > clear["uncertain_beats"]
