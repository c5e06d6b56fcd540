"""Rates and normal-to-normal intervals from a table of beats."""

import numpy as np

from qrskit._base.species import SPEEDS
from qrskit._base.types import Flags, Floats
from qrskit._model.table import BeatTable

CONFIDENT = 0.9
# A human's interval is a pause beyond this many seconds.
PAUSE = 2.0
# A beat is premature if its interval is under this share of the usual one around it.
PREMATURE = 0.85
# The local rate is the mean over this many intervals on each side, and the interval itself.
NEIGHBOURS = 4


def speed(beats: BeatTable) -> float:
    """How many times faster than a human's this species' heart is."""
    return SPEEDS.get(beats.settings.get("species", "human"), 1.0)


def window_rates(beats: BeatTable, window: float, step: float) -> tuple[Floats, Floats]:
    """The centre and the mean rate of windows ``step`` seconds apart, that are whole steps long.

    The rate is NaN where measured intervals cover under half of the window.
    """
    edges = np.arange(int(beats.length / step + 1e-9) + 1) * step
    steps = max(1, round(window / step))
    centres = (edges[steps:] + edges[:-steps]) / 2
    if len(beats) < 2:
        return centres, np.full(len(centres), np.nan)
    measured = np.isfinite(beats.rr)
    count = np.interp(edges, beats.time, np.cumsum(measured))
    covered = np.interp(edges, beats.time, np.cumsum(np.where(measured, beats.rr, 0)))
    count, covered = count[steps:] - count[:-steps], covered[steps:] - covered[:-steps]
    return centres, 60 * count / np.where(covered >= window / 2, covered, np.nan)


def local_rates(rr: Floats) -> Floats:
    """The rate around each interval, in beats per minute; NaN where the interval is unknown."""
    measured = np.isfinite(rr)

    def moving_sum(values: Floats) -> Floats:
        totals = np.cumsum(np.pad(values, (NEIGHBOURS + 1, NEIGHBOURS)))
        return totals[2 * NEIGHBOURS + 1 :] - totals[: len(values)]

    seconds = moving_sum(np.where(measured, rr, 0))
    return 60 * moving_sum(measured.astype(np.float64)) / np.where(measured, seconds, np.nan)


def premature(rr: Floats) -> Flags:
    """Which beats come early, beside the median of the four intervals around theirs."""
    early = np.zeros(len(rr), np.bool_)
    measured = np.isfinite(rr)
    known = rr[measured]
    if len(known) > 2:
        padded = np.pad(known, 2, mode="reflect")
        a, b, c, d = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
        lower = np.maximum(np.minimum(a, b), np.minimum(c, d))
        upper = np.minimum(np.maximum(a, b), np.maximum(c, d))
        early[measured] = known < PREMATURE * (lower + upper) / 2
    return early


def normal_intervals(beats: BeatTable) -> Floats:
    """``rr``, with NaN unless both beats are confident, not premature and of the common shape."""
    normal = ~(beats.confidence < CONFIDENT) & ~premature(beats.rr)
    if np.any(beats.shape >= 0):
        normal &= beats.shape == 0
    return np.where(normal & np.roll(normal, 1), beats.rr, np.nan)
