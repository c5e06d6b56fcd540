"""Keeps the server's memory near that of one table, however long the record."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A record with more beats than this, about three days, is long.
MANY_BEATS = 300_000
_turn = threading.Lock()


@contextmanager
def sparingly(beats: int) -> Iterator[None]:
    """Run a job over a whole table. Those of a long record take turns, so no peaks add up."""
    if beats <= MANY_BEATS:
        yield
        return
    with _turn:
        # glibc keeps what each thread has freed for that thread, and calls come on any thread.
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
        yield
