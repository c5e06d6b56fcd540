"""The choices of how variability is measured."""

from dataclasses import asdict, dataclass
from typing import Any

from qrskit.methods._base import Method, describe, resolve
from qrskit.methods._variability import (
    ESTIMATORS,
    Bands,
    DfaBoxes,
    HrvLimits,
    SmoothnessPriors,
)

# The Task Force's short-term recording, in a human's seconds. Longer rows average such segments.
SEGMENT = 300.0


@dataclass(frozen=True)
class Options:
    """Checked, and with their defaults filled in."""

    bands: Bands
    estimator: Method
    limits: HrvLimits
    detrend: SmoothnessPriors | None
    dfa: DfaBoxes

    def as_data(self) -> dict[str, Any]:
        """As a table stores them."""
        return {
            "bands": {name: list(edges) for name, edges in vars(self.bands).items()},
            "estimator": describe(self.estimator),
            "limits": asdict(self.limits),
            "detrend": self.detrend and describe(self.detrend),
            "dfa": {name: list(sizes) for name, sizes in vars(self.dfa).items()},
        }


def check_options(
    speed: float,
    bands: Bands | None = None,
    estimator: str | Method = "periodogram",
    limits: HrvLimits | None = None,
    detrend: str | SmoothnessPriors | None = None,
    dfa: DfaBoxes | None = None,
) -> Options:
    """The arguments of `qrskit.hrv`, for a heart that is so many times as fast as a human's."""
    given = (("bands", bands, Bands), ("limits", limits, HrvLimits), ("dfa", dfa, DfaBoxes))
    for name, value, kind in given:
        if not isinstance(value, kind | None):
            raise TypeError(f"{name} must be a qrskit.methods.{kind.__name__}, got {value!r}")
    return Options(
        bands or Bands(*((low * speed, high * speed) for low, high in vars(Bands()).values())),
        resolve(estimator, ESTIMATORS, "estimator"),
        limits or HrvLimits(),
        None if detrend is None else resolve(detrend, [SmoothnessPriors], "detrending"),
        dfa or DfaBoxes(),
    )
