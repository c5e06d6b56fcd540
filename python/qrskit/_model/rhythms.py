"""Episodes as WFDB annotations have them, where a record has one rhythm at a time."""

import numpy as np

from qrskit._base.species import SPEEDS
from qrskit._base.types import Floats
from qrskit._model.spans import difference, union
from qrskit._model.table import BeatTable

# The kind of episode that each of WFDB's rhythms is. Where two overlap, the later one here counts.
RHYTHMS = {
    "B": "bigeminy",
    "AB": "bigeminy",
    "AFIB": "af",
    "AFL": "atrial_flutter",
    "SVTA": "supraventricular_run",
    "IVR": "ventricular_run",
    "VT": "ventricular_run",
    "ASYS": "asystole",
    "VF": "ventricular_fibrillation",
}
# The rhythms that are read as each of the judged kinds.
READ_AS = {
    "af": ("AFIB",),
    "atrial_flutter": ("AFL",),
    "ventricular_tachycardia": ("VT",),
    "ventricular_fibrillation": ("VF", "VFIB", "VFL"),
    "asystole": ("ASYS",),
}
# A run of ventricular beats is idioventricular up to this rate, in a human's beats per minute.
_IDIOVENTRICULAR = 100.0


def rhythm_spans(beats: BeatTable) -> dict[str, Floats]:
    """The spans of each of `RHYTHMS`. Atrial fibrillation with a ventricular run in it has two."""
    found, taken = {}, np.empty((0, 2))
    for name, kind in reversed(RHYTHMS.items()):
        spans = beats.episodes.spans(kind)
        spans = union(spans[_is_rhythm(name, spans, beats)])
        if name == "VT":
            # WFDB's tachycardia begins at three beats, so it has the fast runs and the episodes.
            spans = union(spans, beats.episodes.spans("ventricular_tachycardia"))
        found[name], taken = difference(spans, taken), union(taken, spans)
    return found


def _is_rhythm(name: str, spans: Floats, beats: BeatTable) -> np.ndarray:
    """Which spans of its kind a rhythm takes, where two rhythms share a kind."""
    first = np.searchsorted(beats.time, spans[:, 0])
    if name in ("B", "AB"):
        return np.asarray((np.append(beats.label, "")[first] == "S") == (name == "AB"))
    if name in ("IVR", "VT"):
        intervals = np.searchsorted(beats.time, spans[:, 1], "right") - first - 1
        limit = _IDIOVENTRICULAR * SPEEDS.get(beats.settings.get("species", "human"), 1.0)
        return np.asarray((60 * intervals > limit * np.diff(spans).ravel()) == (name == "VT"))
    return np.ones(len(spans), bool)
