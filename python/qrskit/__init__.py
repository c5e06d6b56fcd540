"""Find every heartbeat in an ECG, time it below one sample, and mark its QRS limits.

>>> import qrskit
>>> signal, times = qrskit.simulate(30, 250, seed=1)
>>> len(qrskit.analyze(signal, 250)) == len(times)
True

A research tool, not a medical device.
"""

import sys as _sys
from types import ModuleType as _ModuleType

from lazy_loader import attach_stub as _attach_stub

# The stub beside this file lists the public names. Each is imported on first use, so that a
# program pays only for what it calls.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)

# Pickles of 0.1.0 look for Limits, Tangents and Record in modules that have since moved.
for _name in ("qrskit._delineate", "qrskit._localize", "qrskit.io._record"):
    _sys.modules[_name] = _ModuleType(_name)
    vars(_sys.modules[_name])["__getattr__"] = __getattr__
