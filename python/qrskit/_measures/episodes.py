"""Episodes, and labels from timing, as the core finds them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.types import Floats, Indices
from qrskit._model.episodes import KINDS, Episodes

_KIND_NAMES = np.array(KINDS)


def series(
    time: Floats,
    rr: Floats,
    label: NDArray[np.str_] | None = None,
    p_likeness: NDArray[np.float32] | None = None,
    noisy: Floats | None = None,
    speed: float = 1.0,
) -> Any:
    """The beats as the core takes them, on a human's time scale."""
    seconds = [time, rr, np.empty(0) if noisy is None else noisy.ravel()]
    time, rr, edges = (np.ascontiguousarray(x if speed == 1 else x * speed, float) for x in seconds)
    letters = np.zeros(len(time), "U1") if label is None else np.ascontiguousarray(label, "U1")
    return time, rr, letters.view(np.uint32), p_likeness, edges


def as_episodes(columns: tuple[NDArray[np.uint8], Indices, Indices], time: Floats) -> Episodes:
    """From the core's kinds, first beats and last beats."""
    kinds, first, last = columns
    return Episodes(_KIND_NAMES[kinds], time[first], time[last])


def find_episodes(
    time: Floats,
    rr: Floats,
    label: NDArray[np.str_] | None = None,
    p_likeness: NDArray[np.float32] | None = None,
    noisy: Floats | None = None,
    speed: float = 1.0,
) -> tuple[NDArray[np.str_], Episodes]:
    """The labels with no S left within fibrillation, and every episode."""
    letters, columns = _core.find_episodes(series(time, rr, label, p_likeness, noisy, speed))
    return letters.view("U1"), as_episodes(columns, time)


def label_by_timing(
    time: Floats,
    rr: Floats,
    label: NDArray[np.str_] | None = None,
    noisy: Floats | None = None,
    speed: float = 1.0,
) -> tuple[NDArray[np.str_], Floats, Episodes]:
    """Labels with the empty ones filled in, spans around missed and extra beats, and episodes."""
    letters, edges, columns = _core.label_by_timing(series(time, rr, label, None, noisy, speed))
    return letters.view("U1"), edges.reshape(-1, 2) / speed, as_episodes(columns, time)
