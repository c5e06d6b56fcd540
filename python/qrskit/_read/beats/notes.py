"""The notes in our CSV tables and WFDB annotations, such as ``af=12.5:80.25 length=1800``."""

import math
from dataclasses import dataclass, field
from datetime import datetime, time

import numpy as np

from qrskit._base.species import SPEEDS
from qrskit._base.types import Floats
from qrskit._model.episodes import KINDS, Episodes, episodes_in_order
from qrskit._model.spans import union

_SPANS = ("gap", "noisy", "break", *KINDS)


@dataclass
class Notes:
    """What the notes that were read so far say."""

    length: float = 0.0
    species: str | None = None
    start: datetime | time | None = None
    wants_labels: bool = True
    had_signal: bool = False
    _spans: dict[str, set[tuple[float, float]]] = field(default_factory=dict)

    def read(self, text: str) -> None:
        """Take in the notes of one cell. A ValueError names one that is wrong."""
        for note in text.split():
            try:
                self._take(*note.split("=", 1))
            except (TypeError, ValueError):
                raise ValueError(
                    f"its note {note[:60]!r} is unknown; correct or delete it"
                ) from None

    def _take(self, name: str, value: str) -> None:
        if name in _SPANS:
            start, end = map(_seconds, value.split(":"))
            if end < start:
                raise ValueError
            self._spans.setdefault(name, set()).add((start, end))
        elif name == "length":
            self.length = _seconds(value)
        elif name == "species" and value in SPEEDS:
            self.species = value
        elif name == "start":
            self.start = (datetime if "T" in value else time).fromisoformat(value)
        elif (name, value) == ("labels", "none"):
            self.wants_labels = False
        elif (name, value) == ("rhythms", "signal"):
            self.had_signal = True
        else:
            raise ValueError

    def spans(self, name: str) -> Floats:
        """The gaps, the noisy spans or the breaks."""
        return union(np.array(list(self._spans.get(name, ()))))

    def episodes(self) -> Episodes:
        """The episodes that are named."""
        spans = self._spans
        return episodes_in_order((*span, kind) for kind in KINDS for span in spans.get(kind, ()))


def _seconds(text: str) -> float:
    if not 0 <= (seconds := float(text)) < math.inf:
        raise ValueError
    return seconds
