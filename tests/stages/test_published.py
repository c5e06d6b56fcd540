import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qrskit
from qrskit import dsp, evaluate, methods
from qrskit.methods._detectors import CAUSAL, PUBLISHED
from support.hearts import FS, counts, excerpt, outside

# F1 in % on channel 0 of all 48 records. These only rise.
FLOORS = {
    "pan_tompkins": 99.8,
    "hamilton": 99.7,
    "nygards": 98.8,
    "afonso": 99.64,
    "kalman": 99.58,
    "chen": 99.48,
    "mamemi": 99.55,
    "dual_slope": 99.59,
}
NEED_MV = ["hamilton", "mamemi", "dual_slope"]
each_method = pytest.mark.parametrize("method", [kind.name for kind in PUBLISHED])


@pytest.fixture(scope="module")
def signal(data):
    """Long enough to span two blocks."""
    return excerpt(data, "122", 400)[0]


def test_mitdb_floors_hold_for_records_and_the_default_stream(data):
    totals = dict.fromkeys([*FLOORS, "stream"], evaluate.Score())
    for path in sorted(data.glob("mitdb/*.hea")):
        lead, marks = qrskit.read(path).signal[:, 0], evaluate.read_annotations(path)
        stream = qrskit.Stream(FS)
        found = {name: qrskit.detect(lead, FS, method=name) for name in FLOORS}
        found["stream"] = np.r_[stream.push(lead), stream.flush()]
        for name, peaks in found.items():
            totals[name] += evaluate.score(marks.beats, peaks, FS, start=0, ignore=marks.flutter)
    floors = FLOORS | {"stream": 99.8}
    assert {name: s.f1 for name, s in totals.items() if 100 * s.f1 < floors[name]} == {}


@each_method
def test_marks_sit_on_the_top_of_r_in_either_polarity(signal, method):
    signal = signal[: 370 * FS]
    peaks = qrskit.detect(signal, FS, method=method)
    assert peaks.dtype == np.int64
    assert len(peaks) > 500
    assert np.array_equal(signal[peaks], dsp.moving_max(signal, 41)[peaks])
    assert np.array_equal(qrskit.detect(5000 - signal, FS, method=method), peaks)


@each_method
@pytest.mark.parametrize("rate", [50, 130.17, 1000, 20_000])
def test_any_rate_gives_the_same_beats(signal, method, rate):
    minute = signal[: 60 * FS]
    found = qrskit.detect(dsp.resample(minute, FS, rate), rate, method=method) / rate
    assert counts(qrskit.detect(minute, FS, method=method) / FS, found, 1, 0.03).f1 == 1


@each_method
@pytest.mark.parametrize(
    ("start", "stop", "value"),
    [
        (50, 50.004, np.nan),
        (40, 40.6, np.nan),
        (0.5, 10, np.nan),
        (230, 250.3, np.inf),
        (0, 20, 0),
        (239.5, 260, 0),
        (40, 40.5, 50),
        (390, 400, 5),
    ],
)
def test_a_gap_has_no_beats_and_costs_none_a_second_away(signal, method, start, stop, value):
    damaged, first, end = signal.copy(), int(start * FS), int(stop * FS)
    damaged[first:end] = value
    found, whole = (qrskit.detect(x, FS, method=method) for x in (damaged, signal))
    assert not np.any((found >= first) & (found < end))
    assert np.array_equal(outside(found, start, stop), outside(whole, start, stop))


@pytest.mark.parametrize("method", [kind.name for kind in CAUSAL])
def test_a_causal_method_recovers_from_a_spike_and_invents_nothing_in_a_pause(signal, method):
    damaged = signal.copy()
    damaged[50 * FS : 50 * FS + 4] = 100
    pause = slice(200 * FS, 220 * FS)
    line = np.linspace(signal[pause.start], signal[pause.stop], 20 * FS)
    damaged[pause] = line + np.random.default_rng(0).normal(0, 0.005, 20 * FS)
    found, whole = (qrskit.detect(x, FS, method=method) for x in (damaged, signal))
    assert not np.any((found > 200.3 * FS) & (found < 219.7 * FS))
    assert np.array_equal(*(outside(outside(x, 50, 60), 200, 220) for x in (found, whole)))


@each_method
def test_a_lead_of_noise_is_passed_over_and_a_gap_is_filled_from_the_next(signal, method):
    alone = qrskit.detect(signal, FS, method=method)
    noise = np.random.default_rng(0).normal(0, 0.5, len(signal))
    halved = np.where(np.arange(len(signal)) < 150 * FS, signal, 0)
    for leads in ([noise, signal], [signal, noise], [halved, signal], [halved, noise, signal]):
        assert np.array_equal(qrskit.detect(leads, FS, method=method), alone)


@each_method
def test_only_what_every_lead_lacks_is_a_gap(signal, method):
    leads = np.c_[signal, signal]
    leads[10 * FS : 30 * FS, 0] = leads[20 * FS : 40 * FS, 1] = np.nan
    beats = qrskit.analyze(leads, FS, detector=method, delineator=None)
    assert beats.gaps.tolist() == [[20, 30]]
    assert np.isnan(beats.confidence).all()


@each_method
def test_threads_and_files_do_not_change_the_beats(data, method):
    path = data / "mitdb/208.hea"
    from_file = qrskit.analyze(path, detector=method, delineator=None, threads=3)
    from_array = qrskit.analyze(qrskit.read(path), detector=method, delineator=None, threads=1)
    assert np.array_equal(from_file.time, from_array.time)


@each_method
def test_two_seconds_give_their_beats_and_nothing_gives_none(signal, method):
    whole = qrskit.detect(signal, FS, method=method)
    assert np.array_equal(qrskit.detect(signal[:720], FS, method=method), whole[whole < 720])
    for nothing in ([], [1.0], np.zeros(5000), np.full(5000, np.nan)):
        found = qrskit.detect(nothing, FS, method=method)
        assert (found.dtype, len(found)) == (np.int64, 0)


@each_method
@pytest.mark.parametrize("scale", [1e-3, 200])
def test_wrong_units_warn_or_do_not_matter(signal, method, scale):
    if method in NEED_MV:
        with pytest.warns(UserWarning, match=f"cannot be in mV, which {method} needs"):
            qrskit.detect(signal * scale, FS, method=method)
    else:
        found = qrskit.detect(signal * scale, FS, method=method)
        assert np.array_equal(found, qrskit.detect(signal, FS, method=method))


def test_an_unknown_method_lists_the_known_ones(signal):
    with pytest.raises(ValueError, match=r"'pan'; choose from robust, pan_tompkins, .*dual_slope"):
        qrskit.detect(signal, FS, method="pan")


def test_parameters_are_frozen_and_one_out_of_range_names_its_range():
    with pytest.raises(dataclasses.FrozenInstanceError):
        methods.Chen().gamma = 0.2
    with pytest.raises(ValueError, match=r"refractory must be between 0.1 and 0.4, got 200"):
        methods.PanTompkins(refractory=200)
    with pytest.raises(ValueError, match="mains must be between 10 and 170 Hz"):
        methods.Kalman(mains=0)


def ranges(kind):
    return {item.name: item.metadata["range"] for item in dataclasses.fields(kind) if item.metadata}


@pytest.mark.parametrize("kind", PUBLISHED)
def test_every_parameter_has_an_effect(data, kind):
    noisy = qrskit.read(data / "mitdb/203.hea").signal[: 600 * FS, 0]
    usual = qrskit.detect(noisy, FS, method=kind())
    for name, limits in ranges(kind).items():
        changed = [qrskit.detect(noisy, FS, method=kind(**{name: limit})) for limit in limits]
        assert not all(np.array_equal(peaks, usual) for peaks in changed), name


@pytest.mark.filterwarnings("ignore:.*cannot be in mV")
@pytest.mark.parametrize("kind", PUBLISHED)
@given(choices=st.data())
def test_any_allowed_parameters_give_rising_marks_inside_the_signal(kind, choices):
    limits = ranges(kind).items()
    values = {name: st.sampled_from(ends) | st.floats(*ends) for name, ends in limits}
    method = choices.draw(st.builds(kind, **values))
    fs = choices.draw(st.sampled_from([50, 200, 360]) | st.floats(50, 1500))
    rng = np.random.default_rng(choices.draw(st.integers(0, 999)))
    signal = rng.standard_cauchy(int(rng.uniform(0, 4) ** 2 * fs)) * 10.0 ** rng.integers(-3, 3)
    signal[slice(*np.sort(rng.integers(0, len(signal) + 1, 2)))][: rng.integers(400)] = np.nan
    peaks = qrskit.detect(signal, fs, method=method)
    assert np.all(np.diff(peaks, prepend=-1, append=len(signal)) > 0)
    stages = qrskit.stages(signal, fs, method=method)
    assert {len(values) for values in stages.values()} == {len(signal)}
