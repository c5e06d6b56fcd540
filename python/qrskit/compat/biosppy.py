"""Stands in for the Hamilton segmenter of ``biosppy.signals.ecg``."""

from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from qrskit._base.types import Indices
from qrskit.compat._shared import detect_in_any_units

__all__ = ["ReturnTuple", "hamilton_segmenter"]


class ReturnTuple(NamedTuple):
    """The sample indices ``rpeaks``, reached by unpacking, position, key or attribute."""

    rpeaks: Indices

    def __getitem__(self, key: Any) -> Any:
        return self.as_dict()[key] if isinstance(key, str) else tuple.__getitem__(self, key)

    def keys(self) -> list[str]:
        """The names of the values."""
        return list(self._fields)

    def as_dict(self) -> dict[str, Indices]:
        """The values by name."""
        return self._asdict()


def hamilton_segmenter(
    signal: ArrayLike | None = None, sampling_rate: float = 1000.0
) -> ReturnTuple:
    """The beats that qrskit's ``hamilton`` finds, as sorted int64 sample indices in a tuple.

    ``signal`` may have any units, and ``sampling_rate`` is in Hz.
    """
    if signal is None:
        raise TypeError("hamilton_segmenter needs a signal")
    return ReturnTuple(detect_in_any_units(signal, sampling_rate, "hamilton"))
