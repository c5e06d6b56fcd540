"""Stands in for NeuroKit2: ``import qrskit.compat.neurokit2 as nk``.

The ECG functions below are qrskit's, and ``bio_process`` uses this `ecg_process`. Every other name
comes from NeuroKit2 itself, if that is installed.
"""

from qrskit.compat.neurokit2._borrowed import borrowed as __getattr__  # noqa: F401 (Python calls it)
from qrskit.compat.neurokit2._clean import ecg_clean
from qrskit.compat.neurokit2._delineate import ecg_delineate
from qrskit.compat.neurokit2._peaks import ecg_findpeaks, ecg_peaks
from qrskit.compat.neurokit2._process import ecg_process
from qrskit.compat.neurokit2._quality import ecg_quality
from qrskit.compat.neurokit2._rate import ecg_rate

__all__ = [
    "ecg_clean",
    "ecg_delineate",
    "ecg_findpeaks",
    "ecg_peaks",
    "ecg_process",
    "ecg_quality",
    "ecg_rate",
]
