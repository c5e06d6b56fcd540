"""Beats in real time."""

import threading

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import as_real, as_samples, check_fs, check_number
from qrskit._base.species import SPEEDS, human_rate
from qrskit._base.types import Floats, Samples
from qrskit._measures.summary import BRADYCARDIA, TACHYCARDIA
from qrskit._stages.millivolts import PROBE_SECONDS, needs_millivolts, warn_unless_millivolts
from qrskit.methods._base import Detector, resolve
from qrskit.methods._detectors import CAUSAL, DETECTORS


class Stream:
    """Finds and times the beats of one lead as its samples arrive, in constant memory.

    The beats are the same however the samples are divided among calls. After the first few
    seconds, a beat usually settles within a second of its time.

    Parameters
    ----------
    fs
        The sampling rate in Hz, from 50 to 20,000.
    method
        The name or dataclass of a causal detector: ``pan_tompkins``, ``hamilton``, ``kalman``,
        ``chen``, ``mamemi`` or ``dual_slope``. The slope localizer times its beats.
    species
        Whose heart it is, as for `detect`.
    bradycardia, tachycardia
        The limits of `rate_class` in beats per minute: by default 60 and 100 for a human, and
        scaled for other species.

    Examples
    --------
    >>> import qrskit
    >>> signal, times = qrskit.simulate(20, 250)
    >>> stream = qrskit.Stream(250)
    >>> found = [len(stream.push(chunk)) for chunk in signal.reshape(-1, 25)]
    >>> sum(found) + len(stream.flush()) == len(times)
    True
    """

    def __init__(
        self,
        fs: float,
        *,
        method: str | Detector = "pan_tompkins",
        species: str = "human",
        bradycardia: float | None = None,
        tachycardia: float | None = None,
    ) -> None:
        self._fs = check_fs(fs)
        self._human_fs = human_rate(self._fs, species)
        self._method = _causal(method)
        slow = BRADYCARDIA * SPEEDS[species] if bradycardia is None else bradycardia
        fast = TACHYCARDIA * SPEEDS[species] if tachycardia is None else tachycardia
        self._slow = check_number("bradycardia", slow, 0, 3000, "bpm")
        self._fast = check_number("tachycardia", fast, self._slow, 3000, "bpm")
        self._core = _core.Stream(self._human_fs, self._method)
        self._lock = threading.Lock()
        self._latest: Floats = np.empty((0, 3))
        # The first samples, until there are enough to tell whether they can be in mV.
        self._opening: Floats | None = np.empty(0) if needs_millivolts(self._method) else None

    def push(self, chunk: ArrayLike) -> Floats:
        """Take the next sample or samples. NaN, infinite, flat and saturated spans are gaps.

        Returns the newly settled beats, as float64 sample positions from the stream's start.
        """
        samples = as_samples(np.atleast_1d(as_real("chunk", chunk)))
        if samples.size and samples.shape[1] > 1:
            raise ValueError(f"a stream takes one lead, but the chunk has {samples.shape[1]}")
        with self._lock:
            self._check_units(samples)
            return self._settle(self._core.push(samples))

    def flush(self) -> Floats:
        """The beats that were waiting for more samples. Samples pushed later follow a gap."""
        with self._lock:
            return self._settle(self._core.flush())

    @property
    def rr(self) -> Floats:
        """For each beat of the last call, the seconds since the one before; NaN after a gap."""
        return self._latest[:, 1] / self._fs

    @property
    def rate(self) -> Floats:
        """For each beat of the last call, 60 / `rr`, in beats per minute."""
        return 60 / self.rr

    @property
    def duration(self) -> Floats:
        """For each beat of the last call, a rough QRS width in seconds."""
        return self._latest[:, 2] / self._fs

    @property
    def rate_class(self) -> NDArray[np.str_]:
        """For each `rate`: ``bradycardia``, ``normal`` or ``tachycardia``; empty if it is NaN.

        It describes the rate and diagnoses nothing.
        """
        # Rounded as it is printed, so that 60.0 is never called slow.
        rate = self.rate.round(1)
        cases = [np.isnan(rate), rate < self._slow, rate > self._fast]
        return np.select(cases, ["", "bradycardia", "tachycardia"], "normal")

    def _settle(self, rows: Floats) -> Floats:
        self._latest = rows.reshape(-1, 3)
        return self._latest[:, 0].copy()

    def _check_units(self, samples: Samples) -> None:
        if self._opening is None:
            return
        needed = int(PROBE_SECONDS * self._human_fs)
        first = samples[:needed, 0]
        opening = np.concatenate([self._opening, first[np.isfinite(first)]])
        self._opening = opening if len(opening) < needed else None
        if self._opening is None:
            warn_unless_millivolts(opening[:, None], self._human_fs, self._method)


def _causal(method: str | Detector) -> Detector:
    name = method if isinstance(method, str) else getattr(method, "name", None)
    if name in [kind.name for kind in DETECTORS if kind not in CAUSAL]:
        names = ", ".join(kind.name for kind in CAUSAL)
        raise ValueError(f"{name} looks ahead, so it cannot stream; choose from {names}")
    return resolve(method, CAUSAL, "detector")
