import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import resample_poly

import qrskit
from qrskit.evaluate import read_annotations
from qrskit.methods import Qrsdel

FS = 360
both_methods = pytest.mark.parametrize("method", ["robust", "qrsdel"])
NARROW = ((-40, 0), (-25, -0.15), (0, 1.2), (25, -0.3), (45, 0))
PACED = ((-70, 0), (-66, 1.5), (-62, 0), (0, -1.5), (80, 0))


@pytest.fixture(scope="module")
def record(data):
    """Ten minutes of both leads of a clean record, and its beats away from the ends."""
    signal = qrskit.read(data / "mitdb/100.hea").signal[: 600 * FS]
    beats = read_annotations(data / "mitdb/100").beats
    return signal, beats[(beats > FS) & (beats < len(signal) - FS)]


def drawn(*complexes, fs=500):
    """A second for each complex, given as corners in ms and mV; and the peaks."""
    times = np.arange(fs) * 1000 / fs - 500
    t_wave = 0.2 * np.exp(-(((times - 280) / 50) ** 2))
    signal = np.concatenate([np.interp(times, *np.transpose(c)) + t_wave for c in complexes])
    return signal, fs // 2 + fs * np.arange(len(complexes))


def positions(limits):
    return np.column_stack([limits.onset, limits.peak, limits.offset])


@both_methods
@pytest.mark.parametrize(
    ("corners", "tag"),
    [
        (NARROW, "qRs"),
        (((-45, 0), (-25, 0.3), (0, -1.2), (40, 0)), "rS"),
        (((-40, 0), (0, -1.2), (40, 0)), "QS"),
        (((-40, 0), (0, 1.0), (30, -0.9), (60, 0)), "RS"),
    ],
)
def test_drawn_complexes_get_their_limits_and_tags(method, corners, tag):
    signal, peaks = drawn(*[corners] * 4)
    found = qrskit.delineate(signal, 500, peaks, method=method)
    assert found.morphology.tolist() == [tag] * 4
    assert not found.paced.any()
    assert 2 * (found.onset - peaks) == pytest.approx(corners[0][0], abs=12)
    assert 2 * (found.offset - peaks) == pytest.approx(corners[-1][0], abs=12)


@both_methods
def test_only_the_beats_after_a_spike_are_paced(method):
    signal, peaks = drawn(NARROW, PACED, NARROW, PACED)
    assert qrskit.delineate(signal, 500, peaks, method=method).paced.tolist() == [0, 1, 0, 1]


def test_the_width_follows_each_beat():
    stretches = np.tile([1, 1.1, 1.3, 1.7], 5)
    signal, peaks = drawn(*(np.multiply(NARROW, (stretch, 1)) for stretch in stretches))
    found = qrskit.delineate(signal, 500, peaks)
    widths = 2 * (found.offset - found.onset)
    assert np.all(np.diff(widths.reshape(5, 4)) > 0)
    assert widths == pytest.approx(85 * stretches, rel=0.17)


@both_methods
def test_each_leads_tag_is_given_on_request(method):
    signal, peaks = drawn(*[((-40, 0), (0, 1.2), (40, 0))] * 3)
    leads = np.column_stack([signal, np.full(len(signal), np.nan), -signal])
    assert qrskit.delineate(leads, 500, peaks, method=method).lead_morphology is None
    found = qrskit.delineate(leads, 500, peaks[::-1], method=method, per_lead=True)
    assert found.lead_morphology.tolist() == [["R", "", "QS"]] * 3


@both_methods
def test_rows_follow_the_peaks_as_given_on_any_number_of_threads(record, method):
    signal, peaks = record
    order = np.r_[np.random.default_rng(0).permutation(len(peaks)), 5, 5]
    plain = qrskit.delineate(signal, FS, peaks, method=method, threads=1)
    mixed = qrskit.delineate(signal, FS, peaks[order] + 0.2, method=method, threads=3)
    assert np.array_equal(positions(mixed), positions(plain)[order], equal_nan=True)
    assert np.array_equal(mixed.morphology, plain.morphology[order])


@both_methods
def test_beats_at_an_end_or_in_a_gap_are_nan_and_the_rest_stay(record, method):
    signal, peaks = record[0][:, 0].copy(), np.r_[0, record[1], len(record[0]) - 1]
    before = qrskit.delineate(signal, FS, peaks, method=method)
    signal[peaks[10] + 3 : peaks[10] + 8] = np.nan
    signal[peaks[20] - 100 : peaks[22] + 100] = 0
    after = qrskit.delineate(signal, FS, peaks, method=method)
    lost = np.isnan(positions(after)).all(axis=1)
    assert np.flatnonzero(lost).tolist() == [0, 10, 20, 21, 22, len(peaks) - 1]
    assert set(after.morphology[lost]) == {""}
    assert np.abs(positions(after) - positions(before))[~lost].max() < 1


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-6, 0), (-1e6, 0), (1, 5000)])
@pytest.mark.filterwarnings("ignore:.*cannot be in mV")
def test_scale_sign_and_offset_do_not_move_the_default_limits(record, scale, offset):
    signal, peaks = record
    moved = qrskit.delineate(signal * scale + offset, FS, peaks)
    assert positions(moved) == pytest.approx(
        positions(qrskit.delineate(signal, FS, peaks)), abs=0.02
    )


@pytest.mark.parametrize(("fs", "ms"), [(50, 14), (128, 6), (1000, 3), (20_000, 3)])
def test_the_default_limits_hold_at_any_rate(record, fs, ms):
    signal, peaks = record[0][: 30 * FS, 0], record[1][:30]
    wanted = positions(qrskit.delineate(signal, FS, peaks)) / FS
    found = positions(qrskit.delineate(resample_poly(signal, fs, FS), fs, peaks * fs / FS)) / fs
    assert 1000 * np.abs(found - wanted)[:, ::2].mean() < ms


def test_misplaced_peaks_hardly_move_the_default_limits(record):
    signal, peaks = record
    moved = qrskit.delineate(
        signal, FS, peaks + np.random.default_rng(0).integers(-14, 15, len(peaks))
    )
    errors = (positions(moved) - positions(qrskit.delineate(signal, FS, peaks)))[:, ::2] / 0.36
    assert np.abs(errors).mean() < 3
    assert np.all((moved.onset < moved.peak) & (moved.peak < moved.offset))


@pytest.mark.parametrize("kind", ["white", "motion"])
def test_a_lead_of_pure_noise_has_little_say(record, data, kind):
    signal, peaks = record[0][:, 0], record[1]
    noise = np.random.default_rng(0).normal(size=len(signal))
    if kind == "motion":
        noise = qrskit.read(data / "nstdb/em.hea").signal[: len(signal), 0]
    alone, both = (qrskit.delineate(x, FS, peaks) for x in (signal, np.stack([noise, signal])))
    assert np.abs(positions(both) - positions(alone)).mean() < 0.4
    assert np.mean(both.morphology == alone.morphology) > 0.9


def test_a_mouse_is_delineated_as_a_slowed_down_human(record):
    signal, peaks = record
    mouse = qrskit.delineate(signal, 7.5 * FS, peaks, species="mouse")
    assert np.array_equal(positions(mouse), positions(qrskit.delineate(signal, FS, peaks)))


@pytest.mark.parametrize("scale", [1e-3, 200])
def test_amplitudes_that_cannot_be_mv_are_warned_of(record, scale):
    signal, peaks = record
    with pytest.warns(UserWarning, match="cannot be in mV, which qrsdel needs"):
        qrskit.delineate(signal * scale, FS, peaks, method="qrsdel")
    with pytest.warns(UserWarning, match="morphology and paced are left empty"):
        assert set(qrskit.delineate(signal * scale, FS, peaks).morphology) == {""}


@pytest.mark.parametrize(
    "change", [{"points": 5}, {"tolerance": 0.3}, {"before": 0.02}, {"after": 0.1}]
)
def test_each_of_qrsdels_parameters_counts(record, change):
    signal, peaks = record
    usual, changed = (
        qrskit.delineate(signal, FS, peaks, method=m) for m in (Qrsdel(), Qrsdel(**change))
    )
    assert not np.array_equal(positions(usual), positions(changed), equal_nan=True)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="choose from robust, qrsdel"):
        qrskit.delineate(np.zeros(99), FS, [], method="dwt")
    with pytest.raises(ValueError, match="outside the signal"):
        qrskit.delineate(np.zeros(99), FS, [99])


@both_methods
@given(
    values=arrays(float, st.tuples(st.integers(0, 300), st.integers(1, 3)), elements=st.floats()),
    noise=st.sampled_from([0, 1e-300, 0.01, 1, 1e39, 1e300]),
    fs=st.sampled_from([50, 77.7, 250, 1000, 20_000]),
)
def test_any_signal_gives_one_ordered_row_per_peak(method, values, noise, fs):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot be in mV|overflow")
        signal = values + noise * np.random.default_rng(0).normal(size=values.shape)
        length = max(signal.shape) if signal.size else 0
        rows = positions(
            qrskit.delineate(signal, fs, np.arange(length), method=method, per_lead=True)
        )
    assert len(rows) == length
    known = rows[~np.isnan(rows).all(axis=1)]
    assert np.all(np.diff(known, prepend=0, append=length - 1) >= 0)
