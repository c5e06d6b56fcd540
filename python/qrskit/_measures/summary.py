"""A record's rate, rhythm, QRS width and variability, as one row and as text."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from qrskit._base.checks import check_number
from qrskit._base.types import Floats
from qrskit._measures.rhythm import PAUSE, local_rates, normal_intervals, speed, window_rates
from qrskit._model.table import BeatTable

# The keys of 0.1.0. A batch's summary has its own columns between these and the later ones.
FIRST_FIELDS = (
    *("length_s", "usable_percent", "beats", "mean_rate_bpm", "min_rate_bpm", "max_rate_bpm"),
    *("rate_class", "bradycardia_s", "tachycardia_s", "pauses", "longest_pause_s"),
    *("qrs_width_ms", "paced_percent", "uncommon_percent"),
    *("sdnn_ms", "rmssd_ms", "pnn50_percent", "nn_intervals"),
    *("slow_limit_bpm", "fast_limit_bpm", "long_rr_limit_s"),
)
FIELDS = (*FIRST_FIELDS, "clean_percent")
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
    lost = float(np.sum(np.diff(beats.gaps.reshape(-1, 2))))
    noisy = float(np.sum(np.diff(beats.noisy.reshape(-1, 2))))
    values = {
        "clean_percent": max(0.0, 100 * (1 - (lost + noisy) / beats.length))
        if beats.length
        else math.nan,
        "length_s": float(beats.length),
        "usable_percent": max(0.0, 100 * (1 - lost / beats.length)) if beats.length else math.nan,
        "beats": len(beats),
        **_rates(beats, slow, fast),
        **_pauses(beats.rr, PAUSE / pace),
        **_complexes(beats),
        **variability(normal_intervals(beats)),
    }
    return {name: values[name] for name in FIELDS}


def _of_known(statistic: Callable[[Floats], Any], values: Floats, least: int = 1) -> float:
    known = values[np.isfinite(values)]
    return float(statistic(known)) if len(known) >= least else math.nan


def _median(values: Floats) -> float:
    """`np.median` imports `numpy.ma`, which every worker of a batch would pay for."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean())


def _rates(beats: BeatTable, slow: float, fast: float) -> dict[str, Any]:
    mean = 60 / _of_known(np.mean, beats.rr)
    _, minutes = window_rates(beats, 60, 2)
    local = local_rates(beats.rr)
    # A rate that prints as the limit is not beyond it.
    under, over = slow - 0.05, fast + 0.05
    known = not math.isnan(mean)
    rate_class = "bradycardia" if mean < under else "tachycardia" if mean > over else "normal"
    return {
        "mean_rate_bpm": mean,
        "min_rate_bpm": _of_known(np.min, minutes),
        "max_rate_bpm": _of_known(np.max, minutes),
        "rate_class": rate_class if known else "",
        "bradycardia_s": float(beats.rr[local < under].sum()) if known else math.nan,
        "tachycardia_s": float(beats.rr[local > over].sum()) if known else math.nan,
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


def variability(intervals: Floats) -> dict[str, Any]:
    """The Task Force's (1996) measures of intervals in seconds, with NaN for those left out."""
    count = int(np.isfinite(intervals).sum())
    steps = np.abs(np.diff(intervals))
    return {
        "sdnn_ms": 1000 * _of_known(lambda known: known.std(ddof=1), intervals, least=2),
        "rmssd_ms": 1000 * math.sqrt(_of_known(np.mean, steps**2)),
        "pnn50_percent": 100
        * _of_known(lambda known: np.sum(known > 0.05 + _SLACK) / count, steps),
        "nn_intervals": count,
    }


def format_duration(seconds: float) -> str:
    """Such as ``8.5 s``, ``30 min 6 s`` or ``2 d 3 h``."""
    if seconds < 59.95:
        return f"{round(seconds, 1):g} s"
    for large, small, size, ratio in (("min", "s", 1, 60), ("h", "min", 60, 60)):
        whole, rest = divmod(round(seconds / size), ratio)
        if whole < (60 if large == "min" else 48):
            return f"{whole} {large} {rest} {small}" if rest else f"{whole} {large}"
    days, hours = divmod(round(seconds / 3600), 24)
    return f"{days} d {hours} h" if hours else f"{days} d"


def summary_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """A label, a value and a remark for each line of the text. Unknown values have no line."""
    values = dict(summary)
    for name in ("length", "bradycardia", "tachycardia"):
        if not math.isnan(summary[f"{name}_s"]):
            values[name] = format_duration(summary[f"{name}_s"])
    longest = "; longest {longest_pause_s:.2f} s" if summary["pauses"] else ""
    usable = "" if math.isnan(summary["usable_percent"]) else "{usable_percent:.1f} % usable"
    lines = (
        ("length_s", "Length", "{length}", usable),
        ("beats", "Beats", "{beats:,}", ""),
        ("mean_rate_bpm", "Mean rate", "{mean_rate_bpm:.1f} bpm", "{rate_class}"),
        ("min_rate_bpm", "Range", "{min_rate_bpm:.0f} to {max_rate_bpm:.0f} bpm", "over a minute"),
        ("bradycardia_s", "Bradycardia", "{bradycardia}", "under {slow_limit_bpm:g} bpm"),
        ("tachycardia_s", "Tachycardia", "{tachycardia}", "over {fast_limit_bpm:g} bpm"),
        ("longest_pause_s", "Pauses", "{pauses:,}", "over {long_rr_limit_s:.2g} s" + longest),
        ("qrs_width_ms", "QRS width", "{qrs_width_ms:.0f} ms", "median"),
        ("paced_percent", "Paced", "{paced_percent:.1f} %", "of beats"),
        ("uncommon_percent", "Uncommon shapes", "{uncommon_percent:.1f} %", "of beats"),
        ("sdnn_ms", "SDNN", "{sdnn_ms:.1f} ms", "from {nn_intervals:,} normal intervals"),
        ("rmssd_ms", "RMSSD", "{rmssd_ms:.1f} ms", ""),
        ("pnn50_percent", "pNN50", "{pnn50_percent:.1f} %", ""),
    )
    return [
        (label, value.format_map(values), remark.format_map(values))
        for key, label, value, remark in lines
        if not math.isnan(summary[key])
    ]


def format_summary(summary: Mapping[str, Any]) -> str:
    """The summary as aligned lines, with no final newline."""
    rows = summary_rows(summary)
    labels, values = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = (f"{label:{labels}}  {value:{values}}  {remark}" for label, value, remark in rows)
    return "\n".join(line.rstrip() for line in lines)
