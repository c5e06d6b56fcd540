"""Rates and normal-to-normal intervals from a table of beats."""

import numpy as np

from qrskit._base.species import SPEEDS
from qrskit._base.types import Flags, Floats
from qrskit._model.episodes import JUDGED_KINDS, KINDS, NEED_LABELS, URGENT_KINDS, time_in
from qrskit._model.spans import seconds_within, touching, union
from qrskit._model.table import BeatTable

CONFIDENT = 0.9
# A human's interval is a pause beyond this many seconds.
PAUSE = 2.0
# A beat is premature if its interval is under this share of the usual one around it.
PREMATURE = 0.85
# The local rate is the mean over this many intervals on each side, and the interval itself.
NEIGHBOURS = 4
# A pause this many times as long as an interval beside it has lost a beat, and is not normal.
DROPPED = 1.75
# The lowest and the highest rate are means over a minute, taken every two seconds.
_MINUTE, _STEP = 60.0, 2.0
# A ventricular tachycardia has a rate if this many of its intervals are known.
_FEWEST_INTERVALS = 4


def speed(beats: BeatTable) -> float:
    """How many times faster than a human's this species' heart is."""
    return SPEEDS.get(beats.settings.get("species", "human"), 1.0)


def is_classified(beats: BeatTable) -> bool:
    """Whether any beat has a label."""
    return bool((beats.label != "").any())


def searched_kinds(beats: BeatTable) -> list[str]:
    """The kinds of episode that were looked for, the urgent ones first."""
    if not beats.episodes._searched:
        return []
    record = beats._evidence.record if beats._evidence else {}
    has_waveform, classified = "seconds" in record, is_classified(beats)
    # Labels alone show a ventricular tachycardia, unless the beats came with their rhythms.
    has_runs = classified and beats._evidence is not None and "episodes" not in record
    unknown = [kind for kind in URGENT_KINDS if not has_waveform]
    unknown = [kind for kind in unknown if not (has_runs and kind == "ventricular_tachycardia")]
    unknown += [] if classified else NEED_LABELS
    kinds = dict.fromkeys((*URGENT_KINDS, *KINDS))
    return [kind for kind in kinds if kind not in unknown or kind in beats.episodes.kind]


def counted_beats(beats: BeatTable) -> Flags:
    """All but those that a person has left within ventricular fibrillation."""
    edges = beats.episodes.spans("ventricular_fibrillation").ravel()
    if not len(edges):
        return np.ones(len(beats), np.bool_)
    return np.asarray(np.searchsorted(edges, beats.time) % 2 == 0)


def clean_intervals(beats: BeatTable) -> Floats:
    """``rr``, with NaN for each interval that reaches into a noisy span."""
    if not len(beats.noisy):
        return beats.rr
    return np.where(touching(beats.time, beats.noisy), np.nan, beats.rr)


def burden(beats: BeatTable, kind: str, starts: Floats, ends: Floats) -> Floats:
    """The percentage of the clean time from each start to its end that episodes of a kind take.

    It is NaN where no time is clean, and if episodes were not looked for.
    """
    unclean = union(beats.gaps, beats.noisy)
    lost = seconds_within(unclean, starts, ends)
    inside = seconds_within(union(unclean, beats.episodes.spans(kind)), starts, ends) - lost
    clean = np.minimum(ends, beats.length) - starts - lost
    known = (clean > 1e-6) & beats.episodes._searched
    return np.clip(np.round(100 * inside / np.where(known, clean, np.nan), 6), 0, 100)


def window_rates(beats: BeatTable) -> tuple[Floats, Floats]:
    """The centre and the mean rate of each of the overlapping minutes of a record.

    The rate is NaN where clean intervals cover under half of the window.
    """
    edges = np.arange(int(beats.length / _STEP + 1e-9) + 1) * _STEP
    steps = round(_MINUTE / _STEP)
    centres = (edges[steps:] + edges[:-steps]) / 2
    if len(beats) < 2:
        return centres, np.full(len(centres), np.nan)
    rr = clean_intervals(beats)
    measured = np.isfinite(rr)
    count = np.interp(edges, beats.time, np.cumsum(measured))
    covered = np.interp(edges, beats.time, np.cumsum(np.where(measured, rr, 0)))
    count, covered = count[steps:] - count[:-steps], covered[steps:] - covered[:-steps]
    return centres, 60 * count / np.where(covered >= _MINUTE / 2, covered, np.nan)


def extreme_rates(beats: BeatTable) -> tuple[Floats, Floats]:
    """The times and the rates among which the lowest and the highest are taken: those of each
    minute, of each ventricular tachycardia, and 0 for each asystole. Some rates are NaN."""
    fast, still = (beats.episodes.spans(kind) for kind in ("ventricular_tachycardia", "asystole"))
    rates = np.full(len(fast), np.nan)
    for row, (first, stop) in enumerate(beats.time.searchsorted(fast, "right").tolist()):
        rr = beats.rr[first:stop]
        if len(rr := rr[np.isfinite(rr)]) >= _FEWEST_INTERVALS:
            rates[row] = 60 / rr.mean()
    centres, minutes = window_rates(beats)
    return np.r_[centres, fast[:, 0], still[:, 0]], np.r_[minutes, rates, np.zeros(len(still))]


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


def normal_beats(beats: BeatTable) -> Flags:
    """The beats that are labelled N or, if there are no labels, that look normal."""
    return np.asarray(beats.label == "N") if is_classified(beats) else _look_normal(beats)


def normal_intervals(beats: BeatTable) -> Floats:
    """``rr``, with NaN but between two normal beats outside noisy spans and the judged rhythms."""
    rr = clean_intervals(beats)
    normal = normal_beats(beats)
    normal[1:] &= normal[:-1].copy()
    if len(judged := time_in(beats.episodes, JUDGED_KINDS)):
        normal &= ~touching(beats.time, judged)
    if len(pauses := np.flatnonzero(rr > PAUSE / speed(beats))):
        padded = np.concatenate([[np.nan], rr, [np.nan]])
        normal[pauses] &= rr[pauses] < DROPPED * np.fmin(padded[pauses], padded[pauses + 2])
    return np.where(normal, rr, np.nan)


def _look_normal(beats: BeatTable) -> Flags:
    """With no labels: the beats that are confident, not premature and of the commonest shape."""
    normal = ~(beats.confidence < CONFIDENT) & ~premature(beats.rr)
    if np.any(beats.shape >= 0):
        normal &= beats.shape == 0
    return normal
