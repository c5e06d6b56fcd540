"""The work on one record, which is the same in a local worker and on a cluster."""

import errno
import hashlib
import io
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from qrskit._base.errors import ReadError, warn
from qrskit._beats import Beats
from qrskit._core import __version__
from qrskit._measures.summary import FIELDS, FIRST_FIELDS
from qrskit._model.edits import LOG_SUFFIX, log_beside
from qrskit._read.beats.open import kind_of_list
from qrskit._read.events.own import bids_events_of
from qrskit._read.locate import record_parts
from qrskit._read.open import as_source
from qrskit._run.analyze import analyze
from qrskit._run.batch.folder import STATE, load_json
from qrskit._run.batch.warnings import collected_warnings
from qrskit._run.load import read_beats
from qrskit._study.design import Design
from qrskit._write.atomic import atomic_write
from qrskit._write.columns import write_columns_csv
from qrskit._write.save import write_beats
from qrskit._write.text import csv_cell

Row: TypeAlias = dict[str, Any]
# Of a name that stands twice, the first place counts.
_COLUMNS = (
    *("record", "status", "beats", "error", *FIRST_FIELDS, "fs", "leads", "start", "warnings"),
    *FIELDS,
)


@dataclass(frozen=True)
class Plan:
    """What all the records of a batch share. ``settings`` is all that shapes the results."""

    folder: Path
    reading: dict[str, Any]
    methods: dict[str, Any]
    table_suffix: str
    report_suffix: str | None
    settings: dict[str, Any]
    version: str = __version__
    # The folder of the logs of edits, if that is not the batch's own.
    logs: Path | None = None
    # How variability is measured, if it is.
    design: Design | None = None


@dataclass(frozen=True)
class Task:
    """One record of a batch.

    Its receipt, written last, holds its row and the stamps of the files that it read and wrote.
    """

    name: str
    path: Path
    plan: Plan

    @property
    def outputs(self) -> list[Path]:
        """Its table, and its report if it gets one."""
        suffixes = filter(None, [self.plan.table_suffix, self.plan.report_suffix])
        return [self.plan.folder / f"{self.name}{suffix}" for suffix in suffixes]

    @property
    def log(self) -> Path | None:
        """Its log of edits, if it has one."""
        in_folder = (self.plan.logs or self.plan.folder) / f"{self.name}{LOG_SUFFIX}"
        return next(filter(Path.exists, [in_folder, log_beside(self.path)]), None)

    @property
    def spans_files(self) -> list[Path]:
        """The files that its spans may come from."""
        return self.plan.design.spans_files(self.path) if self.plan.design else []

    @property
    def _receipt(self) -> Path:
        digest = hashlib.sha256(os.fsencode(self.name)).hexdigest()
        return self.plan.folder / STATE / f"{digest[:32]}.json"

    @property
    def _order(self) -> str:
        return json.dumps([str(self.path), self.plan.version, self.plan.settings])

    def finished(self) -> Row | None:
        """The row of an earlier run, if nothing has changed since."""
        receipt = load_json(self._receipt)
        with suppress(OSError, KeyError, TypeError, AttributeError):
            if (
                receipt["order"] == self._order
                and all(_stamp(Path(name)) == stamp for name, stamp in receipt["read"].items())
                and all(str(file) in receipt["read"] for file in self.spans_files)
                and receipt.get("edits") == _digest(self.log)
                and receipt["wrote"] == self._wrote()
            ):
                return self._row(**receipt["row"])
        return None

    def variability(self) -> str:
        """Its lines of the cohort's table of variability; none if it failed."""
        # A line break within quotes belongs to a span's name.
        lines = re.findall(r'(?:[^"\n]|"[^"]*")+\n', load_json(self._receipt).get("hrv", ""))
        return "".join(f"{csv_cell(self.name)},{line}" for line in lines)

    def failed(self, cause: str) -> Row:
        """The row of a failure. No table of an earlier run is left to contradict it."""
        with suppress(OSError):
            self._remove_outputs()
        return self._row(status="failed", error=" ".join(cause.splitlines()))

    def run(self, threads: int) -> Row:
        """Analyze the record and write its files. Only a full disk is raised."""
        try:
            if self.plan.version != __version__:
                raise ImportError(f"its worker has qrskit {__version__}, not {self.plan.version}")
            return self._analyze(threads)
        except (ReadError, ValueError, ImportError) as error:
            return self.failed(str(error))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            return self.failed(f"{error.filename or self.path}: {error.strerror or error}")
        except Exception as error:  # Whatever one record does, the others go on.
            return self.failed(f"{self.path}: {type(error).__name__}: {error}")

    def _analyze(self, threads: int) -> Row:
        # Stamps are taken before the samples are read, so a change meanwhile shows next time.
        files = [self.path, *record_parts(self.path), bids_events_of(self.path), *self.spans_files]
        read = {str(file): _stamp(file) for file in files if file}
        edits = _digest(log := self.log)
        with collected_warnings() as warned:
            beats = self._listed(log)
            if beats is None:
                source: Any = as_source(self.path, **self.plan.reading)
                beats = analyze(source, **self.plan.methods, edits=log, threads=threads)
            table, *reports = self.outputs
            self._remove_outputs()
            table.parent.mkdir(parents=True, exist_ok=True)
            for report in reports:
                from qrskit._present.report import write_report

                write_report(beats, report, name=self.name)
            variability = self._measure_variability(beats, threads)
            row = self._row(
                status="ok",
                **beats.summary(),
                fs=beats.fs,
                leads="|".join(beats.leads),
                start=beats.start and beats.start.isoformat(),
                warnings=" | ".join(text.removeprefix(f"{self.path}: ") for text in warned),
            )
        # The table comes after all that can fail, so that a failed record has none.
        write_beats(beats, table)
        receipt: dict[str, Any] = {
            "order": self._order,
            "read": read,
            "wrote": self._wrote(),
            "row": row,
        }
        receipt["edits"] = edits
        # If a power cut spoils a receipt, the record is merely done again.
        with atomic_write(self._receipt, durable=False) as file:
            file.write(json.dumps(receipt | variability).encode())
        return row

    def _listed(self, log: Path | None) -> Beats | None:
        """Its beats, if the file is a list of them and not a recording."""
        settings = self.plan.settings
        told = {name: settings[name] for name in ("column", "unit") if name in settings}
        kind = kind_of_list(self.path, told.get("column"))
        if kind is None or (kind == "values" and settings["fs"] is not None):
            return None
        if kind == "values" and not told:
            warn("its column has no name, and is read as RR intervals; if it is an ECG, pass --fs")
        told = told if kind in ("intervals", "values") else {}
        return read_beats(self.path, species=self.plan.methods["species"], edits=log, **told)

    def _measure_variability(self, beats: Beats, threads: int) -> dict[str, str]:
        """Its lines for the receipt. Without its spans, a record still has its beats."""
        if self.plan.design is None:
            return {}
        try:
            table = self.plan.design.measure(beats, self.path, self.name, threads)
        except (ReadError, ValueError) as error:
            warn(f"it has no rows in hrv.csv: {str(error).removeprefix(f'{self.path}: ')}")
            return {}
        write_columns_csv(table, text := io.BytesIO())
        return {"hrv": text.getvalue().decode().partition("\n")[2]}

    def _row(self, **values: Any) -> Row:
        return dict.fromkeys(_COLUMNS) | {"record": self.name, "error": "", "warnings": ""} | values

    def _wrote(self) -> dict[str, list[int] | None]:
        stamps = {path.name: _stamp(path) for path in self.outputs}
        # A copy of the folder that keeps its times is as good as the original.
        return {name: stamp and stamp[:2] for name, stamp in stamps.items()}

    def _remove_outputs(self) -> None:
        """Remove the files that the receipt shows to be ours, in whatever format they are."""
        for name, stamp in load_json(self._receipt).get("wrote", {}).items():
            path = self.outputs[0].with_name(name)
            if stamp and (_stamp(path) or [])[:2] == stamp:
                path.unlink()
        self._receipt.unlink(missing_ok=True)


def _digest(log: Path | None) -> str | None:
    return hashlib.sha256(log.read_bytes()).hexdigest() if log else None


def _stamp(path: Path) -> list[int] | None:
    """Changes whenever the file does."""
    with suppress(OSError):
        status = path.stat()
        return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return None
