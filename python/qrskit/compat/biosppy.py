"""Stands in for the ECG functions of ``biosppy.signals.ecg``."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_real, check_fs, check_number
from qrskit._base.types import Floats, Indices
from qrskit.compat._filters import biosppy_band
from qrskit.compat._shared import (
    detect_in_any_units,
    filled,
    one_lead,
    pyplot,
    warn_unused,
    whole_samples,
)

__all__ = ["ReturnTuple", "correct_rpeaks", "ecg", "extract_heartbeats", "hamilton_segmenter"]

_SEGMENTER_OPTIONS = ("Pth", "threshold", "tol", "before", "after")
# The seconds before and after its peak that a beat's template spans.
_BEFORE, _AFTER = 0.2, 0.4
# BioSPPy reports only the heart rates in this range, in bpm, and averages this many of them.
_SLOWEST, _FASTEST, _SMOOTHED = 40, 200, 3


class ReturnTuple(tuple[Any, ...]):
    """Named values, reached by unpacking, position, key or attribute.

    ``ReturnTuple(values, names)`` is BioSPPy's form. Without ``names`` it holds the single value
    ``rpeaks``.
    """

    _fields: tuple[str, ...] = ("rpeaks",)

    def __new__(
        cls, rpeaks: Any = None, names: Iterable[str] | None = None, *, values: Any = None
    ) -> "ReturnTuple":
        values = rpeaks if values is None else values
        if names is None:
            return super().__new__(cls, [values])
        made = super().__new__(cls, values)
        made._fields = tuple(names)
        if not len(made) == len(made._fields) == len(set(made._fields)):
            raise ValueError(f"{len(made)} values need as many distinct names, got {made.keys()}")
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self), self._fields

    def __getitem__(self, key: Any) -> Any:
        return self.as_dict()[key] if isinstance(key, str) else super().__getitem__(key)

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields:
            raise AttributeError(f"there is no {name!r} among {', '.join(self._fields)}")
        return self[name]

    def __repr__(self) -> str:
        return f"ReturnTuple({', '.join(f'{k}={v!r}' for k, v in self.as_dict().items())})"

    @property
    def rpeaks(self) -> Any:
        """The sample indices of the beats."""
        return self.__getattr__("rpeaks")

    def keys(self) -> list[str]:
        """The names of the values."""
        return list(self._fields)

    def as_dict(self) -> dict[str, Any]:
        """The values by name."""
        return dict(zip(self._fields, self, strict=True))

    _asdict = as_dict

    def _replace(self, **values: Any) -> "ReturnTuple":
        return ReturnTuple((self.as_dict() | values).values(), self._fields)

    def append(self, new_values: Any, new_keys: str | Iterable[str] | None = None) -> "ReturnTuple":
        """A longer tuple, from a value and its name, several of each, or a dict."""
        if isinstance(new_values, ReturnTuple):
            raise ValueError("new_values is a ReturnTuple: add it with join")
        if isinstance(new_keys, str):
            new_values, new_keys = [new_values], [new_keys]
        elif new_keys is None:
            if not isinstance(new_values, Mapping):
                raise ValueError("give new_keys, or give new_values as a dict")
            new_values, new_keys = new_values.values(), new_values.keys()
        return ReturnTuple([*self, *new_values], [*self._fields, *new_keys])

    def join(self, new_tuple: Any) -> "ReturnTuple":
        """A tuple with the values of this one and then of another, which may be BioSPPy's."""
        if not (isinstance(new_tuple, tuple) and hasattr(new_tuple, "as_dict")):
            raise TypeError(f"new_tuple must be a ReturnTuple, got {type(new_tuple).__name__}")
        return self.append(new_tuple.as_dict())

    def delete(self, key: str) -> "ReturnTuple":
        """A tuple without the value of that name."""
        if not isinstance(key, str):
            raise TypeError(f"key must be a name, got {type(key).__name__}")
        if key not in self._fields:
            raise ValueError(f"there is no {key!r} among {', '.join(self._fields)}")
        return _named(**{name: value for name, value in self.as_dict().items() if name != key})


def _named(**values: Any) -> ReturnTuple:
    return ReturnTuple(values.values(), values)


def _given(call: str, name: str, value: ArrayLike | None) -> ArrayLike:
    if value is None:
        raise TypeError(f"{call} needs {name}")
    return value


def _samples(name: str, seconds: float, sampling_rate: float) -> int:
    return int(check_number(name, seconds, 0, 86_400, "s") * check_fs(sampling_rate))


def _with_room(rpeaks: ArrayLike, before: int, after: int, length: int) -> Indices:
    """The peaks, in order, that have so many samples before and after them."""
    peaks = np.sort(whole_samples("rpeaks", rpeaks))
    return peaks[(peaks >= before) & (peaks + after <= length)]


def hamilton_segmenter(
    signal: ArrayLike | None = None, sampling_rate: float = 1000.0
) -> ReturnTuple:
    """The beats that qrskit's ``hamilton`` finds, as sorted int64 sample indices in a tuple.

    ``signal`` may have any units, and ``sampling_rate`` is in Hz.
    """
    signal = _given("hamilton_segmenter", "a signal", signal)
    return _named(rpeaks=detect_in_any_units(signal, sampling_rate, "hamilton"))


def correct_rpeaks(
    signal: ArrayLike | None = None,
    rpeaks: ArrayLike | None = None,
    sampling_rate: float = 1000.0,
    tol: float = 0.05,
) -> ReturnTuple:
    """``rpeaks``, each moved to the highest sample within ``tol`` seconds, sorted and distinct.

    A peak that is nearer than that to an end of the signal is dropped.
    """
    lead = one_lead(_given("correct_rpeaks", "a signal", signal))
    reach = _samples("tol", tol, sampling_rate)
    peaks = _with_room(_given("correct_rpeaks", "rpeaks", rpeaks), reach, reach, len(lead))
    return _named(rpeaks=np.unique(_core.highest_within(lead, peaks - reach, peaks + reach)))


def extract_heartbeats(
    signal: ArrayLike | None = None,
    rpeaks: ArrayLike | None = None,
    sampling_rate: float = 1000.0,
    before: float = 0.2,
    after: float = 0.4,
) -> ReturnTuple:
    """``templates``, a row for each beat that the signal holds whole, and those beats' ``rpeaks``.

    A row runs from ``before`` seconds before the peak to ``after`` seconds after it.
    """
    samples = np.atleast_1d(as_real("signal", _given("extract_heartbeats", "a signal", signal)))
    first, last = _samples("before", before, sampling_rate), _samples("after", after, sampling_rate)
    peaks = _with_room(_given("extract_heartbeats", "rpeaks", rpeaks), first, last, len(samples))
    return _named(templates=samples[peaks[:, None] + np.arange(-first, last)], rpeaks=peaks)


def ecg(
    signal: ArrayLike | None = None,
    sampling_rate: float = 1000.0,
    units: str | None = None,
    path: str | os.PathLike[str] | None = None,
    show: bool = True,
    interactive: bool = False,
    segmenter: str = "hamilton",
    verbose_segmenting: bool = False,
    **kwargs: Any,
) -> ReturnTuple:
    """Filter one lead, find its beats, cut them out and give the heart rate.

    Parameters
    ----------
    signal, sampling_rate
        One lead in any units, and its rate in Hz, which must be above 90.
    show, units, path
        Draw a summary with pyplot, label its amplitudes with ``units``, and save it at ``path``.
    segmenter
        ``"hamilton"`` runs qrskit's version of that detector, and ``"robust"`` qrskit's default
        one. Any other name warns and runs the default one.
    interactive, verbose_segmenting, **kwargs
        Have no effect, and warn once.

    Returns
    -------
    ReturnTuple
        ``ts``, ``filtered``, ``rpeaks``, ``templates_ts``, ``templates``, ``heart_rate_ts`` and
        ``heart_rate``. Times are in seconds, and the rate in beats per minute.
    """
    lead, fs = one_lead(_given("ecg", "a signal", signal)), check_fs(sampling_rate)
    for name in kwargs:
        if name not in _SEGMENTER_OPTIONS:
            raise ValueError(f"ecg has no argument {name!r}")
        warn_unused("ecg", name, "it does not run BioSPPy's segmenters, which that tunes")
    if interactive:
        warn_unused("ecg", "interactive", "it draws an ordinary pyplot figure")
    if verbose_segmenting:
        warn_unused("ecg", "verbose_segmenting", "it has nothing to print")
    if segmenter not in ("hamilton", "robust"):
        warn_unused("ecg", "segmenter", f"it has no {segmenter!r}, and runs its default detector")

    peaks = detect_in_any_units(lead, fs, "hamilton" if segmenter == "hamilton" else "robust")
    filtered = biosppy_band(filled(lead), fs) if len(lead) else lead
    # In an inverted lead the marks stay on the main peak.
    upright = filtered * math.copysign(1, np.sign(filtered[peaks]).sum())
    templates, peaks = extract_heartbeats(filtered, correct_rpeaks(upright, peaks, fs).rpeaks, fs)
    beats, heart_rate = _heart_rate(peaks, fs)
    result = _named(
        ts=np.arange(len(lead)) / fs,
        filtered=filtered,
        rpeaks=peaks,
        templates_ts=np.linspace(-_BEFORE, _AFTER, templates.shape[1], endpoint=False),
        templates=templates,
        heart_rate_ts=beats / fs,
        heart_rate=heart_rate,
    )
    if show:
        _show(lead, result, units, path)
    return result


def _heart_rate(peaks: Indices, fs: float) -> tuple[Indices, Floats]:
    rates = 60 * fs / np.diff(peaks)
    plausible = (rates >= _SLOWEST) & (rates <= _FASTEST)
    rates = rates[plausible]
    if len(rates) >= _SMOOTHED:
        rates = _core.moving_mean(np.pad(rates, 1, "edge"), _SMOOTHED)[1:-1]
    return peaks[1:][plausible], rates


def _show(
    raw: Floats, result: ReturnTuple, units: str | None, path: str | os.PathLike[str] | None
) -> None:
    layout = [["raw", "beats"], ["filtered", "beats"], ["rate", "beats"]]
    figure, axes = pyplot().subplot_mosaic(layout, figsize=(11, 6), layout="constrained")
    suffix = f" ({units})" if units else ""
    axes["raw"].plot(result.ts, raw, linewidth=0.8)
    axes["filtered"].plot(result.ts, result.filtered, linewidth=0.8)
    axes["filtered"].plot(result.ts[result.rpeaks], result.filtered[result.rpeaks], ".")
    for name in ("raw", "filtered"):
        axes[name].sharex(axes["rate"])
        axes[name].set(ylabel=name + suffix)
    axes["rate"].plot(result.heart_rate_ts, result.heart_rate)
    axes["rate"].set(xlabel="time (s)", ylabel="heart rate (bpm)")
    axes["beats"].plot(result.templates_ts, result.templates.T, "C0", linewidth=0.5, alpha=0.3)
    axes["beats"].set(xlabel="time from the R peak (s)", title="beats")
    if path is not None:
        figure.savefig(path)
    pyplot().show()
