"""Why intervals are not normal."""

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Floats
from qrskit._measures.rhythm import is_classified
from qrskit._model.episodes import ATRIAL_KINDS, time_in
from qrskit._model.spans import touching
from qrskit._model.table import BeatTable

# Of several causes, the first counts.
CAUSES = {
    "gap": "gaps",
    "noise": "noise",
    "af": "atrial fibrillation or flutter",
    "ectopic": "ectopic beats",
    "other": "paced, unreadable or dropped beats",
}


def causes_of_loss(beats: BeatTable, nn: Floats) -> NDArray[np.int8]:
    """For each beat, the place in `CAUSES` of why its interval is not normal; -1 if it is.

    The first beat ends no interval, so it has none to lose.
    """
    lost = np.flatnonzero(np.isnan(nn[1:])) + 1
    labels = beats.label[lost], beats.label[lost - 1]
    conditions = [
        np.isnan(beats.rr[lost]),
        touching(beats.time, beats.noisy)[lost],
        touching(beats.time, time_in(beats.episodes, ATRIAL_KINDS))[lost],
        np.isin(labels, ("S", "V")).any(axis=0) | (not is_classified(beats)),
    ]
    causes = np.full(len(nn), -1, np.int8)
    causes[lost] = np.select(conditions, range(len(conditions)), len(conditions))
    return causes
