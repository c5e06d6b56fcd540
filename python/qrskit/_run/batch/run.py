"""`qrskit.batch`."""

import inspect
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.checks import MAX_FS, check_count, check_fs
from qrskit._base.errors import warn
from qrskit._read.leads import Leads
from qrskit._run.analyze import analyze
from qrskit._run.batch.find import find_records
from qrskit._run.batch.folder import (
    HRV,
    MANIFEST,
    SUMMARY,
    begin,
    claim,
    finish,
    left_over,
    write_variability,
)
from qrskit._run.batch.pool import run_locally
from qrskit._run.batch.task import Plan, Row, Task
from qrskit._run.batch.warnings import collected_warnings
from qrskit._stages.mains import Mains
from qrskit._study.design import OWN_EVENTS, Design
from qrskit.methods._base import Classifier, Delineator, Detector, Localizer
from qrskit.methods._variability import Autoregressive, DfaBoxes, SmoothnessPriors

FORMATS = ("csv", "parquet")
_LOG_SECONDS = 60


def batch(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    client: Any = None,
    format: str = "csv",
    report: bool | str = False,
    hrv_window: float | None = None,
    spans: str | os.PathLike[str] | None = None,
    select: str | Iterable[str] = (),
    extend: float | str | None = None,
    pool: bool = False,
    estimator: str | Autoregressive = "periodogram",
    detrend: str | SmoothnessPriors | None = None,
    dfa: DfaBoxes | None = None,
    progress: bool = False,
    fs: float | None = None,
    leads: Leads = None,
    detector: str | Detector = "robust",
    localizer: str | Localizer = "matched",
    delineator: str | Delineator | None = "robust",
    classifier: str | Classifier | None = "robust",
    waves: bool = False,
    species: str = "human",
    mains: Mains = "auto",
    min_correlation: float | None = None,
    edits: str | os.PathLike[str] | None = None,
    column: str | int | None = None,
    unit: str | None = None,
) -> list[dict[str, Any]]:
    """Analyze many records into a folder: a table of beats for each, and ``summary.csv``.

    A record that fails gets a ``failed`` row, and the others go on. Calling it again finishes a
    run that was broken off, and redoes only what has changed.

    Parameters
    ----------
    paths
        Files, folders (searched recursively) and globs. A file may also be a list of RR intervals.
    output
        The folder for the results. It is made if need be.
    jobs
        The number of cores to use; by default all.
    client
        A ``dask.distributed.Client``, to use its workers instead. They must see the same files.
    format
        Of the tables: ``"csv"`` or ``"parquet"``.
    report
        Also write each record's report, as ``<record>.html``; or as ``<record>.<report>`` if it
        is a name that ends in ``.html``.
    hrv_window
        Also write ``hrv.csv``, with `qrskit.hrv` of every record in windows of this many seconds.
    spans
        Also write ``hrv.csv``, with a row for each record and span. It is ``"events"`` for each
        record's own; the name of a file beside each record, in which ``{record}`` stands for the
        record's name and ``*`` for any text; or the path of one table, whose column ``record``, if
        it has one, says whose each span is.
    select, extend
        Keep only the events of these names; then make each instant last this many seconds, or up
        to the ``"next"``.
    pool, estimator, detrend, dfa
        As for `qrskit.hrv`.
    progress
        Show the progress and the time left on standard error.
    fs, leads, detector, localizer, delineator, classifier, waves, species, mains, min_correlation
        As for `qrskit.analyze`, for every record. ``fs`` is in Hz.
    edits
        The folder that holds the logs of edits, as ``<record>.edits.json``; by default ``output``.
        A record with no log there takes the one beside its file. Logs are only read.
    column, unit
        As for `qrskit.read_beats`, for every list of RR intervals among the files.

    Returns
    -------
    list of dict
        The rows of ``summary.csv``, sorted by ``record``: ``status`` (``"ok"`` or ``"failed"``),
        ``error``, the keys of `Beats.summary`, ``fs``, ``leads``, ``start`` and ``warnings``.
    """
    arguments = dict(locals())
    inputs = [os.fspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if jobs is not None and client is not None:
        raise ValueError("give jobs or client, not both: a cluster has its own number of workers")
    if client is not None and not hasattr(client, "map"):
        raise TypeError(f"client must be a dask.distributed.Client, got {type(client).__name__}")
    jobs = None if jobs is None else check_count("jobs", jobs, 1)
    if format not in FORMATS:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    reading = {"fs": None if fs is None else check_fs(fs), "leads": _plain(leads)}
    options = {name: arguments[name] for name in _ANALYSIS_OPTIONS}
    settings = reading | _checked(options) | {"format": format, "report": report}
    settings |= {
        name: arguments[name] for name in ("column", "unit") if arguments[name] is not None
    }
    spans = None if spans is None else os.fspath(spans)
    chosen = (select,) if isinstance(select, str) else tuple(map(str, select))
    design = _design(
        Design(
            hrv_window,
            None,
            spans,
            chosen,
            extend,
            pool,
            estimator,
            detrend,
            dfa,
        )
    )
    if design:
        settings |= {"hrv_window": design.window and float(design.window)} | design.as_data()
    folder = Path(os.path.abspath(Path(output).expanduser()))  # noqa: PTH100 (it drops "..")
    logs = None if edits is None else Path(edits).expanduser().absolute()
    if logs and not logs.is_dir():
        raise ValueError(f"{edits}: it is no folder; name the folder that holds the logs of edits")
    plan = Plan(
        folder,
        reading,
        options,
        f".{format}",
        _report_suffix(report),
        settings,
        logs=logs,
        design=design,
    )

    tasks = _tasks(inputs, plan)
    with claim(folder):
        begin(folder, settings)
        rows = {task.name: row for task in tasks if (row := task.finished())}
        left = [task for task in tasks if task.name not in rows]
        if client is None:
            work = run_locally(left, jobs)
        else:
            from qrskit._run.batch.cluster import run_on_cluster

            work = run_on_cluster(left, client)
        with closing(work):
            shown = _with_progress(work, len(rows), len(tasks)) if progress and left else work
            rows |= {row["record"]: row for row in shown}
        summary = [rows[task.name] for task in tasks]
        if design:
            write_variability(folder, (task.variability() for task in tasks))
        finish(folder, summary)
        for version, names in left_over(folder).items():
            listed = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
            warn(
                f"{folder}: the tables of {len(names)} record(s) are still those of qrskit "
                f"{version}, and are not in the summary: {listed}; analyze or remove them"
            )
    for task in left:
        if text := rows[task.name]["warnings"]:
            warn(f"{task.name}: {text}")
    return summary


# An option of `analyze` is passed on as soon as `batch` has a parameter of the same name.
_ANALYSIS_OPTIONS = sorted(
    inspect.signature(analyze).parameters.keys()
    & inspect.signature(batch).parameters.keys() - {"fs", "leads", "progress", "edits"}
)


def _design(design: Design) -> Design | None:
    """With its one table of spans checked; None if no variability is wanted."""
    if design.window is None and design.spans is None:
        if design.as_data():
            raise ValueError("estimator, detrend and dfa shape hrv.csv; give spans or a window too")
        return None
    design.check_table()
    if design.spans in (None, OWN_EVENTS) or design.is_beside:
        return design
    # A worker may have another working folder.
    return replace(design, spans=str(design.spans_files(Path())[0]))


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options as a table stores them. A wrong one raises here, before any record is read."""
    with collected_warnings():
        stored = analyze(np.zeros(1), MAX_FS, **options, threads=1).settings
    return {name: stored[name] for name in options}


def _plain(leads: Any) -> list[str | int] | None:
    if leads is None:
        return None
    given = list(leads) if isinstance(leads, Iterable) and not isinstance(leads, str) else [leads]
    if not all(isinstance(lead, str | Integral) and not isinstance(lead, bool) for lead in given):
        raise TypeError(f"leads must be names or numbers, got {leads!r}")
    return [lead if isinstance(lead, str) else int(lead) for lead in given]


def _report_suffix(report: bool | str) -> str | None:
    if isinstance(report, bool):
        return ".html" if report else None
    if not isinstance(report, str):
        raise TypeError(f"report must be True, False or a name, got {type(report).__name__}")
    if not report.endswith(".html") or Path(report).name != report:
        raise ValueError(f"report must be a name such as report.html, got {report!r}")
    return f".{report}"


def _tasks(inputs: list[str], plan: Plan) -> list[Task]:
    """A task for each record, none of which would write over another's input."""
    tables = [SUMMARY, HRV] if "hrv_window" in plan.settings else [SUMMARY]
    found = find_records(inputs, plan.folder, reserved={Path(name).stem for name in tables})
    spans = {file for _, path in found for file in Task("", path, plan).spans_files}
    found = [record for record in found if record[1] not in spans]
    if not found:
        listed = ", ".join(inputs[:3]) or "no input"
        raise ValueError(f"{listed}: no records found; name ECG files, or folders that hold some")
    tasks = [Task(name, path, plan) for name, path in found]
    sources = {os.path.realpath(task.path) for task in tasks} | set(map(os.path.realpath, spans))
    own = [plan.folder / name for name in (*tables, MANIFEST)]
    for target in [*own, *(path for task in tasks for path in task.outputs)]:
        if target.exists() and os.path.realpath(target) in sources:
            raise ValueError(f"{target}: this would replace an input; choose another folder")
    return tasks


def _with_progress(rows: Iterator[Row], done: int, total: int) -> Iterator[Row]:
    pace = {}
    if not sys.stderr.isatty():
        # A log file gets an update now and then, so a short run need not even import tqdm.
        pace = {"mininterval": _LOG_SECONDS, "maxinterval": 10 * _LOG_SECONDS}
        quiet_until = time.monotonic() + _LOG_SECONDS
        while time.monotonic() < quiet_until:
            if (row := next(rows, None)) is None:
                return
            done += 1
            yield row
    from tqdm import tqdm

    yield from tqdm(rows, total=total, initial=done, unit="record", smoothing=0.05, **pace)
