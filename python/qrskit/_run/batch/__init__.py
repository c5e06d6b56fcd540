"""Many records at once, on this machine or a cluster."""

from qrskit._run.batch.run import batch

__all__ = ["batch"]
