"""What the default stream can do that the published ones cannot."""

import numpy as np
import pytest

import qrskit
from qrskit import dsp
from support.hearts import FS, counts, excerpt, outside, streamed


@pytest.fixture
def record(data):
    return excerpt(data, "100", 120, leads=slice(None))


@pytest.mark.parametrize("rate", [50, 130, 250, 499.7, 2000])
def test_any_sampling_rate_gives_every_beat(record, rate):
    leads, beats = record
    found = streamed(dsp.resample(leads[:, 0], FS, rate), rate)
    assert counts(beats * rate / FS, found, rate, window=0.05).f1 == 1


@pytest.mark.parametrize("rate", [25, 40, 120, 200, 250, 300])
def test_any_heart_rate_gives_every_beat(rate):
    signal, times = qrskit.simulate(60, 250, heart_rate=rate)
    score = counts(times * 250, streamed(signal, 250), 250)
    # At the very fastest, one beat may be lost before the rhythm is known.
    assert score.fp == 0
    assert score.fn <= (rate == 300)


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-9, 0), (1e9, 0), (200, 1e6)])
def test_scale_offset_and_sign_do_not_move_the_beats(record, scale, offset):
    lead = record[0][:, 0]
    assert streamed(scale * lead + offset) == pytest.approx(streamed(lead), abs=0.01)


@pytest.mark.parametrize("start", [0, 50, 131, 260])
def test_the_first_beats_come_within_three_seconds_and_none_is_lost(record, start):
    leads, beats = record
    found = qrskit.Stream(FS).push(leads[start : start + 3 * FS, 0]) + start
    assert found == pytest.approx(beats[(beats > start) & (beats < start + 2 * FS)], abs=3)


@pytest.mark.parametrize("before", [0, 20])
def test_no_beat_is_lost_after_a_long_gap(before):
    signal, times = qrskit.simulate(140, 250)
    signal += np.random.default_rng(0).normal(0, 0.1, len(signal))
    signal[before * 250 : 120 * 250] = np.nan
    found = streamed(signal, 250)
    assert counts(times[times > 120.2] * 250, found[found > 120.2 * 250], 250).f1 == 1


@pytest.mark.parametrize("mains", [49.8, 60.1])
def test_mains_hum_does_not_move_the_beats(record, mains):
    lead = record[0][:, 0]
    hum = 0.5 * np.sin(2 * np.pi * mains * np.arange(len(lead)) / FS)
    assert np.diff(streamed(lead + hum)) == pytest.approx(np.diff(streamed(lead)), abs=0.001 * FS)


@pytest.mark.parametrize("gain", [0.1, 10])
def test_it_recovers_from_a_change_of_gain_within_two_seconds(record, gain):
    leads, beats = record
    leads[60 * FS :] *= gain
    assert counts(outside(beats, 60, 61), outside(streamed(leads[:, 0]), 60, 61)).f1 == 1


@pytest.mark.parametrize("rate", [128, 250, 1000])
@pytest.mark.parametrize("kind", ["white", "random walk", "hum", "zeros"])
def test_ten_minutes_with_no_heart_are_noisy_and_give_at_most_ten_beats(kind, rate):
    white = np.random.default_rng(0).normal(size=600 * rate)
    hum = np.sin(2 * np.pi * 50 * np.arange(len(white)) / rate)
    signal = {"white": white, "random walk": white.cumsum(), "hum": hum, "zeros": 0 * white}[kind]
    stream = qrskit.Stream(rate)
    assert len(stream.push(signal)) <= 10
    assert stream.noisy


@pytest.mark.parametrize("fault", ["noise", "lost"])
def test_it_says_when_the_signal_is_bad_and_when_it_is_good_again(record, fault):
    lead, stream = record[0][:, 0], qrskit.Stream(FS)
    noise = np.random.default_rng(0).normal(0, 2, 20 * FS)
    lead[40 * FS : 60 * FS] += noise if fault == "noise" else np.nan
    states = []
    for second in lead.reshape(-1, FS):
        if len(stream.push(second)) and len(states) > 66:
            assert stream.confidence.min() > 0.9
            assert not stream.in_noise.any()
        states.append(stream.noisy)
    assert states[0]
    assert not any(states[4:40] + states[66:])
    assert all(states[43:60])


def test_a_quiet_pause_is_an_interval_and_is_not_noisy(record):
    (leads, beats), stream = record, qrskit.Stream(FS)
    cut = beats[50] + int(0.62 * (beats[51] - beats[50]))
    pause = leads[cut, 0] + np.random.default_rng(0).normal(0, 0.01, 5 * FS)
    stream.push(np.insert(leads[:, 0], cut, pause))
    assert stream.rr[51] == pytest.approx(5 + (beats[51] - beats[50]) / FS, abs=0.01)
    assert not stream.in_noise.any()


@pytest.mark.parametrize("fault", [np.nan, 0, "noise"])
def test_each_lead_stands_in_for_the_other_with_no_step_in_the_intervals(record, fault):
    leads, beats = record
    intervals = np.diff(streamed(leads))
    bad = np.random.default_rng(0).normal(0, 0.5, 30 * FS) if fault == "noise" else fault
    leads[20 * FS : 50 * FS, 0] = leads[70 * FS : 100 * FS, 1] = bad
    found = streamed(leads)
    assert counts(beats, found).f1 == 1
    assert np.diff(found) == pytest.approx(intervals, abs=0.004 * FS)


def test_any_chunking_of_several_leads_gives_the_same_beats(record):
    leads, stream = record[0][: 30 * FS], qrskit.Stream(FS)
    cuts = np.random.default_rng(0).integers(0, 40, 400).cumsum()
    found = [*map(stream.push, np.split(leads, cuts)), stream.flush()]
    assert np.array_equal(np.concatenate(found), streamed(leads))


@pytest.mark.parametrize("shape", [(100,), (100, 1), (100, 3)])
def test_a_chunk_with_other_leads_is_refused_and_the_stream_goes_on(record, shape):
    leads, stream = record[0], qrskit.Stream(FS)
    first = stream.push(leads[:9999])
    with pytest.raises(ValueError, match="the stream has 2 leads, but the chunk has"):
        stream.push(np.zeros(shape))
    assert np.array_equal(np.r_[first, stream.push(leads[9999:]), stream.flush()], streamed(leads))
