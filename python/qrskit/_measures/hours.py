"""A Holter record's counts and rates, hour by hour."""

import numpy as np

from qrskit._base.types import Floats
from qrskit._measures.rhythm import (
    burden,
    clean_intervals,
    counted_beats,
    extreme_rates,
    is_classified,
)
from qrskit._model.episodes import NEED_LABELS
from qrskit._model.spans import seconds_within, union
from qrskit._model.table import BeatTable


def hourly(beats: BeatTable, edges: Floats) -> dict[str, Floats]:
    """A column of values for the stretches between the edges, with NaN for what is unknown."""
    starts, ends, unknown = edges[:-1], edges[1:], np.full(len(edges) - 1, np.nan)

    def total(times: Floats, weights: Floats | None = None) -> Floats:
        hours = np.searchsorted(edges[1:-1], times, "right")
        return np.bincount(hours, weights, len(starts)).astype(np.float64)

    rr = clean_intervals(beats)
    known, classified = np.isfinite(rr), is_classified(beats)
    counted = counted_beats(beats)
    seconds = total(beats.time[known], rr[known])
    centres, minutes = extreme_rates(beats)
    extremes = unknown.copy(), unknown.copy()
    for extreme, pick in zip(extremes, (np.fmin, np.fmax), strict=True):
        pick.at(extreme, np.searchsorted(edges[1:-1], centres, "right"), minutes)
    lost = seconds_within(union(beats.gaps, beats.noisy), starts, ends)
    columns = {
        "clean_percent": np.maximum(0, 100 * (1 - lost / (ends - starts))),
        "beats": total(beats.time[counted]),
        "min_rate_bpm": extremes[0],
        "mean_rate_bpm": 60 * total(beats.time[known]) / np.where(seconds > 0, seconds, np.nan),
        "max_rate_bpm": extremes[1],
        "s_beats": total(beats.time[counted & (beats.label == "S")]) if classified else unknown,
        "v_beats": total(beats.time[counted & (beats.label == "V")]) if classified else unknown,
        "af_percent": burden(beats, "af", starts, ends),
    }
    for kind in ("supraventricular_run", "ventricular_run", "pause"):
        searched = beats.episodes._searched and (classified or kind not in NEED_LABELS)
        columns[kind] = total(beats.episodes.spans(kind)[:, 0]) if searched else unknown
    return columns
