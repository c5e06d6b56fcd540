"""Find every heartbeat in an ECG, time it below one sample, and mark its QRS limits.

>>> import qrskit
>>> signal, times = qrskit.simulate(30, 250, seed=1)
>>> len(qrskit.analyze(signal, 250)) == len(times)
True

A research tool, not a medical device.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from qrskit._core import __version__

if _TYPE_CHECKING:
    from qrskit import compat, dsp, evaluate, methods
    from qrskit._analyze import analyze
    from qrskit._batch import batch
    from qrskit._beats import Beats
    from qrskit._delineate import Limits, delineate
    from qrskit._detect import detect
    from qrskit._errors import ReadError
    from qrskit._localize import Tangents, localize, tangents
    from qrskit._simulate import simulate
    from qrskit._stages import stages
    from qrskit._stream import Stream
    from qrskit._templates import average, match_template
    from qrskit.io import Record, read, read_beats

__all__ = [
    "Beats",
    "Limits",
    "ReadError",
    "Record",
    "Stream",
    "Tangents",
    "__version__",
    "analyze",
    "average",
    "batch",
    "compat",
    "delineate",
    "detect",
    "dsp",
    "evaluate",
    "localize",
    "match_template",
    "methods",
    "read",
    "read_beats",
    "simulate",
    "stages",
    "tangents",
]

# A name is imported on first use, so that a program pays only for what it calls.
_HOMES = {
    "Beats": "_beats",
    "Limits": "_delineate",
    "ReadError": "_errors",
    "Record": "io",
    "Stream": "_stream",
    "Tangents": "_localize",
    "analyze": "_analyze",
    "average": "_templates",
    "batch": "_batch",
    "delineate": "_delineate",
    "detect": "_detect",
    "localize": "_localize",
    "match_template": "_templates",
    "read": "io",
    "read_beats": "io",
    "simulate": "_simulate",
    "stages": "_stages",
    "tangents": "_localize",
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            globals()[name] = getattr(_import_module(f"qrskit.{_HOMES[name]}"), name)
            return globals()[name]
        if name in __all__:
            return _import_module(f"qrskit.{name}")
        raise AttributeError(f"module 'qrskit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
