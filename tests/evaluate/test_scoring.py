import math
import shutil

import numpy as np
import pytest

import qrskit
from qrskit import evaluate
from qrskit.evaluate import Score


def whole(reference, detected, **options):
    return evaluate.score(reference, detected, 1000, start=0, **options)


def test_empty_lists_score():
    assert whole([], []) == Score(0, 0, 0)
    assert math.isnan(whole([], []).f1)
    assert whole([5, 900], []) == Score(0, 0, 2)
    assert whole([], [5]).ppv == 0


def test_a_pair_may_be_150_ms_apart_and_no_more():
    assert whole([1000, 2000], [1150, 2151]) == Score(1, 1, 1)
    assert whole([1000, 2000], [1050, 2100], window=0.075) == Score(1, 1, 1)


def test_pairs_are_one_to_one_in_any_order():
    assert whole([2000, 1000], [1010, 2000, 990]) == Score(2, 1, 0)


def test_the_first_five_minutes_are_skipped_by_default():
    assert evaluate.score([10, 299, 301, 302], [20, 301], 1) == Score(1, 0, 1)


def test_the_first_beat_may_pair_with_a_detection_just_before_the_boundary():
    assert evaluate.score([300.05, 301], [299.95, 301], 1) == Score(2, 0, 0)


def test_a_detection_just_after_the_boundary_is_excused_if_the_next_is_closer():
    assert evaluate.score([299.98, 300.9], [300.02, 300.9], 1) == Score(1, 0, 0)
    assert evaluate.score([299.98, 300.9], [300.2, 300.9], 1) == Score(1, 1, 0)


def test_flutter_excuses_reference_marks_and_unmatched_detections():
    found = whole([1000, 5000, 9000], [1000, 4500, 6000, 7000], ignore=[[4000, 6000]])
    assert found == Score(1, 1, 1)


def test_gross_counts_add_up_and_means_skip_records_without_a_figure():
    scores = [Score(9, 1, 0), Score(0, 0, 10)]
    assert evaluate.gross(scores) == Score(9, 1, 10)
    assert evaluate.mean_per_record(scores) == pytest.approx(
        {"sensitivity": 0.5, "ppv": 0.9, "f1": 9 / 19}
    )


def test_mitdb_has_its_published_number_of_beats(data):
    marks = [evaluate.read_annotations(path) for path in data.glob("mitdb/*.hea")]
    assert sum(len(record.beats) for record in marks) == 109_494
    assert sum(len(record.flutter) for record in marks) == 6


def test_a_record_is_scored_against_its_own_annotations(data):
    beats = qrskit.analyze(data / "mitdb/100.hea", delineator=None)
    assert evaluate.score_record(data / "mitdb/100", beats, start=0) == Score(2273, 0, 0)
    assert evaluate.score_record(data / "mitdb/100.hea", beats) == Score(1902, 0, 0)


def test_missing_or_cut_annotations_are_read_errors(data, tmp_path):
    shutil.copy(data / "mitdb/100.hea", tmp_path)
    with pytest.raises(qrskit.ReadError, match=r"100\.atr: no such"):
        evaluate.read_annotations(tmp_path / "100.hea")
    (tmp_path / "100.atr").write_bytes((data / "mitdb/100.atr").read_bytes()[:1000])
    with pytest.raises(qrskit.ReadError, match="cut short"):
        evaluate.read_annotations(tmp_path / "100.hea")


def test_nan_positions_are_refused():
    with pytest.raises(ValueError, match="detected must be finite"):
        whole([1], [np.nan])


@pytest.mark.parametrize(("fs", "reach"), [(250, 38), (125, 19), (257, 39), (128, 19)])
def test_the_window_is_rounded_to_whole_samples_as_bxb_does(fs, reach):
    beats = np.arange(1, 11) * fs
    assert [evaluate.score(beats, beats + late, fs, start=0).tp for late in (reach, reach + 1)] == [
        10,
        0,
    ]


def test_scoring_stops_where_the_header_ends_the_record(data, tmp_path):
    for name in ("100.dat", "100.atr"):
        shutil.copyfile(data / "mitdb" / name, tmp_path / name)
    header = tmp_path / "100.hea"
    header.write_text((data / "mitdb/100.hea").read_text().replace("650000", "216000"))
    assert evaluate.score_record(header, qrskit.analyze(header)) == Score(389, 0, 0)
