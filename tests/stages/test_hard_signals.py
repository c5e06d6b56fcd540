"""The recordings that users of other libraries have reported as breaking them."""

import numpy as np
import pytest
from scipy.signal import resample_poly

import qrskit
from qrskit import _core, dsp, evaluate, methods
from qrskit._stages.delineate import find_limits
from qrskit.methods._detectors import DETECTORS
from support.hearts import FS, bumps, counts, excerpt, outside


@pytest.fixture(params=["100", "122", "220"])
def record(request, data):
    return excerpt(data, request.param)


def read_only(x):
    x.flags.writeable = False
    return x


SAME_SIGNAL = {
    "negated": lambda x: -x,
    "volts": lambda x: x * 1e-3,
    "tiny": lambda x: x * 1e-6,
    "huge": lambda x: x * 1e6,
    "beyond float32": lambda x: x * 1e100,
    "offset": lambda x: x + 5000,
    "int16": lambda x: np.rint(x * 200).astype(np.int16),
    "int32": lambda x: np.rint(x * 200).astype(np.int32) + 2**30,
    "int64": lambda x: np.rint(x * 200).astype(np.int64),
    "uint16": lambda x: np.rint(x * 200 + 1024).astype(np.uint16),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "list": lambda x: x.tolist(),
    "row": lambda x: x[None, :],
    "column": lambda x: x[:, None],
    "strided": lambda x: np.repeat(x, 3)[::3],
    "backwards in memory": lambda x: x[::-1].copy()[::-1],
    "packed field": lambda x: np.rec.fromarrays([x > 0, x])["f1"],
    "read-only": read_only,
}


@pytest.mark.parametrize("change", SAME_SIGNAL)
def test_the_form_of_a_signal_does_not_move_its_beats(record, change):
    signal, _ = record
    peaks, changed = qrskit.detect(signal, FS), SAME_SIGNAL[change](signal)
    np.testing.assert_array_equal(qrskit.detect(changed, FS), peaks)
    times = qrskit.localize(signal, FS, peaks)
    np.testing.assert_allclose(qrskit.localize(changed, FS, peaks), times, atol=1e-3)


@pytest.mark.parametrize("rate", [50, 130.17, 250.0, 1000, 20_000])
def test_any_rate_gives_every_beat(record, rate):
    signal, beats = record
    found = qrskit.detect(dsp.resample(signal, FS, rate), rate)
    assert counts(beats * rate / FS, found, rate, window=0.075).f1 >= 0.998


def fill(value):
    def damage(x, span):
        x[span] = value

    return damage


def add_heavy_noise(x, span):
    x[span] += np.random.default_rng(0).normal(0, 3, len(x[span]))


DAMAGE = {
    "one NaN": (100, 100 + 1 / FS, fill(np.nan)),
    "NaN": (100, 160, fill(np.nan)),
    "infinite": (100, 130, fill(-np.inf)),
    "flat": (100, 160, fill(0)),
    "flat start": (0, 60, fill(0)),
    "flat for most": (20, 280, fill(0.3)),
    "saturated": (100, 130, fill(5.12)),
    "briefly saturated": (100, 100.5, fill(-10)),
    "spike": (100, 100 + 1 / FS, fill(100)),
    "wide spike": (100, 100.03, fill(100)),
    "noisy opening": (0, 40, add_heavy_noise),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_changes_nothing_more_than_a_second_away(record, kind):
    signal, _ = record
    start, stop, damage = DAMAGE[kind]
    before = qrskit.detect(signal, FS)
    damage(signal, slice(round(start * FS), round(stop * FS)))
    after = qrskit.detect(signal, FS)
    np.testing.assert_array_equal(outside(after, start, stop), outside(before, start, stop))
    if "spike" not in kind and "noisy" not in kind:
        assert not np.any((after >= start * FS) & (after < stop * FS))


@pytest.mark.parametrize("gain", [0.1, 10])
@pytest.mark.parametrize("when", [30, 150, 280])
def test_a_change_of_gain_changes_nothing_more_than_a_second_away(record, gain, when):
    signal, _ = record
    before = qrskit.detect(signal, FS)
    signal[when * FS :] *= gain
    after = qrskit.detect(signal, FS)
    np.testing.assert_array_equal(outside(after, when, when), outside(before, when, when))


NO_HEART = {
    "zeros": lambda t, rng: 0 * t,
    "white": lambda t, rng: rng.normal(size=len(t)),
    "uniform": lambda t, rng: rng.random(len(t)),
    "one bit": lambda t, rng: rng.integers(0, 2, len(t)),
    "50 Hz": lambda t, rng: np.sin(2 * np.pi * 50 * t),
    "60 Hz": lambda t, rng: np.sin(2 * np.pi * 60 * t),
    "hum and hiss": lambda t, rng: np.sin(2 * np.pi * 50 * t) + rng.normal(0, 0.02, len(t)),
    "sway": lambda t, rng: np.sin(2 * np.pi * 0.3 * t),
    "two sways": lambda t, rng: np.sin(2 * np.pi * 0.05 * t) + 0.4 * np.sin(2 * np.pi * t),
    "stepped sway": lambda t, rng: np.rint(200 * np.sin(2 * np.pi * 0.2 * t)),
    "ramp": lambda t, rng: t,
    "random walk": lambda t, rng: np.cumsum(rng.normal(size=len(t))),
}


@pytest.mark.parametrize("rate", [128, 250, 360, 1000])
@pytest.mark.parametrize("kind", NO_HEART)
def test_ten_minutes_with_no_heart_give_at_most_ten_beats(kind, rate):
    signal = NO_HEART[kind](np.arange(600 * rate) / rate, np.random.default_rng(0))
    assert len(qrskit.detect(signal, rate)) <= 10


@pytest.mark.parametrize("bad_first", [False, True])
@pytest.mark.parametrize("fault", ["noise", "motion", "flat", "NaN", "turns to noise"])
def test_a_bad_lead_does_not_harm_a_good_one(data, fault, bad_first):
    leads, beats = excerpt(data, "122", leads=slice(None))
    half, noise = len(leads) // 2, np.random.default_rng(0).normal(size=len(leads))
    if fault == "noise":
        leads[:, 1] = noise
    elif fault == "motion":
        leads[:, 1] = qrskit.read(data / "nstdb/em.hea", leads=0).signal[: len(leads), 0]
    else:
        leads[half:, 1] = {"flat": 0, "NaN": np.nan, "turns to noise": noise[half:]}[fault]
    alone = counts(beats, qrskit.detect(leads[:, 0], FS))
    assert counts(beats, qrskit.detect(leads[:, ::-1] if bad_first else leads, FS)) == alone


def test_two_leads_find_what_each_alone_lacks(data):
    leads, beats = excerpt(data, leads=slice(None))
    leads[: 150 * FS, 0] = leads[151 * FS :, 1] = np.nan
    assert counts(beats, qrskit.detect(leads, FS)).f1 == 1


@pytest.mark.parametrize("length", [0, 1, 2, 10])
def test_too_little_signal_gives_an_empty_int64_array(length):
    found = qrskit.detect(np.arange(length, dtype=float), FS)
    assert found.dtype == np.int64
    assert len(found) == 0


def test_two_seconds_give_every_beat(record):
    signal, beats = record
    for start in range(0, 200 * FS, 997):
        inside = beats[(beats >= start) & (beats < start + 2 * FS)] - start
        cut = np.abs(beats[:, None] - [start, start + 2 * FS]).min() < 0.04 * FS
        assert cut or counts(inside, qrskit.detect(signal[start : start + 2 * FS], FS)).f1 == 1


@pytest.mark.parametrize("margin", [0.02, 0.05, 0.1, 0.14])
def test_a_beat_at_either_edge_is_found(record, margin):
    signal, beats = record
    for first in range(5, 200, 12):
        start, stop = beats[first] - int(margin * FS), beats[first + 11] + int(margin * FS)
        assert (
            counts(beats[first : first + 12] - start, qrskit.detect(signal[start:stop], FS)).f1 == 1
        )


@pytest.mark.parametrize("height", [1.0, 1.5, 2.0])
def test_tall_t_waves_are_not_beats(record, height):
    signal, beats = record
    tall = height * np.median(signal[beats] - np.median(signal))
    signal += bumps(len(signal), FS, beats / FS, [(0.27, 0.04, tall)])
    assert counts(beats, qrskit.detect(signal, FS)).f1 == 1


@pytest.mark.parametrize("depth", [0.8, 1.0, 1.3, 1.6, 3.0])
def test_a_deep_s_wave_gives_one_mark_that_stays_on_one_wave(data, depth):
    signal, beats = excerpt(data)
    deep = depth * np.median(signal[beats] - np.median(signal))
    signal -= bumps(len(signal), FS, beats / FS, [(0.04, 0.01, deep)])
    found = qrskit.detect(signal, FS)
    assert len(found) == len(beats)
    assert np.ptp(found - beats) <= 4
    if depth <= 1:
        assert np.abs(found - beats).max() <= 3


@pytest.mark.parametrize("rate", [25, 40, 60, 120, 200, 250, 300])
def test_any_heart_rate_gives_every_beat_once(data, rate):
    signal, times = qrskit.simulate(120, FS, heart_rate=rate)
    assert counts(times * FS, qrskit.detect(signal, FS)).f1 == 1

    real, beats = excerpt(data)
    period = round(60 * FS / rate)
    before, after = min(period // 3, 90), min(period - period // 3, 170)
    pieces = [real[beat - before : beat + after] for beat in beats[1:-1]]
    pieces = [piece - np.linspace(piece[0], piece[-1], len(piece)) for piece in pieces]
    spliced = np.concatenate([np.pad(piece, (0, period - len(piece))) for piece in pieces])
    spliced += np.random.default_rng(0).normal(0, 0.01, len(spliced))
    assert counts(before + period * np.arange(len(pieces)), qrskit.detect(spliced, FS)).f1 == 1


@pytest.mark.parametrize("noise", [0.005, 0.02, 0.05])
def test_no_beat_is_invented_in_a_pause(record, noise):
    signal, beats = record
    cut = beats[100] + int(0.62 * (beats[101] - beats[100]))
    pause = signal[cut] + np.random.default_rng(0).normal(0, noise, 10 * FS)
    found = qrskit.detect(np.insert(signal, cut, pause), FS)
    assert counts(beats + 10 * FS * (beats > cut), found).f1 == 1


@pytest.mark.parametrize("name", ["219", "221", "119"], ids=["AF", "AF with ectopy", "bigeminy"])
def test_an_irregular_rhythm_gives_every_beat_once(data, name):
    signal, beats = excerpt(data, name, 900)
    assert counts(beats, qrskit.detect(signal, FS)).f1 == 1


RATES = {"mouse": (400, 600, 800), "rat": (250, 500), "hamster": (400,), "guinea_pig": (280,)}
RATES |= {"rabbit": (220,), "cat": (180,), "macaque": (160,), "dog": (120,), "pig": (90,)}


@pytest.mark.parametrize(("species", "rate"), [(k, rate) for k in RATES for rate in RATES[k]])
def test_time_scaled_records_pass_for_other_species(record, species, rate):
    signal, beats = record
    fs = rate / 60 * np.diff(beats).mean()
    assert counts(beats, qrskit.detect(signal, fs, species=species)).f1 >= 0.995
    found = qrskit.analyze(signal, fs, species=species)
    assert counts(beats, found.sample).f1 >= 0.995
    assert counts(beats, qrskit.localize(signal, fs, beats, species=species)).f1 == 1
    assert 60 / np.nanmean(found.rr) == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize("name", ["100", "122"])
def test_marks_sit_on_the_highest_sample_of_r(data, name):
    signal, beats = excerpt(data, name)
    found = qrskit.detect(signal, FS)
    around = signal[found[1:-1, None] + np.arange(-14, 15)]
    np.testing.assert_array_equal(signal[found[1:-1]], around.max(axis=1))
    assert np.abs(found - beats).max() <= 0.02 * FS


def test_positions_stay_right_after_seventy_minutes_at_a_high_rate(data):
    signal, beats = excerpt(data, seconds=1800)
    long = np.tile(np.rint(resample_poly(signal, 3, 1) * 200).astype(np.int16), 3)
    reference = np.concatenate([3 * beats + part * len(long) // 3 for part in range(3)])
    found = qrskit.analyze(long / np.float32(200), 3 * FS)
    assert evaluate.score(reference, found.sample, 3 * FS, start=4200, window=0.05).f1 > 0.999
    assert np.all(np.diff(found.time) > 0)


class Repeating:
    """A source that repeats a signal, so that it can be very long."""

    leads = ("MLII",)

    def __init__(self, signal, times):
        self.signal, self.length = signal, times * len(signal)

    def read(self, start, stop):
        return self.signal[np.arange(start, stop) % len(self.signal), None]


@pytest.mark.parametrize("localizer", [methods.Matched(), methods.Slope(), methods.Xcorr()])
def test_times_and_limits_stay_right_beyond_32_bits(data, localizer):
    signal, beats = excerpt(data, seconds=240)
    # The two places are a multiple of 7 apart, the spacing of the slope localizer's baseline.
    source, far = Repeating(signal, 50_000), 49_995 * len(signal)
    assert far > 2**32
    results = []
    for start in (len(signal), far):
        positions, *_ = _core.localize(source, FS, beats + start, localizer, 1)
        limits = find_limits(source, FS, beats + start, methods.RobustDelineator(), 1)
        results.append(np.array([positions, limits.onset, limits.offset]) - start)
    np.testing.assert_allclose(*results, atol=0.01)
    np.testing.assert_allclose(results[1][0], beats, atol=4)


@pytest.mark.parametrize("method", [kind.name for kind in DETECTORS])
def test_eight_noisy_hours_do_not_cost_the_clean_minutes_after_them(data, method):
    signal, beats = excerpt(data, seconds=900)
    noise = np.resize(qrskit.read(data / "nstdb/em.hea", leads=0).signal[:, 0], 8 * 3600 * FS)
    found = qrskit.detect(np.r_[noise, signal].astype(np.float32), FS, method=method) - len(noise)
    assert evaluate.score(beats, found, FS).f1 > 0.998


def test_an_omitted_rate_is_an_error(data):
    signal, _ = excerpt(data)
    with pytest.raises(ValueError, match="never guessed"):
        qrskit.analyze(signal)


def test_integers_are_delineated_with_a_row_for_every_peak(record):
    signal, beats = record
    with pytest.warns(UserWarning, match="cannot be in mV"):
        limits = qrskit.delineate(np.rint(signal * 200).astype(np.int16), FS, beats)
    assert len(limits.onset) == len(limits.offset) == len(limits.morphology) == len(beats)
    np.testing.assert_allclose(limits.onset, qrskit.delineate(signal, FS, beats).onset, atol=0.01)


def test_limits_start_after_p_and_end_after_s(data):
    signal, beats = excerpt(data, "220")
    beats = beats[1:-1]
    limits = qrskit.delineate(signal, FS, beats)
    s_wave = beats + signal[beats[:, None] + np.arange(25)].argmin(axis=1)
    assert np.all(beats - limits.onset < 0.08 * FS)
    assert np.all(limits.offset > s_wave)


def test_a_complex_of_two_waves_gets_no_third(data):
    signal, beats = excerpt(data, "117")
    tags = qrskit.delineate(signal, FS, beats).morphology
    assert np.mean(np.isin(tags, ["RS", "rS", "Rs", "rs"])) > 0.9
