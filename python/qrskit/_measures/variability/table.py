"""Has the core measure each row, and says why a row gets no measure at all."""

from typing import Any, NamedTuple

import numpy as np

from qrskit import _core
from qrskit._base.types import Flags, Floats, Indices
from qrskit._measures.losses import CAUSES, causes_of_loss
from qrskit._measures.rhythm import burden, clean_intervals, normal_intervals, speed
from qrskit._measures.rows import Rows
from qrskit._measures.variability.options import SEGMENT, Options
from qrskit._model.episodes import ARREST_KINDS, time_in
from qrskit._model.hrv import HrvTable
from qrskit._model.spans import runs, seconds_within, union
from qrskit._model.table import BeatTable
from qrskit.methods._variability import HrvLimits

_FEW = "too few normal intervals"


# The core's `variability/row.rs` documents the fields of these three.
class _Intervals(NamedTuple):
    time: Floats
    nn: Floats
    rr: Floats
    ventricular: Flags


class _Spans(NamedTuple):
    first: Indices
    stop: Indices
    start: Floats
    length: Floats
    covered: Floats
    row: Indices
    name: Indices


class _Settings(NamedTuple):
    speed: float
    segment: float
    bands: list[tuple[float, float]]
    estimator: str
    order: int
    smoothing: float | None
    boxes: list[tuple[int, int]]
    limits: HrvLimits


def measure_rows(beats: BeatTable, rows: Rows, options: Options, threads: int = 1) -> HrvTable:
    """Every measure of every row. An interval belongs to the span in which it ends."""
    time, rr, nn = (
        np.ascontiguousarray(column, float)
        for column in (beats.time, clean_intervals(beats), normal_intervals(beats))
    )
    normal, causes = np.isfinite(nn), causes_of_loss(beats, nn)
    first, stop = np.searchsorted(time, [rows.start, rows.end], "right")

    def count(flags: Flags) -> Indices:
        places = np.flatnonzero(flags)
        return rows.total(np.searchsorted(places, stop) - np.searchsorted(places, first))

    counts, duration = count(normal), rows.total(rows.end - rows.start)
    covered = seconds_within(runs(normal, time - nn, time), rows.start, rows.end)
    coverage = np.round(100 * rows.total(covered) / np.maximum(duration, 1e-9), 6)
    af = _percent_in("af", beats, rows)
    reasons = _refusals(beats, rows, coverage, counts, af, options.limits)

    measured, heads = reasons == "", rows.heads()
    names, name = np.unique(rows.name, return_inverse=True)
    length = np.minimum(rows.end, beats.length) - rows.start
    fields = (first, stop, rows.start, length, covered, rows.row, name)
    spans = _Spans(*(x[measured[rows.row]] for x in fields))
    intervals = _Intervals(time, nn, rr, beats.label == "V")
    found = _core.measure_variability(intervals, spans, _settings(beats, options), threads)
    values = np.full((len(found["columns"]), len(counts)), np.nan)
    values[:, measured] = found["values"].reshape(-1, len(values)).T
    # Converting each row's own text would take a tenth of the call.
    texts = np.array([*found["reasons"], *reasons[~measured]], str)
    places = len(found["reasons"]) - 1 + np.cumsum(~measured)
    places[measured] = found["reason_of_row"]
    columns: dict[str, Any] = dict(zip(found["columns"], values, strict=True))
    columns |= {f"left_out_{cause}": count(causes == at) for at, cause in enumerate(CAUSES)}
    spectra = found["spectra"]
    return HrvTable(
        **heads,
        coverage_percent=coverage,
        nn_intervals=counts,
        af_percent=af,
        **columns,
        reason=texts[places],
        duration_s=duration,
        _bands=vars(options.bands),
        _frequencies=found["frequencies"],
        _spectra={str(names[x]): spectra[x] for x in dict.fromkeys(name.tolist()) if x in spectra},
    )


def _settings(beats: BeatTable, options: Options) -> _Settings:
    return _Settings(
        speed(beats),
        SEGMENT / speed(beats),
        list(vars(options.bands).values()),
        options.estimator.name,
        getattr(options.estimator, "order", 0),
        options.detrend.smoothing if options.detrend else None,
        [options.dfa.short, options.dfa.long],
        options.limits,
    )


def _percent_in(kind: str, beats: BeatTable, rows: Rows) -> Floats:
    """The share of each row's clean time that episodes of a kind take."""
    percent = burden(beats, kind, rows.start, rows.end)
    unclean = seconds_within(union(beats.gaps, beats.noisy), rows.start, rows.end)
    clean = (np.minimum(rows.end, beats.length) - rows.start - unclean) * np.isfinite(percent)
    with np.errstate(invalid="ignore"):
        pooled: Floats = rows.total(np.nan_to_num(percent) * clean) / rows.total(clean)
    return pooled.round(6)


def _refusals(
    beats: BeatTable, rows: Rows, coverage: Floats, counts: Any, af: Floats, limits: HrvLimits
) -> Any:
    """Why a row gets no measure at all; empty if it gets some."""

    def seconds(spans: Floats) -> Floats:
        return rows.total(seconds_within(spans, rows.start, rows.end))

    def around(flags: Flags) -> Floats:
        touched = (flags | np.roll(flags, 1)) & np.isfinite(beats.rr)
        return seconds(runs(touched, beats.time - beats.rr, beats.time))

    reasons = np.full(len(counts), "", object)
    reasons[counts < limits.intervals] = _FEW
    if np.any(empty := coverage < limits.coverage_percent):
        losses = {
            "": np.zeros(len(counts)),
            ": past the record's end": rows.total(
                (rows.end - np.maximum(rows.start, beats.length)).clip(0)
            ),
            ": gaps": seconds(beats.gaps),
            ": noise": seconds(beats.noisy),
            ": atrial fibrillation": seconds(beats.episodes.spans("af")),
            ": atrial flutter": seconds(beats.episodes.spans("atrial_flutter")),
            ": ventricular rhythm or asystole": seconds(time_in(beats.episodes, ARREST_KINDS)),
            ": ectopic beats": around((beats.label == "S") | (beats.label == "V")),
            ": paced or unreadable beats": around(beats.label == "Q"),
        }
        causes = np.array([_FEW + cause for cause in losses])
        reasons[empty] = causes[np.argmax(list(losses.values()), axis=0)][empty]
    flutter = _percent_in("atrial_flutter", beats, rows)
    reasons[flutter >= limits.af_percent - 1e-9] = "atrial flutter"
    reasons[af >= limits.af_percent - 1e-9] = "atrial fibrillation"
    return reasons
