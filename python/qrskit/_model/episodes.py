"""The episodes of a record, as plain data."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qrskit._base.errors import require
from qrskit._base.types import Floats

if TYPE_CHECKING:
    import pandas

# The core numbers the kinds in this order.
KINDS = (
    *("af", "ventricular_run", "supraventricular_run", "bigeminy"),
    *("pause", "bradycardia", "tachycardia"),
)
# These are looked for only among beats that have labels.
NEED_LABELS = ("ventricular_run", "supraventricular_run", "bigeminy")


@dataclass(frozen=True, eq=False, repr=False)
class Episodes:
    """One row per episode, in order of ``start``. Episodes of different kinds may overlap.

    Attributes
    ----------
    kind
        ``af``, ``ventricular_run``, ``supraventricular_run``, ``bigeminy``, ``pause``,
        ``bradycardia`` or ``tachycardia``.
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
