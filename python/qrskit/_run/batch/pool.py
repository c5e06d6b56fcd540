"""Local worker processes.

The standard pools break or hang when a worker dies, and cannot tell which task it had.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from qrskit._base.checks import usable_cores
from qrskit._run.batch.task import Row, Task

# A forked worker starts at once, and a script that uses it needs no guard around its main code.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
# Before Python 3.13, Windows waits on at most 63 handles at a time.
_MAX_HANDLES, _POLL_SECONDS = 60, 0.01


class _Worker:
    """A process that has one task at a time."""

    def __init__(self, threads: int) -> None:
        self.pipe, theirs = _PROCESSES.Pipe()
        self.process = _PROCESSES.Process(target=_serve, args=(theirs, threads), daemon=True)
        with warnings.catch_warnings():
            # Python warns of forking beside threads. NumPy, pyarrow and the core all allow it.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.process.start()
        theirs.close()

    def give(self, task: Task) -> None:
        self.task = task
        # If the worker is dead, `take` finds out.
        with suppress(OSError):
            self.pipe.send(task)

    def take(self) -> Row:
        try:
            outcome: Row | OSError = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return self.task.failed(f"{self.task.path}: {_cause_of_death(self.process.exitcode)}")
        if isinstance(outcome, OSError):
            raise outcome
        return outcome

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_locally(tasks: Sequence[Task], jobs: int | None) -> Generator[Row, None, None]:
    """The rows as they are finished. Workers times their threads stay within ``jobs``."""
    cores = jobs or usable_cores()
    if multiprocessing.current_process().daemon:
        # A worker of the caller's own pool may start no processes.
        yield from (task.run(min(cores, usable_cores())) for task in tasks)
        return
    count = min(cores, len(tasks))
    threads = max(1, min(cores, usable_cores()) // max(1, count))
    waiting = list(reversed(tasks))
    busy: dict[Any, _Worker] = {}

    def employ(worker: _Worker) -> None:
        busy[worker.pipe] = worker
        worker.give(waiting.pop())

    try:
        while busy or waiting:
            while waiting and len(busy) < count:
                employ(_Worker(threads))
            for pipe in _ready(list(busy)):
                row = busy[pipe].take()
                if waiting and busy[pipe].process.is_alive():
                    employ(busy[pipe])
                else:
                    busy.pop(pipe).stop()
                yield row
    finally:
        for worker in busy.values():
            worker.stop()


def _ready(pipes: list[Any]) -> list[Any]:
    """Wait until some of the pipes can be read."""
    if len(pipes) <= _MAX_HANDLES:
        return wait(pipes)
    while True:
        for at in range(0, len(pipes), _MAX_HANDLES):
            if ready := wait(pipes[at : at + _MAX_HANDLES], _POLL_SECONDS):
                return ready


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its worker ended with status {code}; analyze it alone to see why"
    hint = ", perhaps for lack of memory; try fewer --jobs" if code == -9 else ""
    return f"its worker was killed by signal {-code} ({signal.strsignal(-code)}){hint}"


def _serve(pipe: Connection, threads: int) -> None:
    # Ctrl-C reaches every process, and the parent decides.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # pyarrow sizes its pool by this when it is imported.
    os.environ["OMP_NUM_THREADS"] = str(threads)
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].set_cpu_count(threads)
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                outcome = task.run(threads)
            except OSError as error:
                outcome = error
            pipe.send(outcome)


def _end_with_parent() -> None:
    """After ``kill -9`` of the parent, no worker may go on writing into the folder."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
