"""A record's rate, rhythm, QRS width and variability, as one row."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from qrskit import _core
from qrskit._base.checks import check_number
from qrskit._base.types import Floats
from qrskit._measures.certainty import certainty
from qrskit._measures.rhythm import (
    PAUSE,
    burden,
    clean_intervals,
    counted_beats,
    extreme_rates,
    is_classified,
    local_rates,
    normal_beats,
    normal_intervals,
    searched_kinds,
    speed,
)
from qrskit._model.episodes import KINDS, URGENT_KINDS, has_urgent
from qrskit._model.labels import LABELS
from qrskit._model.spans import seconds_in, touching, union
from qrskit._model.table import BeatTable, has_waves
from qrskit.methods._variability import HrvLimits

# The keys of 0.1.0. A batch's summary has its own columns between these and the later ones.
FIRST_FIELDS = (
    *("length_s", "usable_percent", "beats", "mean_rate_bpm", "min_rate_bpm", "max_rate_bpm"),
    *("rate_class", "bradycardia_s", "tachycardia_s", "pauses", "longest_pause_s"),
    *("qrs_width_ms", "paced_percent", "uncommon_percent"),
    *("sdnn_ms", "rmssd_ms", "pnn50_percent", "nn_intervals"),
    *("slow_limit_bpm", "fast_limit_bpm", "long_rr_limit_s"),
)
_CLASS_FIELDS = ("normal_beats", "s_beats", "v_beats", "q_beats", "s_percent", "v_percent")
# Pauses have their keys among the first.
_COUNTED_KINDS = tuple(kind for kind in KINDS if kind not in ("pause", *URGENT_KINDS))
_EPISODE_FIELDS = (
    *("af_percent", "bigeminy_percent"),
    *(name for kind in _COUNTED_KINDS for name in (f"{kind}_episodes", f"longest_{kind}_s")),
)
# The median of each of these columns is a key.
_INTERVAL_FIELDS = {"pr_ms": "pr", "qt_ms": "qt", "qtc_ms": "qtc"}
URGENT_FIELDS = (
    *(key for x in URGENT_KINDS for key in (f"{x}_episodes", f"{x}_s", f"longest_{x}_s")),
    "atrial_flutter_percent",
)
FIELDS = (
    *FIRST_FIELDS,
    "clean_percent",
    *_CLASS_FIELDS,
    *_EPISODE_FIELDS,
    *_INTERVAL_FIELDS,
    "edits",
    "edited_beats",
    "uncertain_beats",
    "review_advised",
    *URGENT_FIELDS,
)
# From this percentage of atrial fibrillation or flutter, the rest of a record does not describe
# the sinus node.
_MOSTLY = HrvLimits().af_percent
# A human's limits, in beats per minute.
BRADYCARDIA, TACHYCARDIA = 60.0, 100.0
# Keeps the rounding of times from carrying a value that sits on a limit across it.
_SLACK = 1e-6


def summarize(
    beats: BeatTable, *, bradycardia: float | None = None, tachycardia: float | None = None
) -> dict[str, Any]:
    """The values of `FIELDS`. A limit that is None is a human's, scaled for the species."""
    pace = speed(beats)
    slow = BRADYCARDIA * pace if bradycardia is None else bradycardia
    fast = TACHYCARDIA * pace if tachycardia is None else tachycardia
    slow = check_number("bradycardia", slow, 0, 3000, "bpm")
    fast = check_number("tachycardia", fast, 0, 3000, "bpm")
    if slow > fast:
        raise ValueError(f"bradycardia ({slow:g} bpm) must not exceed tachycardia ({fast:g} bpm)")
    rr = clean_intervals(beats)
    values = {
        "length_s": float(beats.length),
        "usable_percent": _percent_outside(beats.gaps, beats.length),
        "clean_percent": _percent_outside(union(beats.gaps, beats.noisy), beats.length),
        "beats": int(np.count_nonzero(counted_beats(beats))),
        "edits": len(beats._log),
        "edited_beats": int(np.count_nonzero(beats.edited)),
        **_rates(beats, rr, slow, fast),
        **_pauses(rr, PAUSE / pace),
        **_complexes(beats),
        **_intervals(beats),
        **_classes(beats),
        **_episodes(beats, np.isfinite(rr).any().item()),
        **variability(normal_rr := normal_intervals(beats)),
        **certainty(beats, normal_rr),
    }
    if lacks_sinus_rhythm(values):
        values |= dict.fromkeys(("sdnn_ms", "rmssd_ms", "pnn50_percent"), math.nan)
    return {name: values[name] for name in FIELDS}


def lacks_sinus_rhythm(summary: Mapping[str, Any]) -> bool:
    """Whether atrial fibrillation and flutter take too much of a record for its variability."""
    return bool(np.nansum([summary["af_percent"], summary["atrial_flutter_percent"]]) >= _MOSTLY)


def _percent_outside(spans: Floats, length: float) -> float:
    return max(0.0, 100 * (1 - seconds_in(spans) / length)) if length else math.nan


def _of_known(statistic: Callable[[Floats], Any], values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(statistic(known)) if len(known) else math.nan


def _median(values: Floats) -> float:
    """`np.median` imports `numpy.ma`, which every worker of a batch would pay for."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean())


def _rates(beats: BeatTable, rr: Floats, slow: float, fast: float) -> dict[str, Any]:
    mean = 60 / _of_known(np.mean, rr)
    _, minutes = extreme_rates(beats)
    local = local_rates(rr)
    # A rate that prints as the limit is not beyond it.
    under, over = slow - 0.05, fast + 0.05
    known = not math.isnan(mean)
    rate_class = "bradycardia" if mean < under else "tachycardia" if mean > over else "normal"
    if rate_class == "normal" and has_urgent(beats.episodes):
        rate_class = "arrhythmia"
    return {
        "mean_rate_bpm": mean,
        "min_rate_bpm": _of_known(np.min, minutes),
        "max_rate_bpm": _of_known(np.max, minutes),
        "rate_class": rate_class if known else "",
        "bradycardia_s": float(rr[local < under].sum()) if known else math.nan,
        "tachycardia_s": float(rr[local > over].sum()) if known else math.nan,
        "slow_limit_bpm": slow,
        "fast_limit_bpm": fast,
    }


def _pauses(rr: Floats, limit: float) -> dict[str, Any]:
    pauses = rr[rr > limit + _SLACK]
    longest = float(pauses.max(initial=0)) if np.isfinite(rr).any() else math.nan
    return {"pauses": len(pauses), "longest_pause_s": longest, "long_rr_limit_s": limit}


def _complexes(beats: BeatTable) -> dict[str, Any]:
    # With no tag at all, the pacing rules were not run or had no mV to work on.
    has_tags = beats.paced.any() or np.any(beats.morphology != "")
    has_shapes = np.any(beats.shape >= 0)
    return {
        "qrs_width_ms": 1000 * _of_known(_median, beats.duration),
        "paced_percent": 100 * float(beats.paced.mean()) if has_tags else math.nan,
        "uncommon_percent": 100 * float(np.mean(beats.shape != 0)) if has_shapes else math.nan,
    }


def _intervals(beats: BeatTable) -> dict[str, float]:
    """The median PR, QT and QTc of the normal beats outside noisy spans."""
    if not has_waves(beats):
        return dict.fromkeys(_INTERVAL_FIELDS, math.nan)
    rows = normal_beats(beats) & ~touching(beats.time, beats.noisy)
    return {
        key: 1000 * _of_known(_median, getattr(beats, column)[rows])
        for key, column in _INTERVAL_FIELDS.items()
    }


def _classes(beats: BeatTable) -> dict[str, Any]:
    known, labels = is_classified(beats), beats.label[counted_beats(beats)]
    counts = [int(np.count_nonzero(labels == x)) if known else math.nan for x in LABELS]
    shares = [100 * count / max(1, len(labels)) for count in counts[1:3]]
    return dict(zip(_CLASS_FIELDS, counts + shares, strict=True))


def _episodes(beats: BeatTable, has_intervals: bool) -> dict[str, Any]:
    """NaN stands for what was not looked for. With no intervals, only an arrest can be found."""
    values: dict[str, Any] = dict.fromkeys((*_EPISODE_FIELDS, *URGENT_FIELDS), math.nan)
    episodes = beats.episodes
    lengths = episodes.end - episodes.start
    for kind in searched_kinds(beats):
        own = lengths[episodes.kind == kind]
        if f"{kind}_episodes" not in values or not (has_intervals or len(own)):
            continue
        values[f"{kind}_episodes"] = len(own)
        values[f"longest_{kind}_s"] = float(own.max(initial=0))
        if kind in URGENT_KINDS:
            values[f"{kind}_s"] = float(own.sum())
        if f"{kind}_percent" in values:
            whole = np.zeros(1), np.array([beats.length])
            values[f"{kind}_percent"] = burden(beats, kind, *whole).item() if len(own) else 0.0
    return values


def variability(intervals: Floats) -> dict[str, Any]:
    """The Task Force's (1996) measures of intervals in seconds, with NaN for those left out."""
    count, sdnn, rmssd, pnn50 = _core.short_term_measures(np.ascontiguousarray(intervals, float))
    return {"sdnn_ms": sdnn, "rmssd_ms": rmssd, "pnn50_percent": pnn50, "nn_intervals": count}
