"""Sick hearts are followed, and what cannot be trusted is marked or warned of."""

import numpy as np
import pytest

import qrskit
from qrskit import dsp, evaluate
from support.hearts import FS, counts, excerpt


def test_wide_smooth_complexes_are_beats(data):
    beats = qrskit.analyze(data / "cinc2017/A04250.hea")
    assert len(beats) == pytest.approx(52, abs=2)
    assert np.nanmedian(beats.rr) == pytest.approx(1.15, abs=0.05)


def test_ventricular_tachycardia_is_not_thinned(data):
    marks = evaluate.read_annotations(data / "svdb/869").beats
    peaks = qrskit.detect(qrskit.read(data / "svdb/869.hea", leads=0).signal, 128)
    true, found = (np.count_nonzero((x > 1170 * 128) & (x < 1175 * 128)) for x in (marks, peaks))
    assert found == pytest.approx(true, abs=1)


def test_ventricular_flutter_is_never_given_as_a_slow_clean_rhythm(data):
    beats = qrskit.analyze(data / "mitdb/207.hea")
    is_clean = np.searchsorted(beats.noisy.ravel(), beats.time) % 2 == 0
    rr = beats.rr[is_clean & (beats.time > 1555) & (beats.time < 1630)]
    assert rr[rr > 0.4].sum() < 3


@pytest.mark.parametrize("speed", [0.3, 3])
def test_a_real_heart_at_23_or_225_bpm_needs_no_species(data, speed):
    signal, beats = excerpt(data)
    assert counts(beats, qrskit.detect(signal, speed * FS), speed * FS).f1 == 1


def test_a_burst_of_motion_is_noisy_and_every_beat_outside_it_is_right(data):
    signal, marks = excerpt(data)
    motion = qrskit.read(data / "nstdb/em.hea", leads=0).signal[: 30 * FS, 0]
    signal[100 * FS : 130 * FS] += 5 * (motion - np.linspace(motion[0], motion[-1], len(motion)))
    beats = qrskit.analyze(signal, FS)
    spans = np.r_[beats.noisy, beats.gaps]
    assert 97 < spans.min() < spans.max() < 133
    assert evaluate.score(marks, beats.sample, FS, start=0, ignore=spans * FS).f1 == 1
    assert 88 < beats.summary()["clean_percent"] < 95
    assert np.median(beats.quality[np.abs(beats.time - 115) < 14]) < 0.7
    assert beats.quality[np.abs(beats.time - 115) > 20].min() > 0.95


def test_a_scanners_bursts_leave_the_intervals_right_or_are_noisy(data):
    signal = dsp.resample(excerpt(data, seconds=120)[0], FS, 1000)
    since = np.arange(len(signal)) / 1000 % 0.08
    bursts = 1.5 * np.sin(2 * np.pi * 50 * since) * np.exp(-since / 0.012)
    clean, found = (qrskit.analyze(x, 1000) for x in (signal, signal + bursts))
    is_clean = np.searchsorted(found.noisy.ravel(), found.time) % 2 == 0
    assert np.all(np.abs(found.time[is_clean, None] - clean.time).min(1) < 0.005)


@pytest.mark.parametrize(("leads", "shown"), [(2, 1), (12, 3), (12, 11)])
def test_beats_that_only_a_later_lead_shows_are_not_taken_for_a_pause(data, leads, shown):
    lead, beats = excerpt(data, "122", 120)
    signal = np.tile(lead[:, None], leads)
    start, stop = beats[50] - 70, beats[58] - 70
    hiss = np.random.default_rng(0).normal(0, 0.01, (stop - start, leads))
    signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start) + hiss
    signal[:, shown] = lead
    found = qrskit.analyze(signal, FS)
    assert np.nanmax(found.rr) < 2
    assert counts(beats, found.sample).fp == 0


def test_a_beat_that_is_flat_in_the_first_lead_is_judged_by_both(data):
    lead, beats = excerpt(data, "122", 120)
    signal, (start, stop) = np.c_[lead, lead], beats[50:52] - 70
    hiss = np.random.default_rng(0).normal(0, 0.01, stop - start)
    signal[start:stop, 0] = np.linspace(lead[start], lead[stop], stop - start) + hiss
    found = qrskit.analyze(signal, FS)
    assert evaluate.score(beats, found.sample, FS, start=0, ignore=found.noisy * FS).f1 == 1


HEART = qrskit.simulate(60, 1000)[0]


@pytest.mark.filterwarnings("ignore:.*cannot be in mV")
@pytest.mark.parametrize(
    ("signal", "fs", "cause"),
    [
        (np.arange(9000.0), 250, "only rises, as a time or a counter does"),
        (np.zeros(9000), 250, "flat or missing"),
        (np.random.default_rng(0).normal(size=9000), 250, "may be noise"),
        (HEART, 100, "check the sampling rate"),
        (HEART, 9000, "name the species"),
    ],
    ids=["time", "flat", "noise", "rate too low", "mouse"],
)
def test_a_signal_with_no_believable_beats_warns_of_the_cause(signal, fs, cause):
    with pytest.warns(UserWarning, match=cause):
        qrskit.analyze(signal, fs)


def test_a_recorder_that_was_paused_for_long_gives_no_warning(recwarn):
    signal = np.r_[HEART[:30_000], np.full(900_000, np.nan), HEART[30_000:]]
    assert len(qrskit.analyze(signal, 1000)) > 65
    assert not recwarn.list
