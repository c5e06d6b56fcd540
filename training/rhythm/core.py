"""Beats as the core's training bindings take them."""

from typing import Any

import numpy as np


def core_series(
    time: np.ndarray,
    rr: np.ndarray,
    label: np.ndarray | None = None,
    p_likeness: np.ndarray | None = None,
    noisy: np.ndarray | None = None,
) -> tuple[Any, ...]:
    """Times, intervals, the labels' code points, the P regions' likeness and the noisy spans."""
    seconds = [time, rr, np.empty(0) if noisy is None else noisy.ravel()]
    time, rr, edges = (np.ascontiguousarray(x, float) for x in seconds)
    letters = np.zeros(len(time), "U1") if label is None else np.ascontiguousarray(label, "U1")
    return time, rr, letters.view(np.uint32), p_likeness, edges
