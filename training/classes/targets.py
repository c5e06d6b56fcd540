"""What the network should say of each beat of an example.

A label is taught only where the row could show it. Otherwise the network would learn to guess it
from the rate, and give it to healthy runners.
"""

import numpy as np

from training.classes.example import Example
from training.classes.subjects import CONDUCTED
from training.network import Array

CLASSES = "NSVQ"
_N, _S, _V = range(3)
# These records mark many early beats N, so there a beat marked N may as well be called S.
UNMARKED_ECTOPY = ("svdb/853", "svdb/867", "svdb/893")

# Places in a row, which the core's `classify/rows.rs` fills.
_QRS_SCORE, _WIDTH, _MISMATCH, _WIDER_THAN_NORMAL = 0, 24, 26, 39
_NEAREST, _OWN_NEAREST, _DEPTHS, _OWN = slice(56, 72), 63, slice(94, 96), 97
# A complex is like the normal ones under this score and mismatch, and wide from this width, 130 ms.
_ALIKE, _WIDE = 2.5, 5.2
# An interval is fast under 0.62 s, and early if a near one is about 15 % longer.
_FAST, _EARLY = -0.7, 0.27


def accepted(example: Example, rows: Array) -> Array:
    """For each beat, 1 for each class that counts as right."""
    classes = example.label[:, None] == np.array(list(CLASSES))
    classes[example.label == CONDUCTED, :_V] = True
    has_signal = example.artifact is None
    is_alike = (rows[:, _MISMATCH] < _ALIKE) & (rows[:, _QRS_SCORE] < _ALIKE)
    is_narrow = rows[:, _WIDTH] < _WIDE
    is_early = rows[:, _NEAREST].max(1) - rows[:, _OWN_NEAREST] > _EARLY
    is_steady = ~is_early & ~rows[:, _DEPTHS].any(1) & ((rows[:, _OWN] < _FAST) | (not has_signal))

    # In a block of nothing but a ventricular rhythm, its beats are the block's normal ones.
    hidden = classes[:, _V] & is_alike & has_signal
    classes[hidden & is_narrow] = (False, True, False, False)
    classes[hidden & is_steady & (rows[:, _WIDER_THAN_NORMAL] < 1)] = (True, False, True, False)
    # Within a long run whose ends are not seen, nothing tells it from a sinus tachycardia.
    unseen = is_steady & is_alike & (classes[:, _S] | (classes[:, _V] & (not has_signal)))
    classes[unseen] = (True, False, False, False)
    if example.name in UNMARKED_ECTOPY:
        classes[:, _S] |= example.label == "N"
    return classes.astype(np.float32)
