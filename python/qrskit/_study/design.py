"""How a command measures the variability of each record: its rows, and its options."""

import glob
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from qrskit._base.checks import check_flag, check_number
from qrskit._base.errors import warn
from qrskit._beats import Beats
from qrskit._events import Events
from qrskit._hrv import Hrv, hrv
from qrskit._measures.rows import check_windows
from qrskit._measures.variability.options import check_options
from qrskit._model.events import EventTable, on_axis_of
from qrskit.methods._variability import DfaBoxes

OWN_EVENTS = "events"
_RECORD = "{record}"


@dataclass(frozen=True)
class Design:
    """Checked when it is made. `qrskit.batch` documents the fields."""

    window: float | None = None
    step: float | None = None
    spans: str | None = None
    select: tuple[str, ...] = ()
    extend: float | str | None = None
    pool: bool = False
    estimator: Any = "periodogram"
    detrend: Any = None
    dfa: DfaBoxes | None = None

    def __post_init__(self) -> None:
        check_options(1, None, self.estimator, None, self.detrend, self.dfa)
        if check_windows(self.window, self.step) and self.pool:
            raise ValueError("a pooled row cannot be cut into windows; leave out the window")
        if self.extend not in (None, "next"):
            check_number('extend, unless it is "next",', self.extend, 1e-3, 1e9, "s")
        if self.spans is None and (check_flag("pool", self.pool) or self.select or self.extend):
            raise ValueError("pool, select and extend work on spans; give the spans too")

    def as_data(self) -> dict[str, Any]:
        """What differs from plain windows, as a batch stores it."""
        options = check_options(1, None, self.estimator, None, self.detrend, self.dfa).as_data()
        usual = check_options(1).as_data()
        rows = {name: getattr(self, name) for name in ("spans", "select", "extend", "pool")}
        chosen = {name: value for name, value in options.items() if value != usual[name]}
        return {name: value for name, value in rows.items() if value} | chosen

    @property
    def is_beside(self) -> bool:
        """Whether each record has a file of spans of its own."""
        return any(mark in (self.spans or "") for mark in (_RECORD, "*"))

    def spans_files(self, record: Path) -> list[Path]:
        """The files that fit the spans' name, for the record in this file."""
        if self.spans in (None, OWN_EVENTS):
            return []
        assert self.spans is not None
        if not self.is_beside:
            return [Path(self.spans).expanduser().absolute()]
        parts = str(Path(self.spans).expanduser()).split("*")
        pattern = "*".join(glob.escape(part.replace(_RECORD, _stem(record))) for part in parts)
        found = glob.glob(pattern, root_dir=record.parent)  # noqa: PTH207 (it may be absolute)
        return [path for name in sorted(found) if (path := record.parent / name) != record]

    def check_table(self) -> None:
        """Raise a ReadError if the one table of spans is faulty, before any record is analyzed."""
        from qrskit._read.beats.spans import read_spans
        from qrskit._read.events.open import is_event_table

        for path in [] if self.is_beside else self.spans_files(Path()):
            if not path.is_fifo() and is_event_table(path):
                read_spans(path)

    def measure(
        self, beats: Beats, record: Path, name: str | None = None, threads: int | None = None
    ) -> Hrv:
        """Of the beats of the record in this file, which a batch calls ``name``."""
        events = None if self.spans is None else self._events(beats, record, name)
        if events is not None and (self.select or self.extend):
            events = self._chosen(Events(**vars(events)))
        if events is not None and not np.any(events.end > events.start):
            raise ValueError("its events are only instants; make spans of them with --extend")
        return hrv(
            beats,
            window=self.window,
            step=self.step,
            spans=events,
            pool=self.pool,
            estimator=self.estimator,
            detrend=self.detrend,
            dfa=self.dfa,
            threads=threads,
        )

    def _chosen(self, events: Events) -> Events:
        # A person may lack a stage, and still has the others.
        found = [name for name in self.select if events._matching(name)]
        if found and (absent := [repr(name) for name in self.select if name not in found]):
            warn(f"no event is named {', '.join(absent)}")
        if self.select:
            events = events.select(*found or self.select)
        if self.extend:
            events = events.extend(None if isinstance(self.extend, str) else self.extend)
        return events

    def _events(self, beats: Beats, record: Path, name: str | None) -> EventTable:
        from qrskit._read.events.open import open_events

        if self.spans == OWN_EVENTS:
            if not len(beats.events):
                raise ValueError(f"{record}: it has no markers; give --spans a file of spans")
            return beats.events
        if len(files := self.spans_files(record)) != 1:
            raise ValueError(f"{record}: {len(files)} files beside it fit {self.spans}, not one")

        def owners_of(names: list[str]) -> list[str]:
            # A table that is not a cohort's may call its one participant anything.
            is_sole = len(names) == 1 and (name is None or self.is_beside)
            return names if is_sole else [x for x in names if x in _names_of(record, name)]

        found = open_events(files[0], beats, owners_of=owners_of)
        return replace(on_axis_of(found, beats.start), _length=beats.length)


def _stem(record: Path) -> str:
    return Path(record.name.removesuffix(".gz")).stem


def _names_of(record: Path, name: str | None) -> set[str | None]:
    """What a cohort's table may call the record: its name, its file or its BIDS subject."""
    subject = re.match(r"sub-([^_]+)", record.name)
    return {name, _stem(record), record.name, *(subject.group(0, 1) if subject else ())}
