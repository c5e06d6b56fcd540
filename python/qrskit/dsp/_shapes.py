"""Path simplification and clustering."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_real, check_count, check_number
from qrskit._base.types import Floats, Indices

# Beyond this a sum of squares could overflow.
_LARGEST = 1e150


def _as_finite(name: str, values: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    array = as_real(name, values)
    if array.ndim not in dimensions:
        allowed = " or ".join(f"{count}-D" for count in dimensions)
        raise ValueError(f"{name} must be {allowed}, got shape {array.shape}")
    floats = np.require(array, np.float64, ["C", "A"])
    if not np.all(np.abs(floats) <= _LARGEST):
        raise ValueError(f"{name} must be finite, and at most {_LARGEST:g} in size")
    return floats


def douglas_peucker(signal: ArrayLike, points: int = 9, tolerance: float = 0.05) -> Indices:
    """Choose the few samples whose straight-line path stays closest to a signal.

    The path starts as the two ends. The sample that lies vertically farthest from it is added,
    again and again, and the earliest wins a tie. Time grows at worst with length times ``points``.

    Parameters
    ----------
    signal
        Finite values, 1-D.
    points
        The most samples to choose, at least 2.
    tolerance
        A sample is added only if it is farther than this from the path, in the signal's units.

    Returns
    -------
    numpy.ndarray
        Sorted int64 indices, both ends among them.

    Examples
    --------
    >>> douglas_peucker([0, 0, 0, 2, 4, 2, 0, 0, 0]).tolist()
    [0, 2, 4, 6, 8]
    """
    values = _as_finite("signal", signal, (1,))
    most = min(check_count("points", points, 2), len(values))
    return _core.douglas_peucker(values, most, check_number("tolerance", tolerance, 0, np.inf))


def kmeans(points: ArrayLike, centroids: ArrayLike, rounds: int = 10) -> tuple[Floats, Indices]:
    """Lloyd's k-means from given starting centroids, with no randomness.

    A tie goes to the first centroid, and a centroid with no points stays where it is.

    Parameters
    ----------
    points
        A row of finite features for each point; 1-D for one feature.
    centroids
        A starting row for each cluster, in the same form and units.
    rounds
        The most rounds of assigning and averaging, up to 10,000. It stops once nothing moves.

    Returns
    -------
    centroids : numpy.ndarray
        The mean of each cluster, in the shape given.
    labels : numpy.ndarray
        The int64 cluster of each point.

    Examples
    --------
    >>> kmeans([0, 2, 10, 12], [0, 3])
    (array([ 1., 11.]), array([0, 0, 1, 1]))
    """
    rows, starts = _as_finite("points", points, (1, 2)), _as_finite("centroids", centroids, (1, 2))
    if starts.size == 0 or rows.shape[1:] != starts.shape[1:]:
        raise ValueError(
            "centroids must be one or more rows as wide as the points', "
            f"got shapes {starts.shape} and {rows.shape}"
        )
    width = starts[0].size
    means, labels = _core.kmeans(
        rows.reshape(-1, width), starts.reshape(-1, width), check_count("rounds", rounds, 1, 10_000)
    )
    return means.reshape(starts.shape), labels
