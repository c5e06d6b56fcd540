"""The scoring of classes and of episodes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qrskit
from qrskit import evaluate
from qrskit.evaluate import EpisodeScore, Score


def matrix(wanted, given):
    """Of beats a second apart. A dash stands for no beat."""
    sides = []
    for letters in (np.array(list(wanted)), np.array(list(given))):
        sides += [np.flatnonzero(letters != "-")[::-1], letters[letters != "-"][::-1]]
    return evaluate.class_matrix(*sides, 1, start=0)


@pytest.mark.parametrize(
    ("wanted", "given", "v", "s"),
    [
        ("NVAL", "NVSN", Score(1, 0, 0), Score(1, 0, 0)),
        ("VAE", "SV-", Score(0, 1, 2), Score(0, 1, 1)),
        ("--VA", "VSQQ", Score(0, 1, 1), Score(0, 1, 1)),
        ("F/f", "VVS", Score(0, 0, 0), Score(0, 0, 0)),
        ("FN", "SV", Score(0, 1, 0), Score(0, 1, 0)),
    ],
)
def test_classes_are_counted_by_the_rules_of_ec57(wanted, given, v, s):
    assert (matrix(wanted, given).score("V"), matrix(wanted, given).score("S")) == (v, s)


def test_matrices_add_up_and_print():
    rows = [line.split() for line in str(matrix("NV-", "N-Q") + matrix("NA", "NV")).splitlines()]
    assert ["".join(row) for row in rows] == [
        *("nsvfqo", "N200000", "S001000", "V000001", "F000000", "Q000000", "O000010")
    ]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["N"], "one label for each of 2"),
        (["N", ""], "not classified"),
        (["N", "Noise"], "'Noise'"),
    ],
)
def test_labels_that_are_no_classes_are_refused(labels, message):
    with pytest.raises(ValueError, match=message):
        evaluate.class_matrix([1, 2], ["N", "N"], [1, 2], labels, 1)


def test_episodes_are_counted_by_overlap_and_by_duration():
    wanted, given = [(0, 20), (40, 50), (70, 80)], [(15, 25), (28, 30), (72, 74), (76, 120)]
    found = evaluate.score_episodes(wanted, given, 100, start=10, ignore=[(90, 95)])
    assert found == EpisodeScore(3, 2, 4, 3, tp=11, fp=22, fn=19, tn=33)
    assert (found.episode_sensitivity, found.episode_ppv) == (2 / 3, 3 / 4)
    assert (found.sensitivity, found.ppv, found.specificity) == (11 / 30, 11 / 33, 33 / 55)
    assert (found + found).f1 == 22 / 63
    assert math.isnan(evaluate.score_episodes([], [], 100).f1)


SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)).map(sorted), max_size=4)


@given(SPANS, SPANS, SPANS)
def test_durations_equal_a_count_second_by_second(wanted, given, ignored):
    def inside(spans):
        return np.array([any(a <= second < b for a, b in spans) for second in range(3, 25)])

    cells = np.bincount((2 * inside(wanted) + inside(given))[~inside(ignored)], minlength=4)
    found = evaluate.score_episodes(wanted, given, 25, start=3, ignore=ignored)
    assert [found.tn, found.fp, found.fn, found.tp] == list(cells)


def test_a_span_that_ends_before_it_starts_is_refused():
    with pytest.raises(ValueError, match="detected must have a row of start and end"):
        evaluate.score_episodes([], [(5, 2)], 10)


def test_a_records_own_annotations_score_perfectly_and_flutter_is_left_out(data):
    beats = qrskit.read_beats(data / "mitdb/203.atr")
    found = evaluate.score_classes(data / "mitdb/203", beats, start=0)
    assert (found.score("V"), found.counts.sum()) == (Score(444, 0, 0), 2980)
    seconds = evaluate.score_fibrillation(data / "mitdb/203", beats, start=0)
    marks = pytest.importorskip("wfdb").rdann(str(data / "mitdb/203"), "atr")
    changes = np.array(marks.symbol) == "+"
    rhythms = np.char.strip(np.array(marks.aux_note)[changes], "\0")
    lengths = np.diff(marks.sample[changes] / 360, append=beats.length)
    assert seconds.tp + seconds.fn == pytest.approx(lengths[rhythms == "(AFIB"].sum())
    assert seconds.fp + seconds.tn == pytest.approx(
        lengths[~np.isin(rhythms, ["(AFIB", "(AFL"])].sum()
    )
