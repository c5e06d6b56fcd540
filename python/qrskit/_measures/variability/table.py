"""Has the core measure each row, and says why a row gets no measure at all."""

from typing import Any, NamedTuple

import numpy as np

from qrskit import _core
from qrskit._base.types import Flags, Floats, Indices
from qrskit._measures.rhythm import burden, clean_intervals, normal_intervals, speed
from qrskit._measures.variability.rows import Rows
from qrskit._measures.variability.spectrum import SEGMENT, check_estimator, scaled_bands
from qrskit._model.hrv import HrvTable
from qrskit._model.spans import runs, seconds_within
from qrskit._model.table import BeatTable
from qrskit.methods._variability import Bands, HrvLimits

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
    name: Indices


class _Settings(NamedTuple):
    speed: float
    segment: float
    bands: list[tuple[float, float]]
    estimator: str
    limits: HrvLimits


def measure_rows(
    beats: BeatTable,
    rows: Rows,
    bands: Bands | None,
    estimator: str,
    limits: HrvLimits,
    threads: int = 1,
) -> HrvTable:
    """Every measure of every row. An interval belongs to the row in which it ends."""
    pace = speed(beats)
    bands = bands or scaled_bands(pace)
    edges = [bands.vlf, bands.lf, bands.hf]
    settings = _Settings(pace, SEGMENT / pace, edges, check_estimator(estimator), limits)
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

    measured = reasons == ""
    names, name = np.unique(rows.name, return_inverse=True)
    length = np.minimum(rows.end, beats.length) - rows.start
    spans = _Spans(*(x[measured] for x in (first, stop, rows.start, length, covered, name)))
    intervals = _Intervals(time, nn, rr, ventricular)
    found = _core.measure_variability(intervals, spans, settings, threads)
    values = np.full((len(found["columns"]), len(counts)), np.nan)
    values[:, measured] = found["values"].reshape(-1, len(values)).T
    reasons[measured] = np.array(found["reasons"], object)[found["reason_of_row"]]
    columns: dict[str, Any] = dict(zip(found["columns"], values, strict=True))
    spectra = found["spectra"]
    return HrvTable(
        **rows._asdict(),
        coverage_percent=coverage,
        nn_intervals=counts,
        af_percent=af,
        **columns,
        reason=reasons.astype(str),
        _bands=vars(bands),
        _frequencies=found["frequencies"],
        _spectra={str(names[x]): spectra[x] for x in dict.fromkeys(name.tolist()) if x in spectra},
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
