"""The delineators and their parameters."""

from dataclasses import dataclass

from qrskit.methods._base import Delineator, parameter


@dataclass(frozen=True)
class RobustDelineator(Delineator):
    """The default delineator: networks read the limits off like beats' mean. Nothing to tune."""

    name = "robust"


@dataclass(frozen=True)
class Qrsdel(Delineator):
    """Teijeiro et al. (2015): the steep segments of a simplified path. Needs a signal in mV.

    Attributes
    ----------
    points
        The most points in the simplified path.
    tolerance
        The least distance from the path that earns a point, in mV.
    before, after
        The signal taken on each side of a beat's mark, in seconds.
    """

    name = "qrsdel"
    points: int = parameter(9, 3, 32)
    tolerance: float = parameter(0.05, 0, 10)
    before: float = parameter(0.08, 0.02, 0.5)
    after: float = parameter(0.2, 0.02, 0.5)


DELINEATORS: tuple[type[Delineator], ...] = (RobustDelineator, Qrsdel)
