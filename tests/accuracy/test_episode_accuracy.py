"""Floors for the rhythms that are judged from the waveform.

But for `nstdb`, DS2 and `gudb`, these records trained the networks, so the floors guard against
faults and say little of new patients. The manual's figures come from cross-validation.
No floor is above the worst of three seeds.
"""

import numpy as np
import pytest

from benches.accuracy import episodes
from benches.accuracy.episodes import shipped
from qrskit import Beats
from support.split import DS2

pytestmark = pytest.mark.usefixtures("data")


def test_ventricular_rhythms_and_asystole_by_duration_on_vfdb():
    scores = episodes.vfdb(shipped)
    assert scores["ventricular"].sensitivity > 0.9
    assert scores["ventricular"].specificity > 0.97
    assert scores["fibrillation"].sensitivity > 0.85
    assert scores["asystole"].sensitivity > 0.7


def test_true_alarms_are_found_and_false_ones_seldom_repeated():
    found = episodes.alarms(shipped)
    assert found["Ventricular_Tachycardia", True] >= 75
    assert found["Ventricular_Tachycardia", False] <= 12
    assert found["Asystole", True] >= 70
    assert found["Asystole", False] <= 8


def test_the_stress_test_and_ds2_have_hardly_a_false_episode(data):
    names = [f"nstdb/{path.stem}" for path in data.glob("nstdb/11*.atr")]
    false, _, flutter = episodes.false_episodes(shipped, names + [f"mitdb/{x}" for x in DS2])
    assert len(false) <= 2
    assert flutter < 0.5


def test_atrial_flutter_and_fibrillation_in_resting_strips():
    found = episodes.resting(shipped, "chapman")
    assert (found["flutter"] >= 85, found["flutter named"] >= 50) == (True, True)
    assert (found["fibrillation"] >= 95, found["other"] <= 1) == (True, True)


def test_atrial_fibrillation_in_handheld_strips():
    assert episodes.handheld(shipped, step=2).f1 > 0.81


def test_healthy_volunteers_have_no_atrial_fibrillation_at_rest_or_jogging(data):
    for path in data.glob("gudb/[0-9]*.txt"):
        assert Beats.from_times(np.loadtxt(path) / 250).summary()["af_percent"] == 0, path.name
