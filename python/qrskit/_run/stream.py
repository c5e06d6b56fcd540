"""Beats in real time."""

import threading

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import MAX_LEADS, as_real, as_samples, check_count, check_fs, check_number
from qrskit._base.species import SPEEDS, human_rate
from qrskit._base.types import Flags, Floats, Samples
from qrskit._measures.summary import BRADYCARDIA, TACHYCARDIA
from qrskit._stages.millivolts import PROBE_SECONDS, needs_millivolts, warn_unless_millivolts
from qrskit.methods._base import Detector, resolve
from qrskit.methods._detectors import CAUSAL, DETECTORS, Robust

STREAMING: tuple[type[Detector], ...] = (Robust, *CAUSAL)
# Position, interval, width, confidence and noisy, as the core gives them for each beat.
_COLUMNS = 5
# A first chunk that is wider than it is long has a column per lead only up to these widths: that of
# a single row, and that of several.
_WIDEST = (3, 15)


class Stream:
    """Finds and times the beats of an ECG as its samples arrive, in constant memory.

    The beats are the same however the samples are divided among calls. After the first few
    seconds, a beat usually settles within a second of its time.

    Parameters
    ----------
    fs
        The sampling rate in Hz, from 50 to 20,000.
    method
        ``robust``, or the name or dataclass of a published causal detector: ``pan_tompkins``,
        ``hamilton``, ``kalman``, ``chen``, ``mamemi`` or ``dual_slope``. Those take one lead.
    leads
        The number of leads. By default it is that of the first chunk.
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
        method: str | Detector = "robust",
        leads: int | None = None,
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
        self._leads: int | None = None
        self._core = _core.Stream(self._human_fs, self._method, 1)
        if leads is not None:
            self._set_leads(check_count("leads", leads, 1, MAX_LEADS))
        self._lock = threading.Lock()
        self._latest: Floats = np.empty((0, _COLUMNS))
        # The first samples, until there are enough to tell whether they can be in mV.
        self._opening: Floats | None = np.empty(0) if needs_millivolts(self._method) else None

    def push(self, chunk: ArrayLike) -> Floats:
        """Take the next sample or samples. NaN, infinite, flat and saturated spans are gaps.

        Several leads come as a row per instant and a column per lead. Returns the newly settled
        beats, as float64 sample positions from the stream's start.
        """
        values = np.atleast_1d(as_real("chunk", chunk))
        with self._lock:
            if values.size == 0:
                return self._settle(np.empty(0))
            samples = self._as_instants(values)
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
    def confidence(self) -> Floats:
        """For each beat of the last call, the chance that it is one; NaN for a published method."""
        return self._latest[:, 3].copy()

    @property
    def in_noise(self) -> Flags:
        """For each beat of the last call, whether it or its `rr` may be wrong."""
        return self._latest[:, 4] > 0

    @property
    def noisy(self) -> bool:
        """Whether beats may be wrong or missing just now: in noise, in a gap, and before the first.

        A published method cannot tell, so with one this and `in_noise` are always false.
        """
        with self._lock:
            return self._core.is_noisy()

    @property
    def rate_class(self) -> NDArray[np.str_]:
        """For each `rate`: ``bradycardia``, ``normal`` or ``tachycardia``; empty if it is NaN.

        It describes the rate and diagnoses nothing.
        """
        # Rounded as it is printed, so that 60.0 is never called slow.
        rate = self.rate.round(1)
        cases = [np.isnan(rate), rate < self._slow, rate > self._fast]
        return np.select(cases, ["", "bradycardia", "tachycardia"], "normal")

    def _set_leads(self, leads: int) -> None:
        if leads > 1:
            if not isinstance(self._method, Robust):
                raise ValueError(
                    f"{self._method.name} takes one lead, not {leads}; robust takes several"
                )
            self._core = _core.Stream(self._human_fs, self._method, leads)
        self._leads = leads

    def _as_instants(self, values: Samples) -> Samples:
        """A chunk with a row per instant. A short one can be wider than it is long."""
        if values.ndim > 2:
            raise ValueError(f"chunk must be 1-D or 2-D, got shape {values.shape}")
        if values.ndim == 1:
            values = values[None] if len(values) == self._leads else values[:, None]
        rows, columns = values.shape
        if self._leads is None:
            leads = rows if columns > max(rows, _WIDEST[rows > 1]) else columns
            self._set_leads(check_count("the number of leads", leads, 1, MAX_LEADS))
        if columns != self._leads:
            if rows != self._leads or rows > columns:
                raise ValueError(
                    f"the stream has {self._leads} lead{'s' * (self._leads != 1)}, but the chunk "
                    f"has {columns}; give a row per instant and a column per lead"
                )
            values = values.T
        if len(values) < values.shape[1]:
            return np.array(values, np.float64)
        return as_samples(values)

    def _settle(self, rows: Floats) -> Floats:
        self._latest = rows.reshape(-1, _COLUMNS)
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
    if name in [kind.name for kind in DETECTORS if kind not in STREAMING]:
        names = ", ".join(kind.name for kind in STREAMING)
        raise ValueError(f"{name} looks ahead, so it cannot stream; choose from {names}")
    return resolve(method, STREAMING, "detector")
