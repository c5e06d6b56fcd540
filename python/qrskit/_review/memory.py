"""Keeps the server's memory near that of one table, however long the record."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A record with more beats than this, about three days, is long.
MANY_BEATS = 300_000
# The numbers of two options of glibc's mallopt.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_turn = threading.Lock()


@contextmanager
def sparingly(beats: int) -> Iterator[None]:
    """Run a job over a whole table. Those of a long record take turns, so no peaks add up."""
    if beats <= MANY_BEATS:
        yield
        return
    with _turn:
        _return_freed_memory()
        yield


def _return_freed_memory() -> None:
    """glibc keeps up to 64 MB that a thread has freed, and calls come on any thread."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        for option in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            libc.mallopt(option, 1 << 19)
        libc.malloc_trim(0)
