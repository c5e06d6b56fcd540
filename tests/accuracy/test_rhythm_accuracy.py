"""Floors for classes, fibrillation and variability. Only svdb was seen in training."""

import pytest

from benches.accuracy import hrv, labels, rhythm

pytestmark = pytest.mark.usefixtures("data")


# Three seeds gave V 98.5 to 98.7 and S 82.3 to 83.0 on DS2, and V 99.5 and S 91.8 to 92.1 on svdb.
@pytest.mark.parametrize(
    ("names", "v", "s"),
    [(rhythm.MITDB_TEST, 0.98, 0.81), (rhythm.SVDB_VALIDATION, 0.99, 0.9)],
    ids=["DS2", "svdb"],
)
def test_f1_of_the_ectopic_classes(names, v, s):
    matrix = rhythm.classes(names)
    assert matrix.score("V").f1 > v
    assert matrix.score("S").f1 > s


def test_fibrillation_by_duration_on_ds2():
    # Three seeds of the network on intervals gave 92.8 to 93.2 %.
    assert rhythm.fibrillation(rhythm.MITDB_TEST).f1 > 0.92


def test_fibrillation_from_beat_times_alone_on_afdb():
    score = rhythm.fibrillation_from_times(rhythm.annotated("afdb"), "qrs")
    # Three seeds gave 97.2 to 97.5 %, at a specificity of 98.5 to 99.0 %.
    assert score.sensitivity > 0.97
    assert score.specificity > 0.984


def test_five_minute_rmssd_agrees_with_that_of_the_references_normal_beats():
    assert hrv.agreement(rhythm.SVDB_VALIDATION).mean() > 0.5
    assert hrv.agreement(set(rhythm.MITDB_TEST) - set(hrv.FIBRILLATION)).mean() > 0.8


def test_twenty_answers_correct_many_labels():
    tally = labels.Tally(answers=(0, 20))
    for name in ("mitdb/202", "mitdb/222", "mitdb/232"):
        tally.add(name)
    before, after = (matrix.score("S") for matrix in tally.matrices.values())
    assert after.fp + after.fn < 0.8 * (before.fp + before.fn)
