"""Asking the core to remove mains hum from a signal as it reads it."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias, cast

import numpy as np

from qrskit import _core
from qrskit._base.errors import warn
from qrskit._base.types import Samples, Signal
from qrskit.methods._base import Delineator, Detector, Localizer

Mains: TypeAlias = Literal["auto"] | float | None
FREQUENCIES = (50, 60)


def check_mains(mains: object) -> Mains:
    """``"auto"``, 50, 60 or None."""
    if mains is None:
        return None
    if isinstance(mains, bool) or not isinstance(mains, str | Real):
        raise TypeError(f'mains must be "auto", 50, 60 or None, got {type(mains).__name__}')
    if mains == "auto":
        return "auto"
    for frequency in FREQUENCIES:
        if mains == frequency:
            return frequency
    raise ValueError(f'mains must be "auto", 50, 60 or None, got {mains!r}')


def mains_for(method: Detector | Localizer | Delineator) -> Mains:
    """What a stage removes when it is called alone. A published method follows its paper."""
    return "auto" if method.name in ("robust", "matched") else None


@dataclass(frozen=True, eq=False)
class _WithoutHum:
    """What the core needs to know to remove the hum. Python reads the samples as they are."""

    signal: Signal
    fs: float
    mains_frequency: float | None

    @property
    def length(self) -> int:
        return len(self.signal) if isinstance(self.signal, np.ndarray) else self.signal.length

    @property
    def leads(self) -> tuple[str, ...]:
        signal = self.signal
        return ("",) * signal.shape[1] if isinstance(signal, np.ndarray) else signal.leads

    def read(self, start: int, stop: int) -> Samples:
        signal = self.signal
        return signal[start:stop] if isinstance(signal, np.ndarray) else signal.read(start, stop)


def without_hum(signal: Signal, fs: float, mains: Mains = "auto") -> Signal:
    """The signal as a stage of the core should see it. ``fs`` is its true rate, for any species."""
    if mains is None:
        return signal
    frequency = None if mains == "auto" else mains
    if frequency and (folded := abs(frequency - round(frequency / fs) * fs)) < _core.LOWEST_HUM:
        warn(
            f"sampled at {fs:g} Hz, hum of {frequency:g} Hz appears at {folded:.3g} Hz, where it "
            "cannot be told from the ECG: only its harmonics are removed"
        )
    return cast(Signal, _WithoutHum(signal, fs, frequency))
