"""Finding where each QRS complex begins and ends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import as_samples, check_fs, check_threads, distinct_peaks
from qrskit._base.errors import warn
from qrskit._base.species import human_rate
from qrskit._base.types import Flags, Floats, Indices, Signal
from qrskit._stages.mains import mains_for, without_hum
from qrskit.methods._base import Delineator, resolve
from qrskit.methods._delineators import DELINEATORS, Qrsdel

TAG_NAMES = np.array(_core.TAGS)
# In mV, the median complex of a record's tallest lead lies well within these heights.
_LOWEST, _HIGHEST = 0.02, 20.0


@dataclass(frozen=True, eq=False, repr=False)
class Limits:
    """The QRS complexes around given peaks: one row per peak, in the order given.

    Attributes
    ----------
    onset, peak, offset
        Positions in samples, as float64. NaN for a beat that was rejected, or that lies in a gap
        or at an end of the signal.
    morphology
        The qrsdel tag on the best lead, such as ``qRs``; empty if there is none.
    paced
        Whether a pacemaker's spike starts the complex.
    lead_morphology
        The tags as beats by leads, if ``per_lead`` asked for them; otherwise None.
    """

    onset: Floats
    peak: Floats
    offset: Floats
    morphology: NDArray[np.str_]
    paced: Flags
    lead_morphology: NDArray[np.str_] | None = None

    def __len__(self) -> int:
        return len(self.onset)

    def __repr__(self) -> str:
        return f"<Limits: {np.isfinite(self.onset).sum():,} of {len(self):,} beats delineated>"


def find_limits(
    signal: Signal,
    fs: float,
    peaks: Indices,
    method: Delineator,
    threads: int,
    *,
    per_lead: bool = False,
) -> Limits:
    """Run a delineator on checked arguments and sorted, distinct peaks."""
    (onset, peak, offset), heights, tags, paced, lead_tags = _core.delineate(
        signal, fs, peaks, method, threads, per_lead
    )
    if not keeps_tags(heights, method):
        tags[:], paced[:], lead_tags[:] = 0, False, 0
    leads = signal.shape[1] if isinstance(signal, np.ndarray) else len(signal.leads)
    by_lead = TAG_NAMES.take(lead_tags).reshape(-1, leads) if per_lead else None
    return Limits(onset, peak, offset, TAG_NAMES.take(tags), paced, by_lead)


def keeps_tags(heights: NDArray[np.float32], method: Delineator) -> bool:
    """Warn if complexes of these heights cannot be in mV, and say whether the tags are to stay."""
    some = heights[:: len(heights) // 1000 + 1]
    known = np.sort(some[~np.isnan(some)])
    if not len(known) or _LOWEST <= (height := known[len(known) // 2]) <= _HIGHEST:
        return True
    cause = f"the complexes are about {height:.3g} high, so the signal cannot be in mV"
    if isinstance(method, Qrsdel):
        warn(f"{cause}, which qrsdel needs: scale it to mV, or use the robust delineator")
        return True
    warn(f"{cause}: morphology and paced are left empty, and nothing else is affected")
    return False


def delineate(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    method: str | Delineator = "robust",
    species: str = "human",
    per_lead: bool = False,
    threads: int | None = None,
) -> Limits:
    """Find the onset, offset and form of the QRS complex at each peak.

    Parameters
    ----------
    signal
        One lead, or up to 64 as a 2-D array whose longer axis is time. The default method's limits
        need no units and no polarity. ``qrsdel``, the tags and the pacing flag need mV, and warn
        when the amplitudes cannot be.
    fs
        The sampling rate in Hz, from 50 to 20,000.
    peaks
        A sample position in each complex, from any detector and in any order.
    method
        ``"robust"``, ``"qrsdel"``, or a delineator's dataclass from `qrskit.methods`.
        ``robust`` removes mains hum first; ``qrsdel`` takes the signal as it is.
    species
        Whose heart it is, as in `qrskit.detect`.
    per_lead
        Whether to name the complex on every lead, in ``lead_morphology``.
    threads
        How many threads to use; by default one per core. The result is the same for any number.

    Returns
    -------
    Limits
        One row per peak, with positions in samples.
    """
    rate = human_rate(check_fs(fs), species)
    delineator = resolve(method, DELINEATORS, "delineator")
    samples = as_samples(signal)
    distinct, rows = distinct_peaks(peaks, len(samples))
    cleaned = without_hum(samples, check_fs(fs), mains_for(delineator))
    found = find_limits(
        cleaned, rate, distinct, delineator, check_threads(threads), per_lead=bool(per_lead)
    )
    return Limits(*(None if column is None else column[rows] for column in vars(found).values()))  # type: ignore[arg-type]
