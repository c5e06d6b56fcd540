"""Frozen dataclasses that name a method and hold its parameters, with its paper's as defaults.

>>> import qrskit
>>> qrskit.methods.Slope(step=0.01)
Slope(step=0.01, window=0.08, passes=5)
"""

from qrskit.methods._classifiers import RobustClassifier
from qrskit.methods._delineators import Qrsdel, RobustDelineator
from qrskit.methods._detectors import (
    Afonso,
    Chen,
    DualSlope,
    Hamilton,
    Kalman,
    Mamemi,
    Nygards,
    PanTompkins,
    Robust,
)
from qrskit.methods._localizers import Matched, Slope, Xcorr
from qrskit.methods._variability import (
    Autoregressive,
    Bands,
    DfaBoxes,
    HrvLimits,
    Periodogram,
    SmoothnessPriors,
    Welch,
)

__all__ = [
    "Afonso",
    "Autoregressive",
    "Bands",
    "Chen",
    "DfaBoxes",
    "DualSlope",
    "Hamilton",
    "HrvLimits",
    "Kalman",
    "Mamemi",
    "Matched",
    "Nygards",
    "PanTompkins",
    "Periodogram",
    "Qrsdel",
    "Robust",
    "RobustClassifier",
    "RobustDelineator",
    "Slope",
    "SmoothnessPriors",
    "Welch",
    "Xcorr",
]
