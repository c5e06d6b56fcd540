"""Breathing from the ECG and from a belt, and the sinus arrhythmia."""

import numpy as np
import pytest

import qrskit
from qrskit._stages.simulate import COMPLEX, add_waves
from support.breathing import bidmc, healthy, scores


@pytest.fixture(scope="module")
def person():
    signal, _, chest = healthy(3, 300, pace=14)
    return signal, chest, qrskit.analyze(signal, 250)


def test_the_rate_of_patients_in_intensive_care(data):
    answered, right = scores(record[1:] for record in bidmc(data))
    assert answered > 88
    assert right > 96


def test_the_rate_of_healthy_people_whose_pace_changes():
    people = (healthy(seed) for seed in range(200, 215))
    answered, right = scores((signal, 250, [breaths]) for signal, breaths, _ in people)
    assert answered > 80
    assert right > 92


def test_a_heart_that_no_breathing_moves_seldom_gets_a_rate():
    rng = np.random.default_rng(0)
    times, signal = np.cumsum(rng.normal(0.8, 0.02, 1480)), rng.normal(0, 0.02, 300_000)
    for centre, width, height in COMPLEX:
        add_waves(signal, 250, times + centre, width, height * rng.normal(1, 0.01, len(times)))
    found = qrskit.respiration(qrskit.analyze(signal, 250))
    assert np.mean(np.char.find(found.reason, "disagree") >= 0) >= 0.7
    assert np.isnan(found.rate_per_min[np.char.find(found.reason, "disagree") >= 0]).all()


def test_a_stored_and_edited_table_needs_no_signal(person, tmp_path):
    beats = person[2].edit(qrskit.Edits().remove(person[2].time[30]))
    beats.write(tmp_path / "beats.parquet")
    stored = qrskit.respiration(qrskit.read_beats(tmp_path / "beats.parquet"))
    assert stored.to_pandas().equals(qrskit.respiration(beats).to_pandas())
    np.testing.assert_allclose(stored.rate_per_min, 14, atol=1.5)


@pytest.mark.parametrize(
    "change", [lambda x: -1e3 * x + 5, lambda x: np.c_[0 * x, x, 0 * x, -x, 3 * x]]
)
def test_scale_sign_and_further_leads_hardly_move_the_rate(person, change):
    beats = qrskit.analyze(change(person[0]), 250, delineator=None)
    assert beats._evidence.beats["breathing"].shape[1] <= 12
    wanted = qrskit.respiration(person[2]).rate_per_min
    np.testing.assert_allclose(qrskit.respiration(beats).rate_per_min, wanted, atol=0.5)


def test_a_gap_costs_only_its_own_minute(person):
    signal = person[0].copy()
    signal[125 * 250 : 175 * 250] = np.nan
    found = qrskit.respiration(qrskit.analyze(signal, 250))
    assert (np.flatnonzero(np.isnan(found.rate_per_min)).tolist(), found.reason[2]) == ([2], "gaps")


@pytest.mark.parametrize(("per_minute", "note"), [(6, "below"), (15, ""), (27, "above")])
def test_a_belt_gives_the_rate_and_the_arrhythmia_of_a_known_wave(per_minute, note):
    angle, times = 2 * np.pi * per_minute / 60, [0.0]
    while times[-1] < 300:
        times.append(times[-1] + 0.5 + 0.03 * np.sin(angle * times[-1]))
    beats = qrskit.Beats.from_times(times, labels=["N"] * len(times))
    belt = np.sin(angle * np.arange(3000) / 10)
    found = qrskit.respiration(beats, window=None, belt=(belt, 10))
    assert found.rate_per_min[0] == pytest.approx(per_minute, abs=0.1)
    assert found.rsa_ms[0] == pytest.approx(60, rel=0.1)
    assert found.reason[0] == (note and f"breathing lies outside the HF band ({note} it)")
    assert (abs(found.rsa_ln_ms2[0] - np.log(450)) < 0.25) == (not note)
    assert len(found.plot().axes) == 3


@pytest.mark.parametrize(
    "belt", [np.zeros(3000), np.random.default_rng(0).normal(size=3000), np.full(3000, np.nan)]
)
def test_a_loose_belt_gives_no_rate(person, belt):
    found = qrskit.respiration(person[2], belt=(belt, 10))
    assert set(found.reason) == {"the belt shows no clear breathing"}


def test_a_belt_at_another_rate_needs_that_rate(person):
    with pytest.raises(ValueError, match=r"as \(signal, fs\)"):
        qrskit.respiration(person[2], belt=person[1])


def test_intervals_alone_give_a_rate_with_a_warning():
    beats = qrskit.Beats.from_times(qrskit.simulate(180, 250)[1])
    with pytest.warns(UserWarning, match="intervals alone"):
        found = qrskit.respiration(beats, window=None)
    assert found.rate_per_min[0] == pytest.approx(15, abs=1)


def test_no_beats_give_nan():
    with pytest.warns(UserWarning, match="."):
        found = qrskit.respiration(qrskit.analyze(np.zeros(30_000), 250))
    assert (found.reason.tolist(), np.isnan(found.rsa_ln_ms2).all()) == (["gaps"] * 2, True)
