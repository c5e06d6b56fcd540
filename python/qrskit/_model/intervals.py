"""What is assumed of beats that come without a signal."""

import numpy as np

from qrskit._base.types import Floats

# A human's interval of more seconds than this is taken for a gap in the recording.
LONGEST_PAUSE = 10.0
MAX_SECONDS = 366 * 86_400
# No heart's median interval is over 10 s or under 10 ms.
_MILLISECONDS_FROM = 10.0


def in_seconds(rr: Floats) -> Floats:
    """Intervals in seconds, whether they were in seconds or in milliseconds."""
    return rr / 1000 if len(rr) and np.median(rr) > _MILLISECONDS_FROM else rr
