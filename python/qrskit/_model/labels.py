"""The AAMI classes, and the WFDB symbols that belong to each."""

import numpy as np
from numpy.typing import NDArray

LABELS = ("N", "S", "V", "Q")
# Atrial and junctional escape beats count as N, as in de Chazal et al. (2004). F is fusion.
_SYMBOLS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols}


def classes_of(symbols: NDArray[np.str_]) -> NDArray[np.str_]:
    """N, S, V, F or Q for each WFDB symbol; empty for one that is no beat."""
    table = np.zeros(128, "U1")
    table[[ord(symbol) for symbol in CLASS_OF]] = list(CLASS_OF.values())
    return table[np.minimum(np.ascontiguousarray(symbols, "U1").view(np.uint32), 127)]


def labels_of(symbols: NDArray[np.str_]) -> NDArray[np.str_]:
    """The same with a fusion beat as V, since a table of beats has no label for it."""
    classes = classes_of(symbols)
    return np.where(classes == "F", "V", classes)
