"""The moments of a record that are worth a look."""

from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from qrskit._measures.rhythm import PAUSE, clean_intervals, local_rates, speed
from qrskit._model.episodes import URGENT_KINDS
from qrskit._model.table import BeatTable
from qrskit._present.report.svg import Span
from qrskit._present.text import EPISODE_NAMES, format_duration

# A human's strip, in seconds.
STRIP = 10.0


class Moment(NamedTuple):
    """A strip to draw: what it shows, the time of that, and the strip's span in seconds."""

    letter: str
    title: str
    detail: str
    time: float
    span: Span


# What a strip shows, a detail of it, and its time.
_Sight = tuple[str, str, float]
_LONGEST = {
    "af": "Start of the longest atrial fibrillation",
    "ventricular_run": "Longest V run",
    "supraventricular_run": "Longest S run",
    "bigeminy": "Longest bigeminy",
    "bradycardia": "Start of the longest bradycardia",
    "tachycardia": "Start of the longest tachycardia",
}
# Of something too long for a strip, this share of the strip after its start is in the middle.
_LEAD_IN = 0.3
# The urgent kinds share this many strips. Each gets its first onset, and its longest episodes'.
_ONSETS = 8
# The weights with which the doubt of five beats in a row is summed.
_NEIGHBOURHOOD = (1, 2, 3, 2, 1)


def choose_moments(beats: BeatTable) -> list[Moment]:
    """The onsets of urgent episodes, the extremes of the rate, the least certain beats, and the
    longest episode of each other kind."""
    length = STRIP / speed(beats)
    if beats.length <= 1.2 * length:
        return [Moment("A", "The whole record", "", beats.length / 2, (0, beats.length))]
    sights = [*_onsets(beats), *_extremes(beats, length), *_least_certain(beats)]
    sights += _episodes(beats, length)
    moments = []
    for letter, (title, detail, time) in zip(
        ascii_uppercase, sights or [("Middle", "", beats.length / 2)], strict=False
    ):
        start = float(np.clip(time - length / 2, 0, beats.length - length))
        moments.append(Moment(letter, title, detail, float(time), (start, start + length)))
    return moments


def _centre(start: float, end: float, length: float) -> float:
    return (start + end) / 2 if end - start < 0.9 * length else start + _LEAD_IN * length


def _onsets(beats: BeatTable) -> Iterator[_Sight]:
    kinds = [kind for kind in URGENT_KINDS if kind in beats.episodes.kind]
    for kind in kinds:
        spans = beats.episodes.spans(kind)
        by_length = np.argsort(spans[:, 0] - spans[:, 1], kind="stable").tolist()
        for at in sorted(list(dict.fromkeys([0, *by_length]))[: _ONSETS // len(kinds)]):
            start, end = spans[at]
            detail = f"episode {at + 1:,} of {len(spans):,}, " * (len(spans) > 1)
            detail += f"lasting {format_duration(end - start)}"
            yield f"Onset of {EPISODE_NAMES[kind].lower()}", detail, start


def _extremes(beats: BeatTable, length: float) -> Iterator[_Sight]:
    rr = clean_intervals(beats)
    if not np.isfinite(rr).any():
        return
    rates = local_rates(rr)
    for title, at in (("Fastest", np.nanargmax(rates)), ("Slowest", np.nanargmin(rates))):
        yield title, f"{rates[at]:.0f} bpm", beats.time[at] - rr[at] / 2
    at = np.nanargmax(rr)
    longest, end = float(rr[at]), beats.time[at]
    title = "Longest pause" if longest > PAUSE / speed(beats) else "Longest interval"
    detail = f"{longest:.2f} s" if longest < 60 else format_duration(longest)
    yield title, detail, _centre(end - longest, end, length)


def _least_certain(beats: BeatTable) -> Iterator[_Sight]:
    for name in ("quality", "confidence", "correlation"):
        certainty = getattr(beats, name)
        if np.isfinite(certainty).any():
            doubt = np.nan_to_num(1 - certainty)
            at = np.argmax(np.convolve(np.pad(doubt, 2), _NEIGHBOURHOOD, "valid"))
            lowest = 1 - doubt[max(at - 2, 0) : at + 3].max()
            yield "Least certain", f"{name} down to {lowest:.2f}", beats.time[at]
            return


def _episodes(beats: BeatTable, length: float) -> Iterator[_Sight]:
    for kind, title in _LONGEST.items():
        if len(spans := beats.episodes.spans(kind)):
            start, end = spans[np.argmax(np.diff(spans))]
            count = np.searchsorted(beats.time, end, "right") - np.searchsorted(beats.time, start)
            detail = f"{count:,} beats in {format_duration(end - start)}"
            yield title, detail, _centre(start, end, length)
