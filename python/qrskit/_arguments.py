"""The beats and the spans or events that the calls of a study take."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from qrskit._model.events import EventTable, on_axis_of
from qrskit._model.table import BeatTable

Spans: TypeAlias = EventTable | str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any]


def check_beats(beats: object) -> None:
    """Raise a TypeError that says how to get beats."""
    if not isinstance(beats, BeatTable):
        raise TypeError(
            f"beats must be Beats, got {type(beats).__name__}; make them with qrskit.analyze, "
            "qrskit.read_beats, Beats.from_times or Beats.from_rr"
        )


def resolved(given: Any, beats: BeatTable, *, lasting: bool = True) -> tuple[Any, tuple[Path, ...]]:
    """A file, a DataFrame or events as events in the beats' seconds, and anything else as it is.

    Also gives all the files that the result of the call comes from. A table of only instants is
    refused if ``lasting`` is set.
    """
    if isinstance(given, str | os.PathLike) or hasattr(given, "itertuples"):
        from qrskit._read.events.open import open_events, open_spans

        given = (open_spans if lasting else open_events)(given, beats)
    if not isinstance(given, EventTable):
        return given, beats._inputs
    return on_axis_of(given, beats.start), (*beats._inputs, *given._inputs)
