"""The sampling rate and the gaps that a column of times implies.

Times are often rounded, shared by a packet of samples, or taken late by a busy computer. So the
samples are held to be evenly spaced, and only a jump that lasts is a gap.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats, Indices
from qrskit._read.problems import FormatError

# No unit of time gives steps or times beyond these.
_SMALLEST, _LARGEST = 1e-12, 1e20
# A jump must last for this many distinct times.
_LASTING = 32
# Rows that come in longer bursts are separate pieces of recording.
_MAX_PACKET = 256
_MAX_PASSES = 5
# A clock that goes back by fewer samples than this is only unsteady.
_SETBACK_STEPS = 3
# A fit uses about this many rows.
_FITTED = 50_000


@dataclass(frozen=True)
class Clock:
    """Even spacing between gaps. Times are in the unit of the column."""

    step: float
    # The rows that follow a jump, and the time that is missing before each: negative if set back.
    breaks: Indices
    lost: Floats
    # The share by which the step could differ and fit the times as well.
    doubt: float
    # How far the worst time lies from its even place.
    worst: float

    def rate(self, seconds: float) -> float:
        """The roundest rate in Hz that fits, if the unit is so many seconds."""
        exact = 1 / (self.step * seconds)
        return next((r for d in range(6) if self.fits(r := round(exact, d), seconds)), exact)

    def fits(self, fs: float, seconds: float) -> bool:
        """Whether the times cannot tell this rate from their own."""
        return abs(fs * self.step * seconds - 1) <= self.doubt


def fit_clock(times: NDArray[Any]) -> Clock | None:
    """The clock of these times, of which some may be NaN; None if they never advance."""
    # An unsigned time that steps back would wrap around.
    rows, times = None, times.astype(float) if times.dtype.kind == "u" else times
    if len(times) and not -_LARGEST < times.min() <= times.max() < _LARGEST:
        rows = np.flatnonzero(np.abs(times) < _LARGEST)
        times = times[rows]
    if len(times) < 2:
        return None
    if rows is None and (clock := _plain_clock(times)):
        return clock
    if not np.any(times[1:] > times[:-1]):
        return None
    packets = _packets(times := _from_zero(times))
    rows, times = packets if rows is None else rows[packets], times[packets]
    step, clock = _typical_step(rows, times), None
    # Gaps that were missed bias the step, and a better step shows more of them.
    for _ in range(_MAX_PASSES if step > _SMALLEST else 0):
        clock = _fit(rows, times, _jumps(rows, times, step), step)
        if clock is None or abs(clock.step / step - 1) < 1e-4:
            break
        step = clock.step
    return clock


def _from_zero(times: NDArray[Any]) -> Floats:
    """Large times lose digits in sums."""
    return np.asarray(times - times[0] if abs(times[0]) > 1e6 else times, float)


def _packets(times: Floats) -> Indices:
    """The first row of each packet: its rows share a time, or were stamped in one burst."""
    steps = np.diff(times)
    # Within a burst the steps scatter widely, but all are far under the pace of the rows.
    reach, usual = min(2 * _MAX_PACKET, len(steps)), np.median(np.abs(steps))
    pace = np.median(times[reach:] - times[:-reach]) / reach
    firsts = np.flatnonzero(steps > max(4 * usual, pace)) + 1
    in_bursts = len(firsts) > (2 if usual < pace / 50 else max(8, len(times) / _MAX_PACKET))
    if not in_bursts or np.median(steps[firsts - 1]) * len(firsts) < 0.5 * np.ptp(times):
        firsts = np.flatnonzero(_backdated(steps) if _is_backdated(steps) else steps) + 1
    # The recording may begin in the middle of a packet.
    is_partial = len(firsts) > 2 and firsts[0] < firsts[1] - firsts[0]
    return firsts if is_partial else np.append(0, firsts)


def _backdated(steps: Floats) -> Flags:
    """The steps between packets whose other times were counted back from their arrival."""
    usual = np.median(steps)
    is_odd: Flags = np.abs(steps - usual) > 0.02 * usual
    return is_odd


def _is_backdated(steps: Floats) -> bool:
    """Whether a few steps err either way, and by all kinds of amounts, as rounding does not."""
    odd, usual = steps[_backdated(steps)], np.median(steps)
    short = odd[odd < usual]
    if usual <= 0 or not 0.2 * len(short) < 0.2 * len(odd) < len(short) < 0.1 * len(steps):
        return False
    return len(np.unique(np.round(short / usual, 1))) > 3


def _plain_clock(times: NDArray[Any]) -> Clock | None:
    """The usual case, which takes no memory: even steps, and in a long column a few clear gaps."""
    is_long = len(times) > 20 * _FITTED
    first = times[:_FITTED] if is_long else times
    step = float(
        np.median(first[100:] - first[:-100]) / 100 if is_long else np.ptp(first) / (len(first) - 1)
    )
    jumps: list[int] = []
    # In pieces that stay in the cache.
    for at in range(0, len(times) - 1, 32_768):
        steps = np.diff(times[at : at + 32_769])
        if not 0.6 * step < steps.min() <= steps.max() < 1.4 * step:
            gaps = np.flatnonzero(steps >= 1.4 * step)
            jumps += (gaps + at + 1).tolist()
            is_clear = steps.min() > 0.6 * step > 0 and steps[gaps].min() > 1.6 * step
            if not (is_long and is_clear and len(jumps) < _FITTED / 10):
                return None
    around = np.add.outer(np.array(jumps, int), np.arange(-_LASTING, _LASTING))
    rows = np.union1d(_spread(len(times)), around.clip(0, len(times) - 1))
    return _fit(rows, _from_zero(times[rows]), np.searchsorted(rows, jumps), step)


def _spread(count: int) -> Indices:
    """Rows all over a column, at uneven distances so that rounding errors average out."""
    if count <= _FITTED:
        return np.arange(count)
    stride = count // _FITTED
    firsts = np.arange(0, count - stride, stride)
    return firsts + firsts * 2_654_435_761 % 4_294_967_291 % stride


def _typical_step(rows: Indices, times: Floats) -> float:
    """The time per row over stretches long enough to average out rounding and packets."""
    reach = min(4 * _LASTING, max(1, len(rows) // 8))
    broad = float(np.median((times[reach:] - times[:-reach]) / (rows[reach:] - rows[:-reach])))
    steps = np.diff(times) / np.diff(rows)
    low, middle, high = np.percentile(steps, [2, 50, 90])
    # Where nearly all steps are alike, the rest are dropped samples, which bias the broad one.
    is_regular = high - low < 0.01 * middle and abs(broad - middle) < 0.15 * middle
    if is_regular and not _is_straight(rows, times, 1.01 * middle):
        return float(middle)
    return broad


def _is_straight(rows: Indices, times: Floats, within: float) -> bool:
    """Whether the first times are within a rounding error of one line."""
    rows, times = rows[:_FITTED], times[:_FITTED]
    return bool(np.ptp(times - np.polyval(np.polyfit(rows, times, 1), rows)) < within)


def _jumps(rows: Indices, times: Floats, step: float) -> Indices:
    """The indices of the times that follow a gap, or a step back."""
    late = times - (rows - rows[0]) * step
    excess = np.diff(late)
    noise = float(np.percentile(np.abs(excess), 90))
    backwards = int(np.argmin(np.diff(times)))
    if times[backwards] - times[backwards + 1] > 4 * noise + 4 * _LASTING * step:
        raise FormatError(
            f"time runs backwards at data row {rows[backwards + 1] + 1}; "
            "sort the rows or split the file there"
        )
    # Packets that are stamped as they arrive can only be lost whole.
    least = np.median(np.diff(rows)) if noise > 0.1 * step else 1
    threshold = max(0.5 * float(least) * step, 1.25 * noise)
    gaps = _lasting_rises(late, noise, threshold)
    setbacks = _lasting_rises(-late, noise, max(_SETBACK_STEPS * step, 4 * noise))
    return np.union1d(gaps, setbacks[times[setbacks] < times[setbacks - 1]])


def _lasting_rises(late: Floats, noise: float, threshold: float) -> Indices:
    after = np.flatnonzero(np.diff(late) > threshold) + 1
    if len(after) == 0:
        return after
    # A time that was merely late is followed by earlier ones, and an early one follows later ones.
    ahead = _over(np.minimum, late, after, after + _LASTING)
    before = np.maximum(late[after - 1], late[np.maximum(after - 2, 0)] - noise)
    return after[np.flatnonzero(ahead - before > 0.75 * threshold)]


def _over(function: np.ufunc, values: Floats, starts: Indices, stops: Indices) -> Floats:
    """A reduction of each span, none of which is empty."""
    edges = np.column_stack([starts, stops]).clip(0, len(values)).ravel()
    reduced: Floats = function.reduceat(np.append(values, 0.0), edges)[::2]
    return reduced


def _fit(rows: Indices, times: Floats, jumps: Indices, step: float) -> Clock | None:
    """One slope for all the stretches between the jumps, by least squares."""
    firsts, stops = np.append(0, jumps), np.append(jumps, len(rows))
    counts = stops - firsts

    def centred(values: Floats) -> Floats:
        means: Floats = np.add.reduceat(values, firsts) / counts
        return values - np.repeat(means, counts)

    x, y = centred(rows.astype(float)), centred(times - rows * step)
    if not x.any():
        return None
    correction = float((x * y).sum() / (x * x).sum())
    step, residuals = step + correction, y - correction * x
    if not step > _SMALLEST:
        return None
    # Each gap is measured from the times next to it, since clocks drift.
    late = times - rows * step
    low, high = np.maximum(jumps - _LASTING, firsts[:-1]), np.minimum(jumps + _LASTING, stops[1:])
    lost = _over(np.add, late, jumps, high) / (high - jumps)
    lost -= _over(np.add, late, low, jumps) / (jumps - low)
    longest = float((rows[stops - 1] - rows[firsts]).max()) * step
    doubt = min(2 * float(residuals.std()) / longest, 0.02) + 1e-6
    return Clock(step, rows[jumps], lost, doubt, float(np.abs(residuals).max()))
