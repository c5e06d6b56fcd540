import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from qrskit.dsp import douglas_peucker, kmeans

signals = arrays(np.int64, st.integers(2, 60), elements=st.integers(-50, 50))


def distances(signal, chosen):
    return np.abs(signal - np.interp(np.arange(len(signal)), chosen, signal[chosen]))


@given(signals, st.integers(2, 70), st.floats(0, 30))
def test_the_path_keeps_both_ends_and_stops_only_at_a_limit(signal, points, tolerance):
    chosen = douglas_peucker(signal, points, tolerance)
    assert (chosen[0], chosen[-1]) == (0, len(signal) - 1)
    assert np.all(np.diff(chosen) > 0)
    assert len(chosen) <= points
    assert len(chosen) == points or distances(signal, chosen).max() <= tolerance + 1e-9


@given(signals, st.integers(2, 12))
def test_each_new_point_is_the_first_farthest_from_the_path(signal, points):
    before, after = (douglas_peucker(signal, most, 0) for most in (points, points + 1))
    away = distances(signal, before).round(9)
    assert set(after) == {*before, away.argmax()}


def test_signals_too_short_to_simplify_come_back_whole():
    assert [douglas_peucker(np.zeros(n)).tolist() for n in range(3)] == [[], [0], [0, 1]]


@given(arrays(float, (30, 2), elements=st.floats(-9, 9)), st.integers(1, 5))
def test_clusters_settle_on_their_means_and_nearest_points(points, count):
    start = points[:count].copy()
    centroids, labels = kmeans(points, start, 1000)
    assert np.array_equal(start, points[:count])
    away = np.linalg.norm(points[:, None] - centroids, axis=2)
    assert np.all(away[np.arange(30), labels] <= away.min(axis=1) + 1e-9)
    for label in set(labels):
        assert centroids[label] == pytest.approx(points[labels == label].mean(axis=0))


def test_kmeans_equals_scipys_from_the_same_start():
    vq = pytest.importorskip("scipy.cluster.vq")
    points = np.random.default_rng(0).normal(size=(3, 500)).T
    theirs = vq.kmeans2(points, points[:4].copy(), iter=10, minit="matrix")
    ours = kmeans(points, points[:4])
    assert ours[0] == pytest.approx(theirs[0])
    assert np.array_equal(ours[1], theirs[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: douglas_peucker([0, np.nan, 1]), "finite"),
        (lambda: douglas_peucker([[0, 1]]), "1-D"),
        (lambda: douglas_peucker([0, 1], points=1), "at least 2"),
        (lambda: douglas_peucker([0, 1], tolerance=-1), "tolerance"),
        (lambda: kmeans([[0, 1]], [[0, 1, 2]]), "as wide as"),
        (lambda: kmeans([0, 1], []), "one or more"),
        (lambda: kmeans([0, 1], [0], rounds=0), "rounds"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
