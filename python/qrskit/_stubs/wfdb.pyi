from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qrskit._types import Floats, Indices

def unpack(
    bytes: NDArray[np.uint8],
    format: int,
    width: int,
    run: int,
    invalid: int | None,
    first: int,
    channels: Sequence[tuple[int, float, float, Floats]],
) -> None: ...
def csv_numbers(
    text: NDArray[np.uint8], separator: int, wanted: Sequence[bool]
) -> list[Floats] | None: ...
def csv_lines(
    columns: Sequence[
        NDArray[np.float32] | Indices | tuple[Floats, int] | tuple[Indices, list[str]]
    ],
) -> bytes: ...
