import numpy as np
from numpy.typing import NDArray

from qrskit._types import Floats, Indices, Signal
from qrskit.methods._base import Detector

def detect(
    signal: Signal, fs: float, method: Detector, threads: int
) -> tuple[Indices, NDArray[np.float32], Indices]: ...
def detector_stages(
    signal: Signal, fs: float, method: Detector
) -> tuple[int, list[tuple[str, NDArray[np.float32]]]]: ...
def remove_interference(
    signal: Signal, fs: float, mains: float, sigma2: float, wander: float
) -> Floats: ...

class Stream:
    def __init__(self, fs: float, method: Detector) -> None: ...
    def push(self, chunk: Signal) -> Floats: ...
    def flush(self) -> Floats: ...
