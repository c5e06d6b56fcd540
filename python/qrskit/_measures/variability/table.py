"""Measures each row, and says why a measure is missing."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from qrskit import _core
from qrskit._base.types import Flags, Floats
from qrskit._measures.rhythm import burden, clean_intervals, normal_intervals, speed
from qrskit._measures.variability.rows import Rows
from qrskit._measures.variability.spectrum import SEGMENT, BandPowers, scaled_bands
from qrskit._model.hrv import HRV_MEASURES, HrvTable
from qrskit._model.spans import runs, seconds_within
from qrskit._model.table import BeatTable
from qrskit.methods._variability import Bands, HrvLimits

# The measures that are missing together, and what a reason calls them.
_GROUPS = {
    "RMSSD": ("rmssd_ms", "sdsd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"),
    "triangular index": ("triangular_index",),
    "SDANN": ("sdann_ms", "sdnn_index_ms"),
    "VLF": ("vlf_ms2", "total_ms2"),
    "LF": ("lf_ms2", "lf_peak_hz", "lf_nu", "hf_nu", "lf_hf"),
    "HF": ("hf_ms2", "hf_peak_hz"),
    "sample entropy": ("sample_entropy",),
    "DFA alpha1": ("dfa_alpha1",),
    "DFA alpha2": ("dfa_alpha2",),
    "deceleration capacity": ("deceleration_capacity_ms",),
    "turbulence": ("turbulence_onset_percent", "turbulence_slope_ms"),
}
_NEED_MANY = (
    "triangular index",
    "sample entropy",
    "DFA alpha1",
    "DFA alpha2",
    "deceleration capacity",
)
_SHORT, _FEW, _BROKEN = "too short", "too few normal intervals", "too many missing intervals"
_FEW_ECTOPICS, _STEADY = "too few suitable V beats", "no variation"
# An SDNN under this many ms is the rounding of a constant series.
_FLAT = 1e-5
# A row may fall short of a length by this share, since a list of intervals ends on a beat.
_SHORTFALL = 0.02


def measure_rows(
    beats: BeatTable, rows: Rows, bands: Bands | None, estimator: str, limits: HrvLimits
) -> HrvTable:
    """Every measure of every row. An interval belongs to the row in which it ends."""
    pace = speed(beats)
    bands = bands or scaled_bands(pace)
    powers = BandPowers(estimator, bands, pace)
    time, rr, nn = (
        np.ascontiguousarray(column, float)
        for column in (beats.time, clean_intervals(beats), normal_intervals(beats))
    )
    normal, ventricular = np.isfinite(nn), beats.label == "V"
    first, stop = np.searchsorted(time, [rows.start, rows.end], "right")
    totals = np.append(0, np.cumsum(normal))
    counts = totals[stop] - totals[first]
    covered = seconds_within(runs(normal, time - nn, time), rows.start, rows.end)
    coverage = np.round(100 * covered / np.maximum(rows.end - rows.start, 1e-9), 6)
    af = burden(beats, "af", rows.start, rows.end)
    reasons = _refusals(beats, rows, coverage, counts, af, limits)

    values = np.full((len(HRV_MEASURES), len(counts)), np.nan)
    lengths = (np.minimum(rows.end, beats.length) - rows.start) * pace
    share = limits.segment_coverage_percent / 100
    for row in np.flatnonzero(reasons == ""):
        own, segments = slice(first[row], stop[row]), (rows.start[row], SEGMENT / pace, share)
        found = _core.interval_measures(
            time[own], nn[own], rr[own], ventricular[own], segments, pace
        )
        lacking = dict(_lacking(found, lengths[row], covered[row] * pace, limits))
        if not lacking.keys() >= {"VLF", "LF", "HF"}:
            found |= powers.measure(str(rows.name[row]), time[own], nn[own], share)
        reasons[row] = _withhold(found, lacking)
        values[:, row] = [found.get(name, math.nan) for name in HRV_MEASURES]
    columns: dict[str, Any] = dict(zip(HRV_MEASURES, values, strict=True))
    return HrvTable(
        **rows._asdict(),
        coverage_percent=coverage,
        nn_intervals=counts,
        af_percent=af,
        **columns,
        reason=reasons.astype(str),
        _bands=vars(bands),
        _frequencies=powers.frequencies,
        _spectra=powers.means(),
        _inputs=beats._inputs,
    )


def _refusals(
    beats: BeatTable, rows: Rows, coverage: Floats, counts: Any, af: Floats, limits: HrvLimits
) -> Any:
    """Why a row gets no measure at all; empty if it gets some."""

    def seconds(spans: Floats) -> Floats:
        return seconds_within(spans, rows.start, rows.end)

    def around(flags: Flags) -> Floats:
        touched = (flags | np.roll(flags, 1)) & np.isfinite(beats.rr)
        return seconds(runs(touched, beats.time - beats.rr, beats.time))

    reasons = np.full(len(counts), "", object)
    reasons[counts < limits.intervals] = _FEW
    if np.any(empty := coverage < limits.coverage_percent):
        losses = {
            "": np.zeros(len(counts)),
            ": past the record's end": rows.end - np.maximum(rows.start, beats.length),
            ": gaps": seconds(beats.gaps),
            ": noise": seconds(beats.noisy),
            ": atrial fibrillation": seconds(beats.episodes.spans("af")),
            ": ectopic beats": around((beats.label == "S") | (beats.label == "V")),
            ": paced or unreadable beats": around(beats.label == "Q"),
        }
        causes = np.array([_FEW + cause for cause in losses])
        reasons[empty] = causes[np.argmax(list(losses.values()), axis=0)][empty]
    reasons[af >= limits.af_percent - 1e-9] = "atrial fibrillation"
    return reasons


def _lacking(
    found: dict[str, float], length: float, covered: float, limits: HrvLimits
) -> Iterator[tuple[str, str]]:
    """The groups of measures whose limits are not met, and why. Times are a human's seconds."""
    if found["pairs"] < limits.intervals - 1:
        yield "RMSSD", _BROKEN
    if found["count"] < limits.long_intervals:
        yield from ((group, _FEW) for group in _NEED_MANY)
    elif found["count"] < _core.ALPHA2_INTERVALS:
        yield "DFA alpha2", _FEW
    if length < (1 - _SHORTFALL) * _core.SDANN_SEGMENTS * SEGMENT:
        yield "SDANN", _SHORT
    for group, needed in (("VLF", limits.vlf_s), ("LF", limits.lf_s), ("HF", limits.hf_s)):
        if length < (1 - _SHORTFALL) * needed:
            yield group, _SHORT
        elif covered < (1 - _SHORTFALL) * needed * limits.segment_coverage_percent / 100:
            yield group, _BROKEN
    if found["turbulent_beats"] < limits.ventricular_beats:
        yield "turbulence", _FEW_ECTOPICS


def _withhold(found: dict[str, float], lacking: dict[str, str]) -> str:
    """Remove the measures that lack something, and give the reason for all that are missing."""
    by_cause: dict[str, list[str]] = {}
    for group, names in _GROUPS.items():
        if group in lacking:
            cause = lacking[group]
            for name in names:
                found.pop(name, None)
        elif not any(math.isnan(found.get(name, math.nan)) for name in names):
            continue
        elif found["sdnn_ms"] < _FLAT:
            cause = _STEADY
        else:
            cause = _BROKEN if found["pairs"] < found["count"] - 1 else _FEW
        by_cause.setdefault(cause, []).append(group)
    return "; ".join(f"{cause} for {', '.join(groups)}" for cause, groups in by_cause.items())
