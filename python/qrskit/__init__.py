"""Find every heartbeat in an ECG, time it below one sample, and mark its QRS limits.

>>> import qrskit
>>> signal, times = qrskit.simulate(30, 250, seed=1)
>>> len(qrskit.analyze(signal, 250)) == len(times)
True

A research tool, not a medical device.
"""

from lazy_loader import attach_stub as _attach_stub

# The stub beside this file lists the public names. Each is imported on first use, so that a
# program pays only for what it calls.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
