"""The rate, start and gaps of a table, from its header and its time columns."""

from collections.abc import Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrskit._base.checks import MAX_FS, MIN_FS
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Indices
from qrskit._read.problems import NOMINAL_SHARE, FormatError, NoRateError, settle_rate
from qrskit._read.table.clock import Clock, fit_clock
from qrskit._read.table.columns import Column, Times, Values
from qrskit._read.table.dates import unix_moment
from qrskit._read.units import SECONDS

# Clocks of two devices differ by less than this.
_NOTABLE_SHARE = 5e-4
_MINUTE = SECONDS["min"]


class RateConflictError(FormatError):
    """The stated rate is far from that of the times."""


def best_first(columns: Sequence[Column], numbers: list[int]) -> list[int]:
    """A device's own numeric clock is steadier than the dates of the computer beside it."""
    return sorted(
        numbers, key=lambda n: (isinstance(columns[n].preview, str), not columns[n].seconds)
    )


def own_first(
    columns: Sequence[Column], clocks: list[int], signals: list[int], lead: int
) -> list[int]:
    """Exports of channels with different rates put a column of times before each channel."""
    own = max((number for number in clocks if number < lead), default=0)
    if not clocks or not any(clocks[0] < signal < own for signal in signals):
        return clocks
    first, times = columns[clocks[0]], columns[own].preview
    if isinstance(first.preview, str) or isinstance(times, str):
        is_alike = isinstance(first.preview, str) and isinstance(times, str)
    else:
        # A column such as "reaction time" is no clock.
        steps = np.diff(times[np.abs(times) < 1e100])
        advances = bool(np.sum(steps > 0) > 0.9 * len(times))
        is_alike = advances and first.seconds == columns[own].seconds
    return [own, *(number for number in clocks if number != own)] if is_alike else clocks


class Timing(NamedTuple):
    """``missing`` samples belong before each of the rows ``breaks``."""

    fs: float
    start: datetime | time | None
    breaks: Indices
    missing: Floats


def find_timing(
    name: object, stamps: list[tuple[Column, Values]], stated: float | None, fs: float | None
) -> Timing:
    """The timing by the first column that has one, checked against the other two rates."""
    start, found, doubt = None, None, ""
    for column, values in stamps:
        if isinstance(values, Times):
            start = start or values.origin
            if found is None and (clock := fit_clock(values.seconds)):
                found = clock, 1.0
        elif found is None and (clock := fit_clock(np.asarray(values))):
            first = float(_first(np.asarray(values)))
            if seconds := column.seconds or _unnamed_unit(name, clock, first, stated or fs):
                found = clock, seconds
                start = unix_moment(first * seconds) or start
            else:
                doubt = f" (the unit of its time column {column.name!r} is unclear)"
    if found is None:
        if stated is None and fs is None:
            raise NoRateError(doubt)
        return Timing(settle_rate(name, stated, fs), start, np.empty(0, np.int64), np.empty(0))

    clock, seconds = found
    rate = next((r for r in (stated, fs) if r and clock.fits(r, seconds)), clock.rate(seconds))
    if stated and abs(rate - stated) > NOMINAL_SHARE * stated:
        raise RateConflictError(
            f"its header gives a sampling rate of {stated:g} Hz and its times give {rate:g} Hz; "
            "remove the one that is wrong"
        )
    rate = settle_rate(name, rate, fs, measured=True)
    if stated and not fs and abs(rate - stated) > _NOTABLE_SHARE * stated:
        warn_of_measured_rate(name, rate, stated)
    if len(clock.lost) and clock.lost.min() < -clock.step:
        worst = clock.lost.argmin()
        warn(
            f"{name}: its times step back by {-clock.lost[worst] * seconds:.2g} s at data row "
            f"{clock.breaks[worst] + 1}; the samples are taken to run on without a break"
        )
    if clock.worst * seconds > 0.25:
        off = f"{clock.worst * seconds:.2g} s"
        warn(f"{name}: its times are up to {off} off an even {rate:g} Hz, which is assumed")
    # Times that are a little off the round rate still count samples by their own step.
    per_unit = rate * seconds if clock.doubt > 2e-6 else 1 / clock.step
    return Timing(rate, start, clock.breaks, np.rint(clock.lost * per_unit).clip(0))


def warn_of_measured_rate(name: object, measured: float, stated: float) -> None:
    """Say that the file's times outrank its header."""
    warn(f"{name}: using the rate of {measured:g} Hz that its times give, not {stated:g} Hz")


def _first(values: NDArray[Any]) -> Any:
    known = values[:1] if np.isfinite(values[:1]).all() else values[np.isfinite(values)]
    return known[0] if len(known) else 0


def _unnamed_unit(name: object, clock: Clock, first: float, known: float | None) -> float | None:
    """The seconds in the unit of a column that names none. Biopac's exports count in minutes."""
    if known and abs(clock.rate(_MINUTE) - known) < NOMINAL_SHARE * known:
        return _MINUTE
    seconds, other = _only_unit(clock, first), clock.rate(_MINUTE)
    if seconds == 1 and not known and other >= MIN_FS and other % 1 == 0:
        warn(
            f"{name}: its times have no unit, and are taken for seconds at {clock.rate(1):g} Hz; "
            f"if they are minutes, pass --fs {other:g}"
        )
    return seconds


def _only_unit(clock: Clock, first: float) -> float | None:
    """The rates that are allowed span less than 1,000 times, so at most one unit fits."""
    if abs(clock.step - 1) < 1e-6 and not unix_moment(first / 1000):
        # Milliseconds at 1,000 Hz look just like sample numbers.
        return None
    fitting = (s for s in (1, 1e-3, 1e-6, 1e-9) if MIN_FS <= round(clock.rate(s), 1) <= MAX_FS)
    return next(fitting, None)


def skipped_samples(numbers: NDArray[Any]) -> tuple[Indices, Floats]:
    """The rows before which a sample number skips, and by how many. It may wrap at 2^n."""
    steps = np.diff(numbers.astype(float))
    if not np.isfinite(steps).all() or np.sum(steps == 1) <= 0.8 * len(steps):
        return np.empty(0, np.int64), np.empty(0)
    if steps.min() < 0:
        wrap = np.ptp(numbers) + 1.0
        steps = steps % wrap if np.log2(wrap) % 1 == 0 else steps.clip(1)
    breaks = np.flatnonzero(steps > 1)
    return breaks + 1, np.rint(steps[breaks] - 1)
