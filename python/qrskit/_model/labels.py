"""The AAMI classes, and the WFDB symbols that belong to each."""

import numpy as np
from numpy.typing import NDArray

LABELS = ("N", "S", "V", "Q")
# The symbol of each annotation code, as in annot(5). A blank is a code with no meaning.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
# The subtype of a ``~`` that begins a gap, and the note of one that begins a noisy span.
UNREADABLE, NOISY_NOTE = 0xFF, "noisy"
# Begins the note with which our annotations say that they have every label, rhythm and span.
WHOLE_NOTE = "qrskit: "
# Atrial and junctional escape beats count as N, as in de Chazal et al. (2004). F is fusion.
_MEMBERS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in _MEMBERS.items() for symbol in symbols}


def classes_of(symbols: NDArray[np.str_]) -> NDArray[np.str_]:
    """N, S, V, F or Q for each WFDB symbol; empty for one that is no beat."""
    table = np.zeros(128, "U1")
    table[[ord(symbol) for symbol in CLASS_OF]] = list(CLASS_OF.values())
    return table[np.minimum(np.ascontiguousarray(symbols, "U1").view(np.uint32), 127)]


def labels_of(symbols: NDArray[np.str_]) -> NDArray[np.str_]:
    """The same with a fusion beat as V, since a table of beats has no label for it."""
    classes = classes_of(symbols)
    return np.where(classes == "F", "V", classes)
