"""The power in each frequency band."""

import math

import numpy as np

from qrskit import _core
from qrskit._base.types import Floats
from qrskit.methods._variability import Bands

ESTIMATORS = ("periodogram", "welch")
# The Task Force's short-term recording, in a human's seconds. Longer rows average such segments.
SEGMENT = 300.0
_MS2 = 1e6
# Less power than this, in ms², is the rounding of a constant series. It has no peak and no ratio.
_FLAT = 1e-9


def scaled_bands(speed: float) -> Bands:
    """The Task Force's bands for a heart that is so many times as fast as a human's."""
    return Bands(*((low * speed, high * speed) for low, high in vars(Bands()).values()))


class BandPowers:
    """Estimates spectra, and keeps the mean of those that share a name."""

    def __init__(self, estimator: str, bands: Bands, speed: float) -> None:
        if estimator not in ESTIMATORS:
            raise ValueError(
                f"unknown estimator {estimator!r}; choose from {', '.join(ESTIMATORS)}"
            )
        # A segment holds about one cycle of the slowest band, or more.
        segment = max(SEGMENT / speed, 0.9 / (bands.vlf[0] or bands.vlf[1]))
        self._spectra = _core.Spectra(estimator == "welch", segment, bands.hf[1])
        width, count = self._spectra.bins()
        self.frequencies = np.arange(count, dtype=np.float64) * width
        low, high = np.array([bands.vlf, bands.lf, bands.hf]).T[..., None]
        # How many Hz of each bin lie in each band.
        self._shares = np.diff(np.clip((np.arange(count + 1) - 0.5) * width, low, high))
        self._inside = self._shares >= self._shares.max(axis=1, keepdims=True) / 2
        self._sums: dict[str, tuple[Floats, int]] = {}

    def measure(self, name: str, time: Floats, nn: Floats, coverage: float) -> dict[str, float]:
        """The frequency columns; empty if no segment is covered by the share ``coverage``."""
        density = self._spectra.density(time, nn, coverage)
        if density is None:
            return {}
        density *= _MS2
        total, count = self._sums.get(name, (0.0, 0))
        self._sums[name] = total + density, count + 1
        vlf, lf, hf = (self._shares @ density).tolist()
        found = {"vlf_ms2": vlf, "lf_ms2": lf, "hf_ms2": hf, "total_ms2": vlf + lf + hf}
        _, lf_peak, hf_peak = self.frequencies[np.argmax(self._inside * density, axis=1)]
        both = lf + hf if lf + hf > _FLAT else math.nan
        return found | {
            "lf_nu": 100 * lf / both,
            "hf_nu": 100 * hf / both,
            "lf_hf": lf / hf if hf > _FLAT else math.nan,
            "lf_peak_hz": lf_peak if lf > _FLAT else math.nan,
            "hf_peak_hz": hf_peak if hf > _FLAT else math.nan,
        }

    def means(self) -> dict[str, Floats]:
        """For each name, the mean density in ms² per Hz."""
        return {name: total / count for name, (total, count) in self._sums.items()}
