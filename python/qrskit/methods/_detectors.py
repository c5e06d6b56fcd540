"""The detectors and their parameters."""

from dataclasses import dataclass

from qrskit.methods._base import Detector


@dataclass(frozen=True)
class Robust(Detector):
    """The default detector: small networks, templates and rhythm. It has nothing to tune."""

    name = "robust"


DETECTORS: tuple[type[Detector], ...] = (Robust,)
