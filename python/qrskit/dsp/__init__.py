"""The core's building blocks: filters, resampling, Douglas-Peucker and k-means."""

from qrskit.dsp._filters import butterworth, fir, highpass, moving_max, moving_mean, resample
from qrskit.dsp._interference import remove_interference
from qrskit.dsp._shapes import douglas_peucker, kmeans

__all__ = [
    "butterworth",
    "douglas_peucker",
    "fir",
    "highpass",
    "kmeans",
    "moving_max",
    "moving_mean",
    "remove_interference",
    "resample",
]
