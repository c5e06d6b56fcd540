"""The heart rate around events."""

import numpy as np
import pytest

import qrskit
from qrskit import Beats

# A beat a second until 100 s, and then one every 0.8 s.
TIMES = np.append(np.arange(100.0), np.arange(100, 200, 0.8))
BEATS = Beats.from_times(TIMES, labels=["N"] * len(TIMES))


def test_each_interval_counts_by_its_time_in_the_step():
    found = qrskit.event_related(BEATS, {"tone": [99.75]}, after=1)
    assert found.lag.tolist() == [-0.75, -0.25, 0.25, 0.75]
    np.testing.assert_allclose(found.rate_bpm, [[60, 60, 67.5, 75]])
    np.testing.assert_allclose(found.change_bpm, [[0, 0, 7.5, 15]], atol=1e-9)


@pytest.mark.parametrize(
    ("edits", "reason"),
    [
        (qrskit.Edits().label(53, "V"), "ectopic beats"),
        (qrskit.Edits().mark(52.2, 53.8, "noisy"), "noise"),
    ],
)
def test_what_is_not_normal_gives_nan_and_no_response(edits, reason):
    found = qrskit.event_related(BEATS.edit(edits), [20, 50, 53.5])
    assert found.reason.tolist() == ["", reason, reason]
    assert found.lag[np.isnan(found.change_bpm[1])].tolist() == [2.25, 2.75, 3.25, 3.75]
    assert np.isnan(found.change_bpm[2]).all()
    assert np.nanmax(np.abs(found.change_bpm)) < 1e-9


def test_an_event_outside_the_record_is_named():
    with pytest.warns(UserWarning, match="1 of 2 events lie outside"):
        found = qrskit.event_related(BEATS, [50, 500])
    assert (found.reason[1], np.isnan(found.rate_bpm[1]).all()) == ("outside the record", True)
    with pytest.raises(ValueError, match="every event lies outside the record"):
        qrskit.event_related(BEATS, [5000])
    with pytest.raises(ValueError, match="no events"):
        qrskit.event_related(BEATS, BEATS.events)


def test_the_long_form_and_the_means_by_condition(tmp_path):
    (tmp_path / "trials.csv").write_text("name,onset\na,20\nb,100\na,40\n")
    found = qrskit.event_related(BEATS, tmp_path / "trials.csv", step=1)
    frame = found.to_pandas()
    assert (len(found), len(frame)) == (3, 21)
    np.testing.assert_allclose(
        frame[frame.lag > 0].groupby("name").change_bpm.mean(), [0, 15], atol=1e-9
    )
    means = [line.get_ydata()[-1] for line in found.plot().axes[0].lines[:2]]
    np.testing.assert_allclose(means, [0, 15], atol=1e-9)
    with pytest.raises(ValueError, match="replace an input"):
        found.write(tmp_path / "trials.csv")
