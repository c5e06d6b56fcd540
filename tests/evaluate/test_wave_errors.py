import numpy as np
import pytest
import wfdb

import qrskit
from qrskit.evaluate import WaveErrors, read_wave_marks, wave_errors

NAN = np.nan
BEAT = np.array([-50, -40, -28, -10, 0, 12, 40, 70, 90.0])


def test_marks_are_gathered_around_their_beats(tmp_path):
    # A whole beat with a U wave, then one with no P wave and a T wave of two peaks and no onset.
    samples = [50, 60, 72, 90, 100, 112, 140, 170, 190, 210, 230, 390, 400, 412, 450, 470, 490]
    symbols = list("(p)(N)(t)u)(V)tt)")
    wfdb.wrann("a", "wave", np.array(samples), symbols, fs=250, write_dir=str(tmp_path))
    expected = [100 + BEAT, [NAN, NAN, NAN, 390, 400, 412, NAN, 450, 490]]
    np.testing.assert_array_equal(read_wave_marks(tmp_path / "a", "wave"), expected)


def test_errors_are_test_minus_reference_and_a_missed_wave_or_beat_is_not_found():
    reference = BEAT + np.array([[100], [400], [700], [1000]])
    found = reference[:3] + np.array([[1], [3], [2]])
    found[2, :3] = NAN
    test = found[:, 4], qrskit.Waves(*found[:, [0, 1, 2, 6, 7, 8]].T)
    errors = WaveErrors.pool([wave_errors(reference, test, 250)] * 2)
    assert (len(errors), errors.p_found, errors.t_found) == (8, 0.5, 0.75)
    assert errors.error("p_onset") == (8, 4)
    assert errors.error("t_offset").mean == 8


def test_beats_also_give_the_errors_of_the_intervals():
    beats = qrskit.analyze(qrskit.simulate(20, 250)[0], 250, waves=True)
    names = ["p_onset", "p_peak", "p_offset", "onset", "time", "offset", "t_onset", "t_peak"]
    reference = np.column_stack([*(getattr(beats, name) for name in names), beats.t_offset - 0.02])
    errors = wave_errors(reference * 250, beats, 250)
    assert (*errors.error("qt"), *errors.error("pr")) == pytest.approx((20, 0, 0, 0), abs=1e-6)
    with pytest.raises(ValueError, match="analyze with waves=True"):
        wave_errors(reference, qrskit.analyze(qrskit.simulate(20, 250)[0], 250), 250)
