"""What was opened: one record, or a batch's records, each with its log."""

import os
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from qrskit._base.errors import ReadError
from qrskit._beats import Beats
from qrskit._edits import Edits, EditsOrPath
from qrskit._model.edits import LOG_SUFFIX, log_beside
from qrskit._model.record import Record
from qrskit._read.beats.open import kind_of_beats
from qrskit._read.open import as_source
from qrskit._review.receipts import read_receipts
from qrskit._run.analyze import analyze
from qrskit._run.load import read_beats

Reviewed: TypeAlias = str | os.PathLike[str] | Record | Beats


@dataclass(frozen=True)
class Subject:
    """A record that can be opened. ``load`` gives its beats without the log's edits."""

    name: str
    log: Path
    load: Callable[[], Beats]
    is_in_batch: bool = False


@dataclass(frozen=True)
class Subjects:
    """``home`` is the one record's log, or the batch's folder."""

    home: Path
    records: list[Subject]
    is_batch: bool = False


def subjects_of(source: Reviewed, edits: EditsOrPath | None, options: dict[str, Any]) -> Subjects:
    """``options`` are those of `analyze` that the user gave."""
    if not isinstance(edits, Edits | str | os.PathLike | None):
        raise TypeError(f"edits must be Edits or the path of a log, got {type(edits).__name__}")
    log = None if edits is None or isinstance(edits, Edits) else Path(edits).expanduser().absolute()
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_dir():
            if options or isinstance(edits, Edits):
                raise ValueError(f"{path}: a batch has its own options and logs; leave these out")
            return _of_batch(path.absolute(), log)
        subject = Subject(path.name, log_beside(path.absolute()), partial(_read, path, options))
    elif isinstance(source, Record | Beats):
        subject = _in_memory(source if isinstance(source, Beats) else analyze(source))
    else:
        raise TypeError(
            f"source must be a path, a Record or Beats, got {type(source).__name__}; "
            "for a signal, pass qrskit.analyze(signal, fs)"
        )
    if isinstance(edits, Edits):
        load = subject.load
        subject = replace(subject, load=lambda: load().edit(edits))
    return Subjects(log or subject.log, [replace(subject, log=log or subject.log)])


def _in_memory(beats: Beats) -> Subject:
    if beats._inputs:
        return Subject(beats._inputs[0].name, log_beside(beats._inputs[0]), lambda: beats)
    # The same beats find their log again, and other beats do not meet it.
    name = f"beats-{zlib.crc32(repr(beats.edits._fingerprint).encode()):08x}"
    return Subject(name, Path.cwd() / f"{name}{LOG_SUFFIX}", lambda: beats)


def _read(path: Path, options: Mapping[str, Any]) -> Beats:
    kind = kind_of_beats(path) if path.is_file() else None
    is_list = "column" in options or "unit" in options
    if not is_list and (kind is None or (kind == "values" and "fs" in options)):
        return analyze(path, progress=True, **options)
    if unused := options.keys() - {"species", "column", "unit"}:
        raise ValueError(f"{path} holds beats and no signal, so {min(unused)} has no effect")
    beats = read_beats(path, **options)
    if kind == "annotations":
        # Annotations belong to the record whose name they have.
        with suppress(ReadError):
            signal = as_source(path.with_suffix(".hea"), None, None)
            inputs = (*beats._inputs, *signal.files)
            return replace(beats, _reopen=lambda: signal, _inputs=inputs)
    return beats


def _of_batch(folder: Path, logs: Path | None) -> Subjects:
    if logs and not logs.is_dir():
        raise ValueError(f"{logs}: it is no folder; name the folder that holds the logs of edits")
    receipts, _ = read_receipts(folder)
    records = []
    for receipt in receipts:
        own = (logs or folder) / f"{receipt.name}{LOG_SUFFIX}"
        # The batch takes the log beside the recording only while its folder has none.
        log = next(filter(Path.exists, [own, log_beside(receipt.source)]), own)
        records.append(Subject(receipt.name, log, receipt.load, is_in_batch=True))
    return Subjects(folder, records, is_batch=True)
