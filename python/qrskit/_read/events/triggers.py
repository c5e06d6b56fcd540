"""The onsets and codes of a trigger or photosensor channel."""

import numpy as np

from qrskit._base.types import Flags, Floats, Indices
from qrskit._model.source import Marker
from qrskit._read.problems import OptionError

# A pulse under this many seconds only marks a moment. A longer one holds for a condition.
_BRIEF = 5.0
_MOST_PULSES = 1_000_000
# An analog pulse must reach this share of the highest, and this many SDs of the noise.
_LOWEST, _CLEAR = 0.2, 8
# A screen flickers, so light that returns within this many seconds is the same stimulus.
_FLICKER = 0.025


def trigger_markers(signal: Floats, fs: float) -> list[Marker]:
    """A marker for each departure from the resting level, named after its own level."""
    known = np.flatnonzero(np.isfinite(signal))
    if len(known) < 3:
        return []
    values, times = signal[known], np.append(known, known[-1] + 1) / fs
    changes = np.flatnonzero(np.diff(values)) + 1
    is_digital = _is_digital(values, changes, fs)
    first, stop, levels = _codes(values, changes) if is_digital else _pulses(values, fs)
    if len(first) > _MOST_PULSES:
        raise OptionError(f"the channel has over {_MOST_PULSES:,} onsets; choose the trigger's")
    found = zip(levels.tolist(), times[first].tolist(), times[stop].tolist(), strict=True)
    return [(f"{level + 0:.7g}", a, b if b - a >= _BRIEF else a) for level, a, b in found]


def _is_digital(values: Floats, changes: Indices, fs: float) -> bool:
    """A quiet analog line also stands still, but has slow edges or flickers by its least step."""
    if len(levels := np.unique(values)) <= 2:
        return True
    small = np.abs(values[changes] - values[changes - 1]) < np.ptp(levels) / 20
    if len(changes) > len(values) / 4 or np.mean(np.diff(changes) == 1) > 0.8:
        return False
    return not small.any() or (_are_whole(levels) and small.sum() < 4 * len(values) / fs)


def _are_whole(levels: Floats) -> bool:
    return bool(np.ptp(levels) > 0.9 and np.abs(levels - np.rint(levels)).max() < 0.01)


def _codes(values: Floats, changes: Indices) -> tuple[Indices, Indices, Floats]:
    first, stop = np.append(0, changes), np.append(changes, len(values))
    codes = np.rint(values[first]) if _are_whole(values[first]) else values[first]
    # Scaling in a file leaves a zero slightly off.
    codes[np.abs(codes) < 1e-5 * np.ptp(codes)] = 0
    levels, level = np.unique(codes, return_inverse=True)
    # The line rests where it starts, ends and spends most time; among several codes, at 0.
    votes = (levels == 0) * (2 if len(levels) > 2 else 0.75)
    np.add.at(votes, [level[0], level[-1], np.bincount(level, stop - first).argmax()], [1, 1, 1.5])
    active = level != votes.argmax()
    # The bits of a port do not all switch at once, which leaves a stray code for one sample.
    is_long = active & (stop - first > 1)
    leading = active & ~is_long & np.append(is_long[1:], False)
    trailing = active & ~is_long & np.append(False, is_long[:-1])
    kept = active & ~leading & ~trailing
    return (first - np.append(False, leading[:-1]))[kept], stop[kept], codes[kept]


def _pulses(values: Floats, fs: float) -> tuple[Indices, Indices, Floats]:
    ends = max(1, min(round(fs), len(values) // 20))
    rest = np.median([np.median(x) for x in (values[:ends], values[-ends:], values)])
    away = values - rest
    sign = 1 if np.sum(away**3) >= 0 else -1
    away *= sign
    noise = np.median(np.abs(np.diff(values)))
    threshold = max(_LOWEST * away.max(), _CLEAR * noise)
    first, stop = _runs(away > threshold / 2, round(_FLICKER * fs))
    heights = np.array([away[a:b].max() for a, b in zip(first, stop, strict=True)])
    first, stop = first[heights > threshold], stop[heights > threshold]
    heights = np.array([np.quantile(away[a:b], 0.75) for a, b in zip(first, stop, strict=True)])
    first += [
        np.argmax(away[a:b] >= x / 2) for a, b, x in zip(first, stop, heights, strict=True)
    ] or 0
    # Pulses of about one height share a name.
    order = np.argsort(heights)
    for group in np.split(order, np.flatnonzero(np.diff(heights[order]) > threshold / 2) + 1):
        heights[group] = np.median(heights[group]) if len(group) else 0
    digits = 1 - int(np.floor(np.log10(max(away.max(), 1e-30))))
    return first, stop, np.round(rest + sign * heights, digits)


def _runs(flags: Flags, bridged: int) -> tuple[Indices, Indices]:
    first, stop = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    apart = first[1:] - stop[:-1] > bridged
    return np.append(first[:1], first[1:][apart]), np.append(stop[:-1][apart], stop[-1:])
