"""The episodes of a record, as plain data. Pickles name this module."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qrskit import _core
from qrskit._base.errors import require
from qrskit._base.types import Floats
from qrskit._model.spans import union

if TYPE_CHECKING:
    import pandas

# The core numbers the kinds in this order.
KINDS = (
    *("af", "ventricular_run", "supraventricular_run", "bigeminy"),
    *("pause", "bradycardia", "tachycardia"),
    *("ventricular_tachycardia", "ventricular_fibrillation", "asystole", "atrial_flutter"),
)
# The rhythms of a cardiac arrest, the gravest first. What they cover is neither a gap nor noise.
ARREST_KINDS = ("ventricular_fibrillation", "asystole", "ventricular_tachycardia")
# These come first wherever episodes are shown, and a record that has one is never called normal.
URGENT_KINDS = (*ARREST_KINDS, "atrial_flutter")
# In these the atria have no P waves, and no interval is normal.
ATRIAL_KINDS = ("af", "atrial_flutter")
# A model judges these. The others follow by rule from the labels and the intervals.
JUDGED_KINDS = tuple(compress(KINDS, _core.JUDGED_KINDS))
# These are looked for only among beats that have labels.
NEED_LABELS = ("ventricular_run", "supraventricular_run", "bigeminy")


@dataclass(frozen=True, eq=False, repr=False)
class Episodes:
    """One row per episode, in order of ``start``. Episodes of different kinds may overlap.

    Attributes
    ----------
    kind
        ``ventricular_fibrillation``, ``ventricular_tachycardia``, ``asystole``, ``atrial_flutter``,
        ``af`` (atrial fibrillation), ``ventricular_run``, ``supraventricular_run``, ``bigeminy``,
        ``pause``, ``bradycardia`` or ``tachycardia``.
    start, end
        Seconds from the record's start.
    """

    kind: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))
    start: Floats = field(default_factory=lambda: np.empty(0))
    end: Floats = field(default_factory=lambda: np.empty(0))
    # False if nobody looked for episodes, as in a table of format version 1.
    _searched: bool = True

    def __len__(self) -> int:
        return len(self.kind)

    def __repr__(self) -> str:
        counts = [f"{count:,} {kind}" for kind in KINDS if (count := np.sum(self.kind == kind))]
        return f"<Episodes: {', '.join(counts) or 'none'}>"

    def spans(self, kind: str) -> Floats:
        """A row of start and end for each episode of this kind."""
        if kind not in KINDS:
            raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
        rows = self.kind == kind
        return np.column_stack([self.start[rows], self.end[rows]])

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns as a DataFrame. Needs pandas."""
        pandas = require("pandas", None, "Episodes.to_pandas")
        return pandas.DataFrame({"kind": self.kind, "start": self.start, "end": self.end})


def has_urgent(episodes: Episodes) -> bool:
    """Whether any is of `URGENT_KINDS`."""
    return any(kind in episodes.kind for kind in URGENT_KINDS)


def time_in(episodes: Episodes, kinds: Iterable[str]) -> Floats:
    """The spans that episodes of any of these kinds take."""
    return union(*map(episodes.spans, kinds))


def episodes_from_rows(rows: Floats) -> Episodes:
    """From the core's rows of a kind's number, a start and an end."""
    kinds, start, end = np.ascontiguousarray(rows.T)
    return Episodes(np.array(KINDS)[kinds.astype(int)], start, end)


def rows_of(episodes: Episodes, kinds: tuple[str, ...] = KINDS) -> Floats:
    """The reverse, for the episodes of some kinds."""
    spans = [(KINDS.index(kind), episodes.spans(kind)) for kind in kinds]
    return np.vstack([np.insert(some.astype(float), 0, kind, axis=1) for kind, some in spans])


def episodes_in_order(rows: Iterable[tuple[float, float, str]]) -> Episodes:
    """From a start, an end and a kind for each."""
    numbers = [(KINDS.index(kind), start, end) for start, end, kind in sorted(rows)]
    return episodes_from_rows(np.array(numbers, float).reshape(-1, 3))
