"""What the drop-ins share."""

from typing import Any

from numpy.typing import ArrayLike

from qrskit._base.checks import as_samples, check_fs
from qrskit._base.errors import require, warn
from qrskit._base.types import Indices
from qrskit._stages.detect import detect
from qrskit._stages.millivolts import implausible_range
from qrskit.methods._detectors import Hamilton

_warned: set[tuple[str, str]] = set()


def warn_unused(call: str, argument: str, reason: str) -> None:
    """Say that an argument has no effect, the first time that this process passes it."""
    if (call, argument) not in _warned:
        _warned.add((call, argument))
        warn(f"qrskit's {call} ignores {argument}: {reason}")


def detect_in_any_units(signal: ArrayLike, fs: float, method: str) -> Indices:
    """`detect`, but Hamilton's least peak applies only to mV: the peers' versions need no units."""
    samples = as_samples(signal)
    if method == "hamilton" and implausible_range(samples, check_fs(fs)):
        return detect(samples, fs, method=Hamilton(min_peak=0))
    return detect(samples, fs, method=method)


def pyplot() -> Any:
    """The peers draw through pyplot, and scripts go on to use its current figure."""
    return require("matplotlib.pyplot", "plot", "Drawing")
