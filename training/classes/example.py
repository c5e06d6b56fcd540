"""One version of one subject's record, as the core measured it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats


@dataclass(frozen=True)
class Example:
    """``arrays`` are what the core makes rows of, and ``label`` has each beat's true class.

    ``kind`` says how it was made; ``record`` is a database's own, unaltered. For beats with no
    signal, ``artifact`` says whether each interval is misplaced and whether it is long.
    """

    name: str
    kind: str
    arrays: dict[str, np.ndarray]
    label: NDArray[np.str_]
    artifact: Floats | None = None
