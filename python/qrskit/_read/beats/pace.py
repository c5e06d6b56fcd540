"""A list of intervals as beats, checked against a heart and against the list's own clock.

The intervals are exact, and the clock is not: a strap stamps them as their packet arrives. So the
times come from the intervals, and the clock shows only what was lost or repeated.
"""

from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.errors import warn
from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.intervals import LONGEST_PAUSE
from qrskit._read.beats.marked import MarkedBeats
from qrskit._read.problems import FormatError

# The median interval of any heart, from a mouse's to a slow human's, in seconds.
HEARTS = (0.05, 3.5)
# No interval is under this share of the median, and no strap counts a dropout of an hour.
_SHORTEST_SHARE, _LONGEST_SECONDS = 0.1, 3600
# A list with a larger share of absurd values is something else.
_MOST_ABSURD = 0.2
# A stamp that is this many seconds off both its neighbours is a stray one.
_STRAY_SECONDS = 30


class Intervals(NamedTuple):
    """Intervals in seconds. ``row`` is the place of each in its file."""

    rr: Floats
    row: Indices
    label: NDArray[np.str_]
    # Whether it is only a stretch of time, in which beats were not seen.
    is_gap: Flags
    # The seconds of its stamp, or NaN.
    clock: Floats

    def take(self, kept: Any) -> "Intervals":
        return Intervals(*(values[kept] for values in self))


def absurd(rr: Floats) -> Flags:
    """Which values cannot be intervals of this heart. A total at the end of a list is one."""
    sound = rr[np.isfinite(rr) & (rr > 0)]
    usual = np.median(sound) if len(sound) else np.inf
    longest = min(_LONGEST_SECONDS, max(10 * usual, 0.9 * usual * len(sound)))
    found: Flags = ~((rr > _SHORTEST_SHARE * usual) & (rr < longest))
    return found


def without_absurd(listed: Intervals, place: str) -> Intervals:
    """The list with a gap for each absurd value. ``place`` names the first of them."""
    bad = absurd(listed.rr)
    if bad.mean() > _MOST_ABSURD:
        raise FormatError(f"{place} is no heart's interval; correct or delete it")
    if not bad.any():
        return listed
    warn(f"leaving out {bad.sum():,} value(s) that no heart has, the first at {place}")
    # A clock tells how long the gap was. Without one, each value stands for a beat.
    length = 1e-3 if np.isfinite(listed.clock).any() else np.median(listed.rr[~bad])
    return listed._replace(rr=np.where(bad, length, listed.rr), is_gap=listed.is_gap | bad)


def by_the_clock(listed: Intervals, slack: float = 0) -> tuple[Intervals, float]:
    """The list without its repeats and with gaps for its losses, and the clock at its first beat.

    ``slack`` is by how many seconds the stamps are known to be late at times.
    """
    usual = float(np.median(listed.rr))
    lost, surplus, first = _align(listed, usual, slack)
    if surplus > 0 and (is_copy := _copies(listed)).any():
        unrepeated = _align(listed.take(~is_copy), usual, slack)
        if unrepeated[1] < min(surplus / 2, surplus - usual / 4):
            warn(f"leaving out {is_copy.sum():,} interval(s) that its clock shows to be repeats")
            listed, (lost, surplus, first) = listed.take(~is_copy), unrepeated
    total = listed.rr.sum()
    if surplus > 0:
        warn(
            f"its intervals add up to {total:,.0f} s, which is more than its clock allows; check "
            "that the rows are in order and that each holds new intervals"
        )
    if lost.sum() > 0.01 * total:
        warn(
            f"its clock shows that {lost.sum():,.0f} of {total + lost.sum():,.0f} s are missing "
            f"from its intervals; they are {np.count_nonzero(lost):,} gap(s)"
        )
    at = np.flatnonzero(lost)
    gaps = Intervals(lost[at], listed.row[at], "", True, np.nan)  # type: ignore[arg-type]
    return Intervals(*(np.insert(a, at, b) for a, b in zip(listed, gaps, strict=True))), first


def _copies(listed: Intervals) -> Flags:
    """Intervals that came before with the same stamp, or are held until the next beat."""
    is_copy = np.ones(len(listed.rr), bool)
    is_copy[np.unique(listed.clock + 1j * listed.rr, return_index=True, equal_nan=False)[1]] = False
    is_copy[1:] |= (np.diff(listed.rr) == 0) & (np.diff(listed.clock) < 0.6 * listed.rr[1:])
    return is_copy


def _align(listed: Intervals, usual: float, slack: float) -> tuple[Floats, float, float]:
    """The time lost before each interval, the time counted twice, and the first beat's clock."""
    delay, lost = listed.clock - np.cumsum(listed.rr), np.zeros(len(listed.rr))
    rows = np.flatnonzero(np.isfinite(delay))
    rise = np.diff(delay[rows], prepend=np.nan, append=np.nan)
    rows = rows[~(rise[:-1] * rise[1:] < -(_STRAY_SECONDS**2))]
    first = float(delay[rows[0]])
    # Only a packet's last interval ends shortly before its stamp.
    rows = rows[np.abs(np.diff(listed.clock[rows], append=np.inf)) > 0.2 * usual]
    clock, delay = listed.clock[rows], delay[rows]
    if len(rows) < 2:
        return lost, 0.0, first
    slack = max(slack, _slack(clock, delay, listed.rr))
    # The last packet is sent at its usual time, although the recording has stopped.
    if 0 < delay[-1] - delay[-2] < np.median(np.diff(clock)) > 1.2 * usual:
        delay[-1] = delay[-2]
    after, surplus = _core.list_losses(np.column_stack([clock, delay]).ravel(), slack, usual / 2)
    lost[rows[:-1] + 1] = after[:-1]
    return lost, surplus, first


def _slack(clock: Floats, delay: Floats, rr: Floats) -> float:
    """By how much the delay of a stamp varies although nothing is lost."""
    steps, noise = np.diff(clock), np.median(np.abs(np.diff(delay)))
    # Packets that come at a pace of their own wait for up to one beat.
    period = np.median(steps) if np.median(np.abs(steps - np.median(steps))) < noise else 0
    return float(min(max(6 * noise, period), 1.2 * np.quantile(rr, 0.9)))


def as_beats(listed: Intervals, first: float, start: datetime | time | None) -> MarkedBeats:
    """The beats at both ends of each interval that is no gap. The list begins at ``first``."""
    times = first + np.append(0, np.cumsum(listed.rr))
    is_gap = np.pad(listed.is_gap, 1, constant_values=True)
    is_beat = ~(is_gap[:-1] & is_gap[1:])
    times, label = times[is_beat], np.append("", listed.label)[is_beat]
    after = np.flatnonzero(is_gap[:-1][is_beat])[1:]
    gaps = np.column_stack([times[after - 1], times[after]])
    if len(times) and times[0] > LONGEST_PAUSE:
        gaps = np.vstack([[0, times[0]], gaps])
    return MarkedBeats(times, label if (label != "").any() else None, gaps=gaps, start=start)
