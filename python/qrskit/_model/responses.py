"""The heart rate around events, as plain data. `qrskit.Responses` documents it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._model.columns import Columns


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResponseTable(Columns):
    """One row per trial."""

    name: NDArray[np.str_]
    onset: Floats
    lag: Floats
    rate_bpm: Floats
    change_bpm: Floats
    baseline_bpm: Floats
    reason: NDArray[np.str_]

    def _columns(self) -> dict[str, NDArray[Any]]:
        """The long form, with a row for each trial and lag."""
        by_trial = super()._columns() | {"lag": self.lag[None], "trial": np.arange(len(self))}
        return {
            name: np.broadcast_to(x if x.ndim > 1 else x[:, None], self.rate_bpm.shape).ravel()
            for name, x in by_trial.items()
        }
