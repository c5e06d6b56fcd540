"""What was measured of a record, from which its table is interpreted. Pickles name this module."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
# Raise this when an array changes its meaning. A stored table of another version is then edited
# from its own columns, as one without evidence is.
EVIDENCE_VERSION = 1
# Stands for the seconds of a table whose rhythms were judged from a signal, but saved without them.
NO_SECONDS = np.empty((0, 5), np.int8)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evidence:
    """Times are in seconds. The core's interpreter takes the arrays that it knows by their names.

    Attributes
    ----------
    beats
        Arrays with a row for each beat. ``time`` is always there. One that is named as a column
        of the table becomes that column, and ``label`` has the labels that came with the beats.
    record
        The other arrays. ``gaps``, ``noisy`` and ``breaks`` have a row for each span; an interval
        across a break is unknown. ``episodes`` is there only if the beats came with their rhythms.
        ``seconds`` has a row for each second of a signal, which says what the waveform is like.
    speed
        How many times faster than a human's the heart is.
    wants_labels
        Whether beats with no label get one.
    may_have_artifacts
        Whether missed and extra beats are looked for, because no detector has vouched for these.
    """

    beats: Arrays
    record: Arrays
    fs: float
    length: float
    speed: float
    wants_labels: bool = True
    may_have_artifacts: bool = False

    def __post_init__(self) -> None:
        count = len(self.beats["time"])
        for name, values in self.beats.items():
            if len(values) != count:
                raise ValueError(f"{name} has {len(values):,} values for {count:,} beats")
