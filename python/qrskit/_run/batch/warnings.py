"""Collecting a record's warnings, also where threads work on other records beside it."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# The filters belong to the whole process, so the first thread in sets them and the last one out
# restores them.
_lock = threading.Lock()
_restore = ExitStack()
_by_thread: dict[int, list[str]] = {}


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that receives each distinct UserWarning of this thread, which is then not shown."""
    thread = threading.get_ident()
    with _lock:
        if not _by_thread:
            _restore.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _diverting(warnings.showwarning)
        _by_thread[thread] = []
    try:
        yield _by_thread[thread]
    finally:
        with _lock:
            del _by_thread[thread]
            if not _by_thread:
                _restore.close()


def _diverting(show: Any) -> Any:
    def divert(message: object, category: type[Warning], *place: Any, **more: Any) -> None:
        collected = _by_thread.get(threading.get_ident())
        if collected is None or category is not UserWarning:
            show(message, category, *place, **more)
        elif str(message) not in collected:
            collected.append(str(message))

    return divert
