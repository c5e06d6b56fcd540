"""The moments of a record that are worth a look."""

from typing import NamedTuple

import numpy as np

from qrskit._measures.rhythm import PAUSE, local_rates, speed
from qrskit._model.table import BeatTable
from qrskit._present.report.svg import Span
from qrskit._present.text import format_duration

# A human's strip, in seconds.
STRIP = 10.0


class Moment(NamedTuple):
    """A strip to draw: what it shows, the time of that, and the strip's span in seconds."""

    letter: str
    title: str
    detail: str
    time: float
    span: Span


def choose_moments(beats: BeatTable) -> list[Moment]:
    """The fastest, the slowest, the longest interval and the least certain beats."""
    length = STRIP / speed(beats)
    if beats.length <= 1.2 * length:
        return [Moment("A", "The whole record", "", beats.length / 2, (0, beats.length))]
    found = []
    if np.isfinite(beats.rr).any():
        rates = local_rates(beats.rr)
        for title, at in (("Fastest", np.nanargmax(rates)), ("Slowest", np.nanargmin(rates))):
            time = beats.time[at] - beats.rr[at] / 2
            found.append((title, f"{rates[at]:.0f} bpm", time))
        at = np.nanargmax(beats.rr)
        longest = float(beats.rr[at])
        title = "Longest pause" if longest > PAUSE / speed(beats) else "Longest interval"
        detail = f"{longest:.2f} s" if longest < 60 else format_duration(longest)
        # A pause too long for the strip is shown from its start.
        found.append((title, detail, beats.time[at] - longest + min(longest / 2, 0.4 * length)))
    for name in ("confidence", "correlation"):
        certainty = getattr(beats, name)
        if np.isfinite(certainty).any():
            doubt = np.nan_to_num(1 - certainty)
            at = np.argmax(np.convolve(np.pad(doubt, 2), [1, 2, 3, 2, 1], "valid"))
            lowest = 1 - doubt[max(at - 2, 0) : at + 3].max()
            found.append(("Least certain", f"{name} down to {lowest:.2f}", beats.time[at]))
            break
    moments = []
    for letter, (title, detail, time) in zip(
        "ABCD", found or [("Middle", "", beats.length / 2)], strict=False
    ):
        start = float(np.clip(time - length / 2, 0, beats.length - length))
        moments.append(Moment(letter, title, detail, float(time), (start, start + length)))
    return moments
