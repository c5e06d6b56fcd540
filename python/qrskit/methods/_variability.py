"""The parameters of heart-rate variability."""

from dataclasses import dataclass

from qrskit._base.checks import check_count, check_number
from qrskit.methods._base import Method, parameter

_LOWEST_HZ, _HIGHEST_HZ = 1e-4, 20
_LARGEST_BOX = 1000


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


@dataclass(frozen=True)
class Periodogram(Method):
    """The default spectrum, which stays unbiased where intervals are missing."""

    name = "periodogram"


@dataclass(frozen=True)
class Welch(Method):
    """Welch's spectrum of the resampled intervals, as most other tools take it."""

    name = "welch"


@dataclass(frozen=True)
class Autoregressive(Method):
    """The spectrum of a model of this ``order``, fitted to the resampled intervals after Burg."""

    name = "autoregressive"
    order: int = parameter(16, 2, 100)


ESTIMATORS = (Periodogram, Welch, Autoregressive)


@dataclass(frozen=True)
class SmoothnessPriors(Method):
    """Detrending after Tarvainen et al. (2002).

    ``smoothing`` is the paper's λ at 4 Hz. With 500, a wave of 0.035 Hz keeps half of its power,
    and slower ones less. Four times the λ halves that frequency.
    """

    name = "smoothness_priors"
    smoothing: float = parameter(500.0, 1, 1e5)


@dataclass(frozen=True)
class DfaBoxes:
    """The smallest and the largest box of each exponent of DFA, in intervals.

    Exercise studies use ``short=(4, 16)``. The ``long`` boxes stop at a tenth of a row's intervals.
    """

    short: tuple[int, int] = (4, 11)
    long: tuple[int, int] = (12, 64)

    def __post_init__(self) -> None:
        for name in ("short", "long"):
            try:
                low, high = getattr(self, name)
            except (TypeError, ValueError):
                raise TypeError(f"{name} must be a pair of a smallest and a largest box") from None
            low = check_count(f"the smallest {name} box", low, 3, _LARGEST_BOX - 1)
            high = check_count(f"the largest {name} box", high, low + 1, _LARGEST_BOX)
            object.__setattr__(self, name, (low, high))
