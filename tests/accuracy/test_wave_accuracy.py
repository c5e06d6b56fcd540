"""Floors for the P and T waves, on records that no weight was fitted to. They only ever rise."""

import pytest

from support.limit_marks import read_qtdb, with_motion
from support.wave_marks import FIBRILLATING, pooled_wave_errors, with_p_wave


@pytest.mark.parametrize(
    ("snr", "p_found", "ceilings"),
    [(None, 0.96, (16.8, 16.5, 30.5)), (12, 0.9, (17.5, 17, 31.5))],
)
def test_the_limits_hold_on_the_qt_database(data, snr, p_found, ceilings):
    records = read_qtdb(data)
    errors = pooled_wave_errors(records if snr is None else with_motion(records, data, snr))
    assert errors.p_found > p_found
    assert errors.t_found > 0.96
    for name, ceiling in zip(("p_onset", "p_offset", "t_offset"), ceilings, strict=True):
        assert errors.error(name).sd < ceiling


def test_sinus_beats_have_a_p_wave_and_others_seldom_do(data):
    shares = with_p_wave(data, [*FIBRILLATING, "100", "119", "233"])
    assert shares["sinus"] > 0.95
    assert max(shares["fibrillation"], shares["ventricular"]) < 0.02
