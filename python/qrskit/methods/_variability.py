"""The parameters of heart-rate variability."""

from dataclasses import dataclass

from qrskit._base.checks import check_number
from qrskit.methods._base import Method, parameter

_LOWEST_HZ, _HIGHEST_HZ = 1e-4, 20


@dataclass(frozen=True)
class Bands:
    """The low and the high edge of each frequency band, in Hz. The 1996 Task Force's by default.

    The bands rise from ``vlf`` to ``hf`` and do not overlap. `qrskit.hrv` takes them as they are
    given, whatever the species.
    """

    vlf: tuple[float, float] = (0.0033, 0.04)
    lf: tuple[float, float] = (0.04, 0.15)
    hf: tuple[float, float] = (0.15, 0.4)

    def __post_init__(self) -> None:
        below = 0.0
        for name in ("vlf", "lf", "hf"):
            try:
                low, high = getattr(self, name)
            except (TypeError, ValueError):
                raise TypeError(f"{name} must be a pair of a low and a high edge in Hz") from None
            low = check_number(f"the low edge of {name}", low, 0, _HIGHEST_HZ, "Hz")
            high = check_number(f"the high edge of {name}", high, _LOWEST_HZ, _HIGHEST_HZ, "Hz")
            if not below <= low < high:
                raise ValueError(
                    f"the bands must rise and not overlap, but {name} is {low:g} to {high:g} Hz"
                )
            object.__setattr__(self, name, (low, high))
            below = high


@dataclass(frozen=True)
class HrvLimits(Method):
    """What a row of `qrskit.hrv` needs, or else its measures are NaN.

    Seconds are a human's, and are divided by the speed of another species.

    Attributes
    ----------
    coverage_percent, intervals
        Every measure needs normal intervals to cover this share of the row's time, and this many
        of them. A measure of differences needs as many adjacent pairs, less one.
    af_percent
        No measure is given where this share of the clean time, or more, is fibrillation.
    segment_coverage_percent
        The coverage that a five-minute segment needs to count in the spectrum, SDANN and the SDNN
        index.
    vlf_s, lf_s, hf_s
        The length in seconds that each band's power needs.
    long_intervals
        The normal intervals that the triangular index, sample entropy, DFA and deceleration
        capacity need.
    ventricular_beats
        The suitable ventricular beats that turbulence needs.
    """

    coverage_percent: float = parameter(30.0, 0, 100)
    intervals: int = parameter(8, 3, 1e9)
    af_percent: float = parameter(50.0, 1e-6, 100)
    segment_coverage_percent: float = parameter(70.0, 30, 100)
    vlf_s: float = parameter(270.0, 0, 1e6)
    lf_s: float = parameter(120.0, 0, 1e6)
    hf_s: float = parameter(60.0, 0, 1e6)
    long_intervals: int = parameter(100, 3, 1e9)
    ventricular_beats: int = parameter(5, 1, 1e9)
