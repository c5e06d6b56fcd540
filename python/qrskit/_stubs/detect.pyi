import numpy as np
from numpy.typing import NDArray

from qrskit._types import Indices, Signal
from qrskit.methods._base import Detector

def detect(
    signal: Signal, fs: float, method: Detector, threads: int
) -> tuple[Indices, NDArray[np.float32], Indices]: ...
