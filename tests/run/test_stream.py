import numpy as np
import pytest

import qrskit
from qrskit.methods._detectors import CAUSAL
from support.hearts import FS, excerpt, outside

PUBLISHED = [kind.name for kind in CAUSAL]
each_method = pytest.mark.parametrize("method", ["robust", *PUBLISHED])


@pytest.fixture(scope="module")
def signal(data):
    return excerpt(data, "100", 120)[0]


def streamed(chunks, fs=FS, **options):
    stream = qrskit.Stream(fs, **options)
    return np.concatenate([*map(stream.push, chunks), stream.flush()])


@pytest.mark.parametrize("method", PUBLISHED)
def test_a_published_method_gives_the_beats_of_detect_and_the_slope_localizer(signal, method):
    peaks = qrskit.detect(signal, FS, method=method)
    expected = qrskit.localize(signal, FS, peaks, method="slope")
    assert streamed([signal], method=method) == pytest.approx(expected, abs=1e-3)
    assert streamed([-signal], method=method) == pytest.approx(expected, abs=1e-3)


def test_a_chunk_may_be_a_number_a_list_a_column_or_empty(signal):
    counts = np.rint(signal[: 20 * FS] * 200).astype(np.int16)
    whole = streamed([counts])
    assert (whole.dtype, len(whole)) == (np.float64, 25)
    assert np.array_equal(streamed(counts.tolist()), whole)
    assert np.array_equal(streamed([[], counts[:9].tolist(), counts[9:, None]]), whole)


@each_method
def test_after_the_start_each_beat_comes_out_within_a_second(signal, method):
    stream = qrskit.Stream(FS, method=method)
    ends = range(12, len(signal), 12)
    pairs = np.array([(at, end) for end in ends for at in stream.push(signal[end - 12 : end])])
    position, seen = pairs[pairs[:, 0] > 10 * FS].T
    assert len(position) > 130
    assert np.max(seen - position) < FS


@each_method
@pytest.mark.parametrize(("seconds", "value"), [(0.03, np.nan), (20, np.nan), (20, 0), (3, 40)])
def test_it_recovers_from_a_gap_and_gives_no_interval_across_it(signal, method, seconds, value):
    damaged = signal.copy()
    damaged[50 * FS : int((50 + seconds) * FS)] = value
    stream = qrskit.Stream(FS, method=method)
    found = stream.push(damaged)
    whole = qrskit.Stream(FS, method=method).push(signal)
    expected = outside(whole, 50, 50 + seconds)
    assert outside(found, 50, 50 + seconds) == pytest.approx(expected, abs=1e-3)
    assert not np.any((found > 50.1 * FS) & (found < (49.9 + seconds) * FS))
    assert np.isnan(stream.rr[1:]).sum() == 1
    assert np.nanmax(stream.rr) < 1.1


def test_samples_after_a_flush_go_on_counting(signal):
    stream = qrskit.Stream(FS)
    first, second = (np.r_[stream.push(signal), stream.flush()] for _ in range(2))
    assert second - len(signal) == pytest.approx(first, abs=1)
    assert len(stream.flush()) == 0


@pytest.mark.parametrize(
    ("rate", "limits", "expected"),
    [
        (45, {}, "bradycardia"),
        (75, {}, "normal"),
        (130, {}, "tachycardia"),
        (45, {"bradycardia": 35}, "normal"),
        (75, {"tachycardia": 62}, "tachycardia"),
    ],
)
def test_each_beat_has_a_rate_a_class_and_a_width(rate, limits, expected):
    stream = qrskit.Stream(250, **limits)
    positions = stream.push(qrskit.simulate(30, 250, heart_rate=rate)[0])
    assert stream.rr[1:] == pytest.approx(np.diff(positions) / 250)
    assert np.median(stream.rate[1:]) == pytest.approx(rate, rel=0.05)
    assert stream.rate_class.tolist() == [""] + [expected] * (len(positions) - 1)
    assert np.all((stream.duration > 0.05) & (stream.duration < 0.13))


def test_a_species_scales_the_method_and_the_limits(signal):
    stream = qrskit.Stream(5 * FS, species="rat")
    assert np.array_equal(stream.push(signal), qrskit.Stream(FS).push(signal))
    assert stream.rate_class[20] == "normal"


def test_wrong_units_warn_once(signal):
    with pytest.warns(UserWarning, match="cannot be in mV") as caught:
        streamed(signal.reshape(-1, 36) / 1000, method="hamilton")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "nygards"}, "cannot stream; choose from robust, pan_tompkins, hamilton"),
        ({"method": qrskit.methods.Afonso()}, "afonso looks ahead"),
        ({"method": "best"}, "unknown detector 'best'; choose from robust"),
        ({"leads": 65}, "leads must be"),
        ({"tachycardia": 50}, "tachycardia must be between 60 and"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        qrskit.Stream(FS, **options)


def test_a_published_method_refuses_several_leads():
    with pytest.raises(ValueError, match="pan_tompkins takes one lead, not 2"):
        qrskit.Stream(FS, method="pan_tompkins").push(np.zeros((100, 2)))
