"""What every call checks about its arguments."""

import os
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.types import Floats, Indices, Samples

MIN_FS, MAX_FS = 50, 20_000
MAX_LEADS = 64
_BORROWED = tuple(map(np.dtype, ("float64", "float32", "int16", "int32")))


def check_number(name: str, value: object, low: float, high: float, unit: str = "") -> float:
    """A real number in ``low..high``, as a float."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {type(value).__name__}")
    if not low <= float(value) <= high:
        limits = f"{low:,g} and {high:,g} {unit}".rstrip()
        raise ValueError(f"{name} must be between {limits}, got {value}")
    return float(value)


def check_count(name: str, value: object, low: int, high: float = float("inf")) -> int:
    """A whole number in ``low..high``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {type(value).__name__}")
    if not low <= int(value) <= high:
        limits = f"at least {low}" if high == float("inf") else f"between {low} and {high:,}"
        raise ValueError(f"{name} must be {limits}, got {value}")
    return int(value)


def check_flag(name: str, value: object) -> bool:
    """True or False. A word such as "no" would count as true."""
    if not isinstance(value, Integral | np.bool_):
        raise TypeError(f"{name} must be True or False, got {type(value).__name__}")
    return bool(value)


def check_fs(fs: object) -> float:
    """The sampling rate in Hz."""
    if fs is None:
        raise ValueError("fs is missing: give the sampling rate in Hz, since it is never guessed")
    return check_number("fs", fs, MIN_FS, MAX_FS, "Hz")


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_threads(threads: object) -> int:
    """The number of threads; None means every usable core."""
    return usable_cores() if threads is None else min(check_count("threads", threads, 1), 1024)


def as_real(name: str, values: ArrayLike) -> Samples:
    """An array of real numbers, not copied if it already is one. Masked values become NaN."""
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(
            np.ma.array(as_real(name, values.data), float, mask=values.mask), np.nan
        )
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind == "O" and array.ndim and not any(isinstance(x, str) for x in array.flat):
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            pass
    if array.dtype.kind not in "fiu":
        kind = array.dtype.name if array.ndim else type(values).__name__
        raise TypeError(f"{name} must hold real numbers, got {kind}")
    return array


def as_samples(signal: ArrayLike) -> Samples:
    """The signal as samples by leads, borrowed if the core can read its type."""
    array = as_real("signal", signal)
    if array.ndim not in (1, 2):
        raise ValueError(f"signal must be 1-D or 2-D, got {array.ndim}-D with shape {array.shape}")
    if array.size == 0:
        return np.empty((0, max(1, min(MAX_LEADS, max(array.shape)))))
    if array.ndim == 1:
        array = array[:, None]
    elif array.shape[1] > array.shape[0]:
        array = array.T
    if array.shape[1] > MAX_LEADS:
        raise ValueError(f"signal has {array.shape[1]} leads; at most {MAX_LEADS} are supported")
    # The fields of a packed structured array are neither aligned nor a whole stride apart.
    in_place = array.flags.aligned and not any(step % array.itemsize for step in array.strides)
    if array.dtype in _BORROWED and in_place:
        return array
    return array.astype(np.float32 if array.itemsize <= 2 else np.float64)


def as_positions(peaks: ArrayLike, length: int, name: str = "peak") -> Floats:
    """Sample positions, possibly fractional, whose nearest samples lie in the signal."""
    positions = as_real(f"{name}s", peaks).astype(np.float64, copy=False)
    if positions.ndim != 1:
        raise ValueError(f"{name}s must be 1-D, got shape {positions.shape}")
    outside = np.flatnonzero(~((positions >= -0.5) & (positions < length - 0.5)))
    if len(outside):
        raise ValueError(
            f"{name} {positions[outside[0]]:.15g} (at index {outside[0]}) is outside the signal, "
            f"which has {length} samples"
        )
    return positions


def nearest_samples(positions: Floats) -> Indices:
    """The index nearest to each position."""
    return np.rint(positions).astype(np.int64)


def distinct_peaks(peaks: ArrayLike, length: int) -> tuple[Indices, Indices | slice]:
    """The sorted distinct peaks that the core wants, and the index that restores the given rows."""
    given = nearest_samples(as_positions(peaks, length))
    if np.all(given[1:] > given[:-1]):
        return given, slice(None)
    distinct, rows = np.unique(given, return_inverse=True)
    return distinct, rows.astype(np.int64)
