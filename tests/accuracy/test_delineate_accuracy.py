"""Floors on records that no weight was fitted to. They only ever rise."""

import numpy as np
import pytest

from support.limit_marks import (
    PACED_RECORDS,
    delineator,
    mitdb_beats,
    pooled_errors,
    read_qtdb,
    separation,
    with_motion,
)


@pytest.fixture(scope="module")
def qtdb(data):
    return read_qtdb(data)


@pytest.fixture(scope="module")
def mitdb(data):
    return mitdb_beats(data, "robust", slice(None))


def test_qrsdel_reproduces_its_papers_table(qtdb):
    errors = pooled_errors(delineator("qrsdel"), qtdb)
    assert errors.found > 0.99
    assert errors.onset == pytest.approx((13.09, 17.48), abs=1)
    assert errors.peak == pytest.approx((-11.47, 12.01), abs=1)
    assert errors.offset == pytest.approx((-2.41, 22.34), abs=1)


@pytest.mark.parametrize(
    ("snr", "onset", "offset", "bias"), [(None, 12.2, 12.3, 3.5), (0, 17.1, 20.3, 5.7)]
)
def test_the_default_limits_hold_on_the_qt_database(qtdb, data, snr, onset, offset, bias):
    records = qtdb if snr is None else list(with_motion(qtdb, data, snr))
    errors = pooled_errors(delineator("robust"), records)
    assert errors.found > 0.999
    assert errors.onset.sd < onset
    assert errors.offset.sd < offset
    assert max(abs(errors.onset.mean), abs(errors.offset.mean)) < bias


def test_the_width_tells_wide_complexes_from_normal_ones(mitdb):
    assert separation(mitdb, "LRVE/") > 0.975


def test_the_pacing_flag_finds_paced_beats_and_few_others(mitdb):
    assert mitdb["paced"][mitdb["symbol"] == "/"].mean() > 0.99
    assert mitdb["paced"][~np.isin(mitdb["record"], PACED_RECORDS)].mean() < 0.0004
