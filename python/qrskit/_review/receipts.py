"""A batch's records, as its folder describes them."""

import csv
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qrskit._base.errors import warn
from qrskit._beats import Beats
from qrskit._run.analyze import analyze
from qrskit._run.batch.folder import MANIFEST, STATE, SUMMARY, load_json
from qrskit._run.load import read_beats
from qrskit.methods._base import Method
from qrskit.methods._classifiers import CLASSIFIERS
from qrskit.methods._delineators import DELINEATORS
from qrskit.methods._detectors import DETECTORS
from qrskit.methods._localizers import LOCALIZERS

_STAGES: dict[str, tuple[type[Method], ...]] = {
    "detector": DETECTORS,
    "localizer": LOCALIZERS,
    "delineator": DELINEATORS,
    "classifier": CLASSIFIERS,
}
_PLAIN_OPTIONS = ("fs", "leads", "waves", "species", "mains", "min_correlation")


@dataclass(frozen=True)
class Receipt:
    """What a batch did with one record. ``digest`` is that of the log that it applied."""

    name: str
    source: Path
    table: Path
    settings: dict[str, Any]
    row: dict[str, Any]
    digest: str | None

    def load(self) -> Beats:
        """The beats that the next batch will start from; or its table, if the recording is gone."""
        if not self.source.exists():
            warn(f"The recording {self.source} is not there, so only its beats can be shown.")
            return read_beats(self.table)
        options = {name: self.settings[name] for name in _PLAIN_OPTIONS if name in self.settings}
        for stage in _STAGES.keys() & self.settings.keys():
            options[stage] = self.settings[stage] and _method(stage, **self.settings[stage])
        return analyze(self.source, **options)


def _method(stage: str, name: str, **parameters: Any) -> Method:
    for kind in _STAGES[stage]:
        if kind.name == name:
            return kind(**parameters)
    raise ValueError(f"the batch used the {stage} {name!r}, which this qrskit lacks; upgrade it")


def read_receipts(folder: Path) -> tuple[list[Receipt], list[tuple[str, str]]]:
    """The records that were analyzed, by name; and the name and error of each that failed."""
    if not (folder / MANIFEST).is_file():
        raise ValueError(
            f"{folder}: it is no batch's folder; name a file in it, or the output of qrskit batch"
        )
    receipts = []
    for stored in map(load_json, (folder / STATE).glob("*.json")):
        with suppress(KeyError, TypeError, ValueError):
            source, _, settings = json.loads(stored["order"])
            row = stored["row"]
            table = folder / f"{row['record']}.{settings['format']}"
            if ".." not in table.relative_to(folder).parts:
                digest = stored.get("edits")
                receipts.append(Receipt(row["record"], Path(source), table, settings, row, digest))
    failures = _failures(folder / SUMMARY)
    if not receipts and not failures:
        raise ValueError(f"{folder}: it has no finished record; run qrskit batch into it again")
    return sorted(receipts, key=lambda receipt: receipt.name), failures


def _failures(summary: Path) -> list[tuple[str, str]]:
    with suppress(OSError, KeyError, csv.Error):
        rows = csv.DictReader(summary.read_text("utf-8", "replace").splitlines())
        return [(row["record"], row["error"]) for row in rows if row["status"] == "failed"]
    return []
