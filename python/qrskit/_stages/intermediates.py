"""A look inside the published detectors."""

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_samples, check_fs
from qrskit._base.species import human_rate
from qrskit._base.types import Floats
from qrskit._stages.millivolts import warn_unless_millivolts
from qrskit.methods._base import Detector, resolve
from qrskit.methods._detectors import DETECTORS, PUBLISHED, PanTompkins


def stages(
    signal: ArrayLike,
    fs: float,
    *,
    method: str | Detector = "pan_tompkins",
    species: str = "human",
) -> dict[str, Floats]:
    """A published detector's intermediate signals and thresholds.

    Parameters
    ----------
    signal, fs, species
        As for `detect`. Of several leads, the one that the detector starts with is used.
    method
        The name or dataclass of any detector but ``robust``.

    Returns
    -------
    dict of numpy.ndarray
        ``raw``, then each stage in order. Every array has a value per sample of the signal, with
        the filters' delay removed and NaN where there is none, as in a gap. A key such as
        ``integrated_threshold`` is the threshold on ``integrated``. Pan-Tompkins also gives
        ``width``: at each beat's sample, the integrator's rise time in seconds.

    Examples
    --------
    >>> import qrskit
    >>> list(qrskit.stages(qrskit.simulate(10, 250)[0], 250))[:6]
    ['raw', 'lowpassed', 'bandpassed', 'derivative', 'squared', 'integrated']
    """
    fs = check_fs(fs)
    rate, samples = human_rate(fs, species), as_samples(signal)
    detector = resolve(method, DETECTORS, "detector")
    if not isinstance(detector, PUBLISHED):
        names = ", ".join(kind.name for kind in PUBLISHED)
        raise ValueError(f"the {detector.name} detector has no stages to show; choose from {names}")
    warn_unless_millivolts(samples, rate, detector)
    lead, series = _core.detector_stages(samples, rate, detector)
    if not series:
        # Nothing was filtered, so learn the names from a signal that can be.
        _, series = _core.detector_stages(np.arange(rate)[:, None], rate, detector)
        series = [(name, np.full(len(samples), np.nan, np.float32)) for name, _ in series]
    named = {"raw": samples[:, lead].astype(np.float64)}
    named |= {name: values.astype(np.float64) for name, values in series}
    if isinstance(detector, PanTompkins):
        named["width"] = named.pop("width", np.full(len(samples), np.nan)) / fs
    return named
