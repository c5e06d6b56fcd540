import numpy as np
import pytest

from qrskit.evaluate import LimitErrors, limit_errors


def test_errors_are_test_minus_reference_in_ms():
    errors = limit_errors([[10, 20, 30], [110, 120, 130]], [[111, 120, 127], [13, 21, 29]], 250)
    assert (errors.onset, errors.peak, errors.offset) == ((8, 4), (2, 2), (-8, 4))
    assert errors.found == 1


def test_a_complex_pairs_with_the_first_that_overlaps_it_or_is_missed():
    reference = [[10, 30], [110, 130], [210, 230]]
    errors = limit_errors(
        reference, [[0, 5], [8, 12], [15, 30], [np.nan, np.nan], [150, 170]], 1000
    )
    assert errors.found == pytest.approx(1 / 3)
    assert errors.errors[0, ::2].tolist() == [-2, -18]
    assert np.isnan(errors.peak.mean)


def test_pooling_shows_errors_that_are_constant_within_each_record():
    records = [limit_errors([[10, 30]] * 2, [[10 + late, 30]], 1000) for late in (-5, 5)]
    assert [record.onset.sd for record in records] == [0, 0]
    assert LimitErrors.pool(records).onset == (0, 5)


def test_empty_lists_score():
    assert limit_errors([[1, 2]], [], 250).found == 0
    assert len(limit_errors([], [[1, 2]], 250)) == len(LimitErrors.pool([])) == 0
    assert "nan" in repr(LimitErrors.pool([]))


@pytest.mark.parametrize(("rows", "message"), [([1, 2], "rows of"), ([[5, 1]], "after its offset")])
def test_malformed_rows_are_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        limit_errors(rows, [], 250)
