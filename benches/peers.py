"""Each peer's usual way to find beats, as a function of a signal in mV and its rate."""

from collections.abc import Callable
from importlib.metadata import version

import neurokit2
import numpy as np
import sleepecg
from biosppy.signals import ecg as biosppy_ecg
from biosppy.signals import tools as biosppy_tools
from wfdb import processing

from qrskit._base.types import Floats, Indices


def _neurokit(signal: Floats, fs: float) -> Indices:
    cleaned = neurokit2.ecg_clean(signal, sampling_rate=round(fs))
    return np.asarray(neurokit2.ecg_findpeaks(cleaned, sampling_rate=round(fs))["ECG_R_Peaks"])


def _biosppy(signal: Floats, fs: float) -> Indices:
    # The filter that biosppy.signals.ecg.ecg puts before its segmenter.
    filtered = biosppy_tools.filter_signal(signal, "FIR", "bandpass", int(1.5 * fs), [0.67, 45], fs)
    return np.asarray(biosppy_ecg.hamilton_segmenter(filtered[0], fs)[0])


PEERS: dict[str, Callable[[Floats, float], Indices]] = {
    f"sleepecg {version('sleepecg')}": sleepecg.detect_heartbeats,
    f"NeuroKit2 {version('neurokit2')}": _neurokit,
    f"wfdb {version('wfdb')} XQRS": lambda x, fs: processing.xqrs_detect(x, fs, verbose=False),
    f"BioSPPy {version('biosppy')}": _biosppy,
}
