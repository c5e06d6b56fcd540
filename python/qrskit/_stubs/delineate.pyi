import numpy as np
from numpy.typing import NDArray
from qrskit._types import Flags, Floats, Indices, Signal
from qrskit.methods._base import Delineator

TAGS: list[str]

def delineate(
    signal: Signal, fs: float, peaks: Indices, method: Delineator, threads: int, lead_tags: bool
) -> tuple[list[Floats], NDArray[np.float32], NDArray[np.uint8], Flags, NDArray[np.uint8]]: ...
def douglas_peucker(values: Floats, most: int, tolerance: float) -> Indices: ...
def kmeans(points: Floats, centroids: Floats, rounds: int) -> tuple[Floats, Indices]: ...

LIMIT_POSITIONS: tuple[list[float], int]

def limit_template_features(templates: NDArray[np.float32]) -> NDArray[np.float32]: ...
def limit_edge_features(
    templates: NDArray[np.float32], beats: NDArray[np.float32], limits: NDArray[np.float32]
) -> NDArray[np.float32]: ...
