"""Packets that a wireless logger received twice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import warn
from qrskit._base.types import Flags
from qrskit._read.table.columns import Paged, Times, Values

# Fewer rows than this can match earlier ones by chance.
_SHORTEST_PACKET = 4
# Where more is repeated, the times are coarse or the file was joined to itself.
_MAX_SHARE = 0.45


def unrepeated_rows(name: object, stamps: Values, samples: NDArray[Any] | Paged) -> Flags | None:
    """The rows that do not repeat an earlier row's time and value; None if that is all of them."""
    times = stamps.seconds if isinstance(stamps, Times) else np.asarray(stamps)
    if np.all(times[1:] > times[:-1]):
        return None
    signal = np.asarray(samples)
    rows, latest = np.arange(len(times)), np.fmax.accumulate(times)
    # Rows that share a time are told apart by their place in the packet.
    firsts = np.flatnonzero(np.append(True, times[1:] != times[:-1]))
    sizes = np.diff(firsts, append=len(times))
    packet = int(np.median(sizes))
    places = (rows - np.repeat(firsts, sizes)) % packet
    originals = np.minimum(np.searchsorted(latest, times) + places, rows)
    is_late = originals < rows
    # A counter that wraps repeats its numbers, and a flat signal its values.
    if is_late.mean() >= _MAX_SHARE or np.all(signal == signal[0]):
        return None
    is_copy = is_late & (times[originals] == times) & (signal[originals] == signal)

    edges = np.flatnonzero(np.diff(is_copy, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    # Where nothing else is out of order, a short copy is no accident either.
    is_orderly = packet == 1 and is_copy.sum() == is_late.sum()
    is_packet = lengths >= (1 if is_orderly else max(packet, _SHORTEST_PACKET))
    is_copy[is_copy] = np.repeat(is_packet, lengths)
    if not is_copy.any():
        return None
    warn(
        f"{name}: leaving out {is_copy.sum():,} repeated row(s), "
        f"the first at data row {is_copy.argmax() + 1}"
    )
    kept: Flags = ~is_copy
    return kept
