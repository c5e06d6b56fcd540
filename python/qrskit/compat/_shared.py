"""What the drop-ins share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_samples, check_fs
from qrskit._base.errors import require, warn
from qrskit._base.types import Floats, Indices, Samples
from qrskit._stages.detect import detect
from qrskit._stages.millivolts import implausible_range
from qrskit.dsp._filters import finite_lead
from qrskit.methods._detectors import Hamilton

_warned: set[tuple[str, str]] = set()


def warn_unused(call: str, argument: str, reason: str) -> None:
    """Say that an argument has no effect, the first time that this process passes it."""
    if (call, argument) not in _warned:
        _warned.add((call, argument))
        warn(f"qrskit's {call} ignores {argument}: {reason}")


def warn_replaced(call: str, method: str, own: str) -> None:
    """Say that one of qrskit's methods runs in place of a peer's, the first time that it does."""
    if (call, f"method={method}") not in _warned:
        _warned.add((call, f"method={method}"))
        warn(f"qrskit's {call} has no method {method!r}, and runs {own} in its place")


def detect_in_any_units(signal: ArrayLike, fs: float, method: str) -> Indices:
    """`detect`, but Hamilton's least peak applies only to mV: the peers' versions need no units."""
    samples = as_samples(signal)
    if method == "hamilton" and implausible_range(samples, check_fs(fs)):
        return detect(samples, fs, method=Hamilton(min_peak=0))
    return detect(samples, fs, method=method)


def roughly_in_millivolts(samples: Samples, fs: float) -> Samples:
    """The samples at a scale that draws no warning about units, which the peers do not need."""
    usual_range = implausible_range(samples, fs)
    return samples / usual_range if usual_range else samples


def whole_samples(name: str, positions: ArrayLike) -> Indices:
    """A list of sample indices as int64."""
    values = finite_lead(positions, name)
    if (values != np.rint(values)).any():
        raise ValueError(f"{name} must be whole sample indices")
    return values.astype(np.int64)


def one_lead(signal: ArrayLike) -> Floats:
    """The signal as contiguous float64, for a call whose result has room for one lead."""
    samples = as_samples(signal)
    if len(samples) and samples.shape[1] != 1:
        raise ValueError(
            f"this call takes one lead, got {samples.shape[1]}; qrskit.analyze takes several"
        )
    return np.require(samples[:, 0], np.float64, ["C", "A"])


def filled(lead: Floats) -> Floats:
    """The lead with its last value held over those that are missing, so that it can be filtered."""
    known = np.isfinite(lead)
    if known.all():
        return lead
    warn(
        f"{len(lead) - known.sum():,} of the signal's {len(lead):,} values are missing: the "
        "filters hold the last value over them, and no beats are found there"
    )
    if not known.any():
        return np.zeros(len(lead))
    return lead[np.maximum.accumulate(np.where(known, np.arange(len(lead)), known.argmax()))]


def pyplot() -> Any:
    """The peers draw through pyplot, and scripts go on to use its current figure."""
    return require("matplotlib.pyplot", "plot", "Drawing")
