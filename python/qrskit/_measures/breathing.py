"""Has the core find the breaths, and sums them up by row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.errors import warn
from qrskit._base.types import Flags, Floats, Indices
from qrskit._measures.rhythm import burden, is_classified, normal_beats, normal_intervals, speed
from qrskit._measures.rows import Rows, numbered_parts
from qrskit._model.spans import seconds_within, touching, union
from qrskit._model.table import BeatTable, own_evidence
from qrskit.methods._variability import Bands

# Lengths are in a human's seconds. A row is judged in parts of about this length.
_PART = 60.0
# The Porges-Bohrer method averages epochs of about this length, of which this share must be known.
_EPOCH, _EPOCH_COVERAGE = 30.0, 0.7
_SHORTEST = 15.0
_MAX_PARTS = 10_000_000
# The share of the power, beyond chance, that must be one breathing. Noise in few series reaches a
# larger share.
_CLARITY = {"belt": 0.6, "ecg": 0.17, "heights": 0.25, "intervals": 0.35}
# The widths of a peak and of the core's whole spectrum, in breaths a minute.
_PEAK, _SPECTRUM = 7.5, 44
_DOUBTS = {
    "belt": "the belt shows no clear breathing",
    "ecg": "the complexes and the intervals disagree on the breathing",
    "heights": "the heights and the intervals disagree on the breathing",
    "intervals": "the intervals show no clear breathing",
}


class _Breaths(NamedTuple):
    start: Floats
    end: Floats
    clarity: Floats
    peak_to_trough: Floats

    def integral(self, values: Floats | Flags, starts: Floats, ends: Floats) -> Floats:
        """Of a value for each breath, over the time from each start to its end."""
        totals = np.append(0, np.cumsum(values * (self.end - self.start)).repeat(2))[:-1]
        edges = np.column_stack([self.start, self.end]).ravel()
        if not len(edges):
            return np.zeros(len(starts))
        return np.asarray(np.interp(ends, edges, totals) - np.interp(starts, edges, totals))


def measure_breathing(
    beats: BeatTable, rows: Rows, belt: tuple[Floats, float] | None, threads: int
) -> tuple[dict[str, Any], str]:
    """The columns from ``rate_per_min`` on, and what the breathing was told from."""
    pace = speed(beats)
    time, nn = pace * beats.time, pace * normal_intervals(beats)
    if belt is None:
        evidence, usable, heights, source = _signs_of_breathing(beats)
        found = _core.breaths_in_ecg(time, nn, evidence, usable, heights, threads)
    else:
        found, source = _core.breaths_in_belt(time, nn, belt[0], belt[1] / pace), "belt"
    breaths = _Breaths(*found.T)

    row, starts, ends = _parts(rows, _PART, pace)
    covered = breaths.integral(np.ones(len(found)), starts, ends)
    chance = 0 if source == "belt" else _chance(time, starts, ends)
    needed = chance + (1 - chance) * _CLARITY[source]
    is_clear = breaths.integral(breaths.clarity, starts, ends) >= needed * covered

    def clear_total(values: Floats | Flags) -> Floats:
        return np.bincount(row, is_clear * breaths.integral(values, starts, ends)).astype(float)

    # Integrating this counts each breath once, whatever its length.
    each, has_rsa = 1 / (breaths.end - breaths.start), np.isfinite(breaths.peak_to_trough)
    length, seconds = pace * (rows.end - rows.start), clear_total(np.ones(len(found)))
    count, rsa_count = clear_total(each), clear_total(each * has_rsa)
    has_rate = (seconds >= length / 2) & (length >= _SHORTEST)
    rate = 60 * pace * count / np.where(has_rate, seconds, np.nan)
    rsa = clear_total(each * np.nan_to_num(breaths.peak_to_trough))
    rsa *= 1000 / pace / np.where(has_rate & (rsa_count >= count / 2), rsa_count, np.nan)
    rsa_ln = _porges_bohrer(time, nn, rows, pace)

    low, high = (60 * pace * edge for edge in Bands().hf)
    notes = [
        np.where(has_rate, "", _why_no_rate(beats, rows, length, source)),
        np.where(has_rate & np.isnan(rsa + rsa_ln), _why_no_arrhythmia(beats, rows), ""),
        np.select(
            [rate < low, rate > high],
            [f"breathing lies outside the HF band ({side} it)" for side in ("below", "above")],
            "",
        ),
    ]
    reason = np.array(["; ".join(filter(None, some)) for some in zip(*notes, strict=True)])
    return {"rate_per_min": rate, "rsa_ms": rsa, "rsa_ln_ms2": rsa_ln, "reason": reason}, source


def _chance(time: Floats, starts: Floats, ends: Floats) -> Floats:
    """The share of white noise that one peak holds. A slow heart leaves a narrower spectrum."""
    per_minute = 60 * np.diff(np.searchsorted(time, [starts, ends]), axis=0)[0] / (ends - starts)
    return np.asarray(_PEAK / np.clip(per_minute / 2 - 3, 2 * _PEAK, _SPECTRUM))


def _signs_of_breathing(beats: BeatTable) -> tuple[NDArray[np.uint8], Flags, Floats | None, str]:
    """The evidence of each beat and whether it counts; or else the heights, if they are known."""
    usable = normal_beats(beats)
    if is_classified(beats) and np.sum(beats.label == "Q") > usable.sum():
        # A paced heart's complexes move with breathing too.
        usable = (usable | (beats.label == "Q")) & (beats.shape <= 0)
    usable &= ~touching(beats.time, beats.noisy)
    evidence = own_evidence(beats)
    if evidence and (complexes := evidence.beats.get("breathing")) is not None and len(complexes):
        measured = evidence.beats["time"]
        places = np.searchsorted(measured, beats.time).clip(max=len(measured) - 1)
        return complexes[places], usable & (measured[places] == beats.time), None, "ecg"
    nothing, heights = np.empty((len(beats), 0), np.uint8), np.abs(beats.amplitude)
    if (heights > 0).any():
        warn(
            "these beats keep no evidence of breathing, so it is told less surely, from their "
            "heights and intervals; analyze the ECG again, and save it as Parquet"
        )
        return nothing, usable, np.where(usable, heights / np.nanmean(heights), np.nan), "heights"
    if len(beats):
        warn(
            "these beats have no ECG, so breathing is told from their intervals alone, which can "
            "mistake the waves of blood pressure for it"
        )
    return nothing, usable, None, "intervals"


def _parts(rows: Rows, length: float, pace: float) -> tuple[Indices, Floats, Floats]:
    """Each span in equal parts of about this length: their rows, starts and ends."""
    lengths = pace * (rows.end - rows.start)
    if lengths.sum() > _MAX_PARTS * length:
        raise ValueError("the windows or spans last over ten years in all; choose fewer")
    counts = np.maximum(np.rint(lengths / length), 1).astype(np.int64)
    span, place = numbered_parts(counts)
    starts = pace * rows.start[span] + place * (own := (lengths / counts)[span])
    return rows.row[span], starts, starts + own


def _porges_bohrer(time: Floats, nn: Floats, rows: Rows, pace: float) -> Floats:
    """The mean over each row's epochs of the log of the band's variance, in ms²."""
    series, rate = _core.porges_bohrer(time, nn)
    row, starts, ends = _parts(rows, _EPOCH, pace)
    first, stop = np.rint(rate * np.array([starts, ends])).clip(0, len(series)).astype(np.int64)
    values = np.nan_to_num(series) * 1000 / pace
    totals = [np.append(0, np.cumsum(x)) for x in (np.isfinite(series), values, values**2)]
    count, sums, squares = (total[stop] - total[first] for total in totals)
    with np.errstate(all="ignore"):
        variance = (squares - sums**2 / count) / (count - 1)
        known = count >= rate * np.maximum(_EPOCH_COVERAGE * (ends - starts), _SHORTEST - 1)
        known &= variance > 1e-9
        mean = np.bincount(row, np.where(known, np.log(variance), 0)) / np.bincount(row, known)
    return np.where(np.bincount(row, known) >= np.bincount(row) / 2, mean, np.nan)


def _why_no_rate(beats: BeatTable, rows: Rows, length: Floats, source: str) -> NDArray[np.str_]:
    def takes_a_third(spans: Floats) -> Flags:
        return 3 * speed(beats) * seconds_within(union(spans), rows.start, rows.end) > length

    causes = {
        "too short": length < _SHORTEST,
        "past the record's end": takes_a_third(np.array([beats.length, 1e10])),
    }
    if source != "belt":
        first, stop = np.searchsorted(beats.time, [rows.start, rows.end])
        normal = np.append(0, np.cumsum(normal_beats(beats)))
        causes |= {
            "gaps": takes_a_third(beats.gaps),
            "noise": takes_a_third(beats.noisy),
            "too few normal beats": normal[stop] - normal[first]
            <= np.maximum(0.6 * (stop - first), length / 3),
        }
    return np.select(list(causes.values()), list(causes), _DOUBTS[source])


def _why_no_arrhythmia(beats: BeatTable, rows: Rows) -> NDArray[np.str_]:
    is_af = burden(beats, "af", rows.start, rows.end) >= 30
    return np.where(is_af, "atrial fibrillation, so no RSA", "too few normal intervals for RSA")
