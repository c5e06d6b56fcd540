"""Whatever arrives, a public call gives a valid result or a documented error."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import qrskit
from qrskit import dsp, evaluate
from qrskit.methods._delineators import DELINEATORS
from qrskit.methods._detectors import DETECTORS
from qrskit.methods._localizers import LOCALIZERS

pytestmark = pytest.mark.filterwarnings("ignore:.*mV")

HEART = qrskit.simulate(20, 200)[0]
RATES = st.sampled_from([50, 128, 200, 360, 20_000]) | st.floats(50, 20_000)
ANY_ARRAY = arrays.arrays(
    st.sampled_from(["f8", "f4", "f2", "i2", "i4", "i8", "u1"]),
    st.tuples(st.integers(0, 400)) | st.tuples(st.integers(0, 200), st.integers(1, 3)),
)


@st.composite
def damaged_hearts(draw):
    signal = np.c_[HEART, -HEART][: draw(st.integers(1, len(HEART))), : draw(st.integers(1, 2))]
    signal = signal * draw(st.sampled_from([1, 1, 1e-310, 1e-30, 1e30, 1e307]))
    for _ in range(draw(st.integers(0, 5))):
        start, length = draw(st.integers(0, len(signal))), draw(st.sampled_from([1, 3, 60, 900]))
        signal[start : start + length, draw(st.integers(0, signal.shape[1] - 1))] = draw(
            st.floats()
        )
    return signal


SIGNALS = ANY_ARRAY | damaged_hearts()


def length_of(signal):
    return max(signal.shape) if signal.size else 0


@st.composite
def signals_with_peaks(draw):
    signal = draw(SIGNALS)
    length = length_of(signal)
    if length == 0:
        return signal, []
    regular = list(range(0, length, draw(st.sampled_from([171, 171, 40]))))
    return signal, draw(st.lists(st.integers(0, length - 1), max_size=12)) + regular


@pytest.mark.parametrize("method", [kind.name for kind in DETECTORS])
@given(SIGNALS, RATES)
def test_detect(method, signal, fs):
    peaks = qrskit.detect(signal, fs, method=method)
    assert peaks.dtype == np.int64
    assert np.all(np.diff(peaks) > 0)
    assert np.all((peaks >= 0) & (peaks < length_of(signal)))


@pytest.mark.parametrize("method", [kind.name for kind in LOCALIZERS])
@given(signals_with_peaks(), RATES)
def test_localize(method, case, fs):
    signal, peaks = case
    positions = qrskit.localize(signal, fs, peaks, method=method)
    assert positions.shape == (len(peaks),)
    assert np.all((positions >= 0) & (positions <= length_of(signal) - 1))
    assert np.all(np.abs(positions - peaks) < 0.45 * fs)


@pytest.mark.parametrize("method", [kind.name for kind in DELINEATORS])
@given(signals_with_peaks(), RATES)
def test_delineate(method, case, fs):
    signal, peaks = case
    limits = qrskit.delineate(signal, fs, peaks, method=method)
    assert len(limits.onset) == len(limits.morphology) == len(limits.paced) == len(peaks)
    assert not np.any(limits.offset < limits.onset)


@given(signals_with_peaks(), RATES)
def test_templates_and_tangents(case, fs):
    signal, peaks = case
    correlation = qrskit.match_template(signal, fs, peaks)
    assert len(correlation) == len(qrskit.tangents(signal, fs, peaks).rising) == len(peaks)
    assert not np.any(np.abs(correlation) > 1)
    assert len(qrskit.average(signal, fs, peaks)) == round(0.3 * fs) + round(0.5 * fs) + 1


@settings(max_examples=150)
@given(
    SIGNALS,
    RATES,
    st.sampled_from(DETECTORS),
    st.sampled_from(LOCALIZERS),
    st.sampled_from(DELINEATORS),
)
def test_analyze(signal, fs, detector, localizer, delineator):
    beats = qrskit.analyze(
        signal, fs, detector=detector(), localizer=localizer(), delineator=delineator()
    )
    assert np.all(np.diff(beats.time) > 0)
    assert len(beats.to_pandas()) == beats.summary()["beats"]
    assert not np.any((beats.confidence < 0) | (beats.confidence > 1))


@given(SIGNALS, RATES, st.integers(1, 500))
def test_stream(signal, fs, size):
    lead, stream = signal.ravel(), qrskit.Stream(fs)
    chunks = [stream.push(lead[at : at + size]) for at in range(0, len(lead), size)]
    positions = np.concatenate([*chunks, stream.flush()])
    assert np.all(np.diff(positions) > 0)
    assert np.all((positions >= 0) & (positions < len(lead)))


@pytest.mark.parametrize("method", [kind.name for kind in DETECTORS if kind.name != "robust"])
@settings(max_examples=15)
@given(SIGNALS, RATES)
def test_stages(method, signal, fs):
    assert qrskit.stages(signal.ravel(), fs, method=method) is not None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(ANY_ARRAY, st.floats() | RATES, st.integers(-1, 500))
def test_filters_and_degradations(signal, fs, width):
    calls = [
        lambda: dsp.highpass(signal, fs),
        lambda: dsp.butterworth(signal, fs, low=1, high=20, order=width),
        lambda: dsp.fir(signal, np.ones(max(width, 0))),
        lambda: dsp.moving_mean(signal, width),
        lambda: dsp.moving_max(signal, width),
        lambda: dsp.remove_interference(signal, fs),
        lambda: dsp.resample(signal, fs, fs),
        lambda: evaluate.clip(signal, 0.3),
        lambda: evaluate.add_gaussian_noise(signal, width),
    ]
    for call in calls:
        with contextlib.suppress(ValueError):
            assert call().size == signal.size


@given(st.lists(st.floats(0, 1e4)), st.lists(st.floats(0, 1e4)), RATES)
def test_scoring_counts_every_mark_once(reference, detected, fs):
    counts = evaluate.score(reference, detected, fs, start=0)
    assert (counts.tp + counts.fn, counts.tp + counts.fp) == (len(reference), len(detected))
