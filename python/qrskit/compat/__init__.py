"""Stand-ins for other libraries' ECG functions: the same calls, with qrskit behind them.

>>> from qrskit.compat.sleepecg import detect_heartbeats  # was: from sleepecg import ...
"""

from qrskit.compat import biosppy, neurokit2, sleepecg, wfdb

__all__ = ["biosppy", "neurokit2", "sleepecg", "wfdb"]
