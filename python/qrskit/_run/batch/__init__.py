"""Many records at once, on this machine or a cluster."""

from qrskit._batch._run import batch

__all__ = ["batch"]
