"""Beats in groups: by shape, on the Poincaré plot, and inside a lasso."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats, Indices, Source
from qrskit._beats import Beats
from qrskit._measures.rhythm import speed
from qrskit._model.labels import LABELS
from qrskit._review.views import plain

# A beat is drawn from this long before its mark to this long after, in a human's seconds.
_BEFORE, _AFTER = 0.25, 0.35
_POINTS = 120
# Of a shape, this many beats from all over the record are drawn, and this many of the least alike.
_SPREAD, _ODDEST = 120, 30
_READ_AT_ONCE = 1 << 17
_LASSO_COLUMNS = 32
_POINCARE_CELLS = 256


def shape_list(beats: Beats) -> list[dict[str, Any]]:
    """Each shape with its count of each label. The beats with no shape come last, as -1."""
    groups = beats.shape + 1
    totals = np.bincount(groups)
    counts = {x: np.bincount(groups[beats.label == x], minlength=len(totals)) for x in LABELS}
    return [
        {
            "shape": group - 1,
            "count": int(totals[group]),
            "labels": {x: int(some[group]) for x, some in counts.items() if some[group]},
        }
        for group in sorted(np.flatnonzero(totals).tolist(), key=lambda group: group == 0)
    ]


def overlay(beats: Beats, source: Source, shape: int, lead: int) -> dict[str, Any]:
    """Some of a shape's beats, to be drawn over each other."""
    rows = np.flatnonzero(beats.shape == shape)
    if len(rows) > _SPREAD + _ODDEST:
        oddest = np.argpartition(beats.correlation[rows], _ODDEST)[:_ODDEST]
        rows = rows[np.union1d(np.linspace(0, len(rows) - 1, _SPREAD).astype(int), oddest)]
    waves = _waves(beats, source, rows, lead, np.linspace(0, 1, _POINTS))
    size = np.abs(waves[np.isfinite(waves)]).max(initial=0) or 1
    return {
        "mark": _BEFORE / (_BEFORE + _AFTER),
        "time": beats.time[rows].tolist(),
        "label": beats.label[rows].tolist(),
        "waves": plain(waves, 3 - int(np.floor(np.log10(size)))),
    }


def pick_waves(beats: Beats, source: Source, shape: int, lead: int, lasso: Floats) -> Flags:
    """Which of all the shape's beats, drawn or not, pass through a lasso.

    Its corners are a share of the window's width, and a height in the lead's units.
    """
    rows = np.flatnonzero(beats.shape == shape)
    left, right = np.clip([lasso[:, 0].min(), lasso[:, 0].max()], 0, 1)
    across = np.linspace(left, right, _LASSO_COLUMNS + 2)[1:-1]
    waves = _waves(beats, source, rows, lead, across)
    inside, sides = np.zeros(len(rows), bool), np.zeros(waves.shape, np.int8)
    for column, x in enumerate(across):
        edges = _crossings(lasso, x)
        passed = np.searchsorted(edges, waves[:, column])
        inside |= passed % 2 == 1
        is_known = np.isfinite(waves[:, column]) & (len(edges) > 0)
        sides[:, column] = is_known * ((passed == len(edges)).astype(np.int8) - (passed == 0))
    # A steep wave can go from below the lasso to above it between two columns.
    inside |= np.any(sides[:, 1:] * sides[:, :-1] < 0, axis=1)
    picked = np.zeros(len(beats), bool)
    picked[rows[inside]] = True
    return picked


def _crossings(polygon: Floats, x: float) -> Floats:
    """The heights, in order, at which a polygon's outline crosses an upright line."""
    (x0, y0), (x1, y1) = polygon.T, np.roll(polygon, 1, axis=0).T
    cut = (x0 <= x) != (x1 <= x)
    return np.sort(y0[cut] + (x - x0[cut]) * (y1 - y0)[cut] / (x1 - x0)[cut])


def _waves(
    beats: Beats, source: Source, rows: Indices, lead: int, shares: Floats
) -> NDArray[np.float32]:
    """For each beat, its height above its baseline at some shares of the window's width."""
    rate = source.fs / speed(beats)
    # The baseline is the median of a few points over the whole window.
    offsets = (np.r_[shares, np.linspace(0, 1, 9)] * (_BEFORE + _AFTER) - _BEFORE) * rate
    centres = beats.time[rows] * source.fs
    waves = np.full((len(rows), len(shares)), np.nan, np.float32)
    cuts = np.flatnonzero(np.diff(centres // _READ_AT_ONCE, prepend=-1, append=np.inf))
    for first, stop in pairwise(cuts):
        at = centres[first:stop, None] + offsets
        low, high = max(0, int(at.min())), min(source.length, int(at.max()) + 2)
        if low < high:
            samples = source.read(low, high)[:, lead]
            values = np.interp(at - low, np.arange(len(samples)), samples)
            baseline = np.sort(values[:, len(shares) :], axis=1)[:, 4:5]
            waves[first:stop] = values[:, : len(shares)] - baseline
    return waves


def poincare(beats: Beats, limit: float) -> dict[str, Any]:
    """For each label, the cells that hold a beat: the interval before it, and the one after."""
    before, after = _neighbours(beats, limit)
    known = np.isfinite(before + after)
    scale = (_POINCARE_CELLS - 1) / limit
    cells = np.rint(after[known] * scale) * _POINCARE_CELLS + np.rint(before[known] * scale)
    labels = beats.label[known]
    points = {x: np.flatnonzero(np.bincount(cells[labels == x].astype(int))) for x in ("", *LABELS)}
    shown = {label: some.tolist() for label, some in points.items()}
    return {"limit": limit, "cells": _POINCARE_CELLS, "points": shown}


def poincare_limit(beats: Beats) -> float:
    """Where the axes end, in seconds. Longer intervals are drawn there."""
    known, unit = beats.rr[np.isfinite(beats.rr)], 0.25 / speed(beats)
    longest = np.quantile(known[:: len(known) // 20_000 + 1], 0.99) if len(known) else 3 * unit
    return float(np.ceil(1.1 * longest / unit) * unit)


def pick_points(beats: Beats, limit: float, lasso: Floats) -> Flags:
    """Which beats lie inside a lasso on the Poincaré plot, whose corners are in seconds."""
    x, y = _neighbours(beats, limit)
    (left, bottom), (right, top) = lasso.min(axis=0), lasso.max(axis=0)
    picked: Flags = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    x, y, inside = x[picked], y[picked], np.zeros(np.count_nonzero(picked), bool)
    for (x0, y0), (x1, y1) in zip(lasso, np.roll(lasso, 1, axis=0), strict=True):
        cut = np.flatnonzero((x0 <= x) != (x1 <= x))
        inside[cut] ^= y[cut] > y0 + (x[cut] - x0) * (y1 - y0) / (x1 - x0)
    picked[picked.copy()] = inside
    return picked


def _neighbours(beats: Beats, limit: float) -> tuple[Floats, Floats]:
    before = np.minimum(beats.rr, limit)
    return before, np.append(before[1:], np.nan)[: len(before)]
