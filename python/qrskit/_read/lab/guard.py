"""Calls into the libraries of other formats, which a damaged file can crash, stall or bloat."""

import ctypes
import faulthandler
import logging
import os
import pickle
import re
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TypeVar

from qrskit._read.problems import FormatError, check_unpacked, unpacked_limit

T = TypeVar("T")
MAX_NESTING = 64
# What a library may use: this much, and more in step with the size of the file.
_BASE_BYTES, _BYTES_PER_UNPACKED_BYTE = 384 << 20, 3
_BASE_SECONDS, _SECONDS_PER_MB = 10, 5
# On a busy machine, the time by the clock is some times that of the CPU.
_WALL_SHARE = 6
_SET_PARENT_DEATH_SIGNAL = 1
_QUOTED = re.compile(r"""(?<!\w)b?['"].*""")


def guarded(kind: str, files: list[Path], load: Callable[[], T]) -> T:
    """What ``load`` makes of the files, as plain data. Every failure is a `FormatError`.

    On Linux it runs in a child process with limits on memory and time.
    """
    size = sum(file.stat().st_size for file in files)
    check_unpacked(files[0].stat().st_size, size)
    if sys.platform != "linux":
        return _translated(kind, load)
    readable, writable = os.pipe()
    with warnings.catch_warnings():
        # Python warns of forking beside threads. The child only reads a file.
        warnings.simplefilter("ignore", DeprecationWarning)
        parent, child = os.getpid(), os.fork()
    if child == 0:
        os.close(readable)
        _serve(kind, load, size, writable, parent)
    os.close(writable)
    try:
        with open(readable, "rb") as pipe:  # noqa: PTH123 (it is no path)
            outcome: T | Exception = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise _damaged(
            kind, "its library crashed or passed the limits on memory and time"
        ) from None
    finally:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def too_deep() -> FormatError:
    """The error for content that is nested past the limit."""
    return FormatError(f"its nesting is over the limit of {MAX_NESTING} levels; save only the ECG")


def _damaged(kind: str, cause: str) -> FormatError:
    return FormatError(f"the {kind} file is damaged or cut short ({cause}); export it again")


def _translated(kind: str, load: Callable[[], T]) -> T:
    try:
        with warnings.catch_warnings():
            # A library's warnings can quote a patient's details.
            warnings.simplefilter("ignore")
            return load()
    except (FormatError, KeyboardInterrupt):
        raise
    except ImportError as error:
        raise ImportError(f"reading this {kind} file needs another library: {error}") from None
    except MemoryError:
        raise _damaged(kind, "reading it passes the limit on memory") from None
    except RecursionError:
        raise too_deep() from None
    except BaseException as error:  # A panic in a Rust library is no Exception.
        # What a library quotes from the file could be a patient's name.
        cause = _QUOTED.sub("...", " ".join(str(error).split())[:200]) or type(error).__name__
        raise _damaged(kind, cause) from None


def _serve(kind: str, load: Callable[[], object], size: int, pipe: int, parent: int) -> NoReturn:
    try:
        _confine(size)
        if os.getppid() != parent:
            os._exit(0)
        try:
            outcome = _translated(kind, load)
        except (FormatError, ImportError) as error:
            outcome = error
        with open(pipe, "wb") as file:
            pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _confine(size: int) -> None:
    """Silence this process, and limit what it may use from here on."""
    import resource

    logging.getLogger().handlers.clear()
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    seconds = _BASE_SECONDS + _SECONDS_PER_MB * (size >> 20)
    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds}
    # The kernel ends it with its parent, and also if it only waits.
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    signal.alarm(_WALL_SHARE * seconds)
    with suppress(OSError):
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        room = _BASE_BYTES + _BYTES_PER_UNPACKED_BYTE * unpacked_limit(size)
        limits[resource.RLIMIT_AS] = mapped + room
    for which, limit in limits.items():
        # It fails where the limit is lower already.
        with suppress(ValueError):
            resource.setrlimit(which, (limit, limit))
