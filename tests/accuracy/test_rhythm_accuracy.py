"""Floors for classes, fibrillation and variability, on records that no weight was fitted to."""

import pytest

from benches.accuracy import hrv, rhythm

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.parametrize(
    ("names", "v", "s"),
    [(rhythm.MITDB_TEST, 0.975, 0.79), (rhythm.SVDB_VALIDATION, 0.98, 0.87)],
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
