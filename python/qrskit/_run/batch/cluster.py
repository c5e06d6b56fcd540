"""Workers of a Dask cluster that shares our file system."""

import pickle
from collections.abc import Generator, Sequence
from typing import Any

from qrskit._base.errors import require
from qrskit._run.batch.task import Row, Task


def run_on_cluster(tasks: Sequence[Task], client: Any) -> Generator[Row, None, None]:
    """The rows as they are finished. The scheduler reruns the tasks of a worker that is lost."""
    suspects: list[Task] = []
    yield from _run(tasks, client, suspects)
    # It gives up on every task that was running beside one that kills its workers.
    for task in suspects:
        guilty = [task] if len(suspects) == 1 else []
        if not guilty:
            yield from _run([task], client, guilty)
        if guilty:
            yield task.failed(f"{task.path}: each worker that took it died; analyze it alone")


def _run(tasks: Sequence[Task], client: Any, suspects: list[Task]) -> Generator[Row, None, None]:
    distributed = require("distributed", "cluster", "a batch on a cluster")
    # A task is passed as bytes, or Dask would take the dataclass apart to look for futures.
    futures = client.map(_work, list(map(pickle.dumps, tasks)), key="qrskit", pure=False)
    pending = dict(zip(futures, tasks, strict=True))
    try:
        for future in distributed.as_completed(list(pending), loop=client.loop):
            task = pending.pop(future)
            try:
                row = future.result()
            except distributed.KilledWorker:
                suspects.append(task)
                continue
            except OSError:
                raise
            except (Exception, distributed.CancelledError) as error:
                row = task.failed(f"{task.path}: the cluster did not run it: {error!r}")
            finally:
                future.release()
            yield row
    finally:
        for future in pending:
            future.release()


def _work(pickled: bytes) -> Row:
    task: Task = pickle.loads(pickled)
    # Dask counts each task as one thread.
    return task.run(threads=1)
