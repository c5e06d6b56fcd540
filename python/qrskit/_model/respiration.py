"""The table of breathing as plain data. `qrskit.Respiration` documents it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._model.columns import Columns


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RespirationTable(Columns):
    """One row per window or span."""

    name: NDArray[np.str_]
    start: Floats
    end: Floats
    rate_per_min: Floats
    rsa_ms: Floats
    rsa_ln_ms2: Floats
    reason: NDArray[np.str_]
