"""How many labels are uncertain, and whether they could change a record's figures much."""

import math
from typing import Any

import numpy as np

from qrskit import _core
from qrskit._base.types import Flags, Floats
from qrskit._model.spans import touching
from qrskit._model.table import BeatTable

# A label with a lower probability than this is uncertain.
CERTAIN = 0.8
# A review is advised from this many uncertain labels, if they could change the count of ectopic
# beats or the RMSSD by this share.
_FEWEST, _MUCH = 3, 0.1


def certainty(beats: BeatTable, normal_rr: Floats) -> dict[str, Any]:
    """``normal_rr`` has the intervals that variability is measured on, and NaN for the others."""
    if not np.isfinite(beats.probability).any():
        return {"uncertain_beats": math.nan, "review_advised": 0}
    uncertain = beats.probability < CERTAIN
    count = int(np.count_nonzero(uncertain))
    is_advised = count >= _FEWEST and (
        _could_change_counts(beats, uncertain) or _could_change_rmssd(beats, uncertain, normal_rr)
    )
    return {"uncertain_beats": count, "review_advised": int(is_advised)}


def _could_change_counts(beats: BeatTable, uncertain: Flags) -> bool:
    wrong = np.sum(1 - beats.probability[uncertain & ~touching(beats.time, beats.noisy)])
    ectopic = np.count_nonzero((beats.label == "S") | (beats.label == "V"))
    return bool(wrong >= max(_FEWEST, _MUCH * ectopic))


def _could_change_rmssd(beats: BeatTable, uncertain: Flags, normal_rr: Floats) -> bool:
    """Between calling all the uncertain beats ectopic, and calling them all normal."""
    is_beside = uncertain | np.roll(uncertain, 1)
    maybe_normal = uncertain | (beats.label == "N")
    is_gained = is_beside & maybe_normal & np.roll(maybe_normal, 1)
    is_gained &= ~touching(beats.time, beats.noisy) & ~touching(
        beats.time, beats.episodes.spans("af")
    )
    fewest, most = np.where(is_beside, np.nan, normal_rr), np.where(is_gained, beats.rr, normal_rr)
    least, greatest = (_core.short_term_measures(rr)[2] for rr in (fewest, most))
    return bool(greatest > (1 + _MUCH) * least)
