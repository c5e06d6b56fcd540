"""Stands in for NeuroKit2's ECG functions."""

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
