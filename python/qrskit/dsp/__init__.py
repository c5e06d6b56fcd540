"""The core's building blocks: filters, resampling, Douglas-Peucker and k-means."""

from qrskit.dsp._filters import butterworth, fir, highpass, moving_max, moving_mean, resample

__all__ = ["butterworth", "fir", "highpass", "moving_max", "moving_mean", "resample"]
