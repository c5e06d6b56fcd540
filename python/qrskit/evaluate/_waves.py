"""Errors of P and T waves, and of the PR and QT intervals, against a reference."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_real, check_fs
from qrskit._base.types import Floats
from qrskit._model.table import BeatTable, has_waves
from qrskit._stages.waves import Waves
from qrskit.evaluate._annotations import BEAT_SYMBOLS, read_marks
from qrskit.evaluate._limits import Spread, spread

MARKS = (
    *("p_onset", "p_peak", "p_offset", "onset", "peak", "offset"),
    *("t_onset", "t_peak", "t_offset"),
)
_P_ONSET, _P_PEAK, _ONSET, _PEAK, _T_PEAK, _T_OFFSET = 0, 1, 3, 4, 7, 8
# In seconds: how far a beat may be from the reference's, and a marked wave from its complex.
_WINDOW, _REACH = 0.15, 1.0


def read_wave_marks(record: str | os.PathLike[str], reference: str) -> Floats:
    """Read wave limits that are annotated as in the QT Database and LUDB. Needs the wfdb extra.

    Returns
    -------
    numpy.ndarray
        A row for each marked beat: the onset, peak and offset of its P wave, of its QRS complex
        and of its T wave, in samples. NaN where there is no mark.
    """
    samples, symbols, fs = read_marks(record, reference)
    # A change of rhythm or quality may fall between a wave and its limit.
    is_kept = ~np.isin(symbols, ["+", "~"])
    samples, symbols = samples[is_kept], symbols[is_kept]
    waves = np.full((len(samples), 3), np.nan)
    waves[:, 1] = samples
    waves[1:, 0] = np.where(symbols[:-1] == "(", samples[:-1], np.nan)
    waves[:-1, 2] = np.where(symbols[1:] == ")", samples[1:], np.nan)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    rows = np.full((is_beat.sum(), 3, 3), np.nan)
    rows[:, 1] = waves[is_beat]
    following = np.cumsum(is_beat)
    for symbol, column, owners in (("p", 0, following), ("t", 2, following - 1)):
        for at in np.flatnonzero((symbols == symbol) & (owners >= 0) & (owners < len(rows))):
            row = rows[owners[at]]
            if abs(samples[at] - row[1, 1]) > _REACH * fs:
                continue
            # A biphasic wave has two peaks within one pair of limits.
            if at and symbols[at - 1] == symbol:
                row[column, 2] = waves[at, 2]
            else:
                row[column] = waves[at]
    return rows.reshape(-1, len(MARKS))


@dataclass(frozen=True, eq=False, repr=False)
class WaveErrors:
    """The marks of each reference beat and of the beat that was found there, in ms.

    Attributes
    ----------
    reference, test
        Rows as `read_wave_marks` gives them. A test row is NaN where the beat was missed.
    """

    reference: Floats
    test: Floats

    @classmethod
    def pool(cls, records: Iterable["WaveErrors"]) -> "WaveErrors":
        """All beats of several records together, which is what a pooled SD is taken over."""
        pairs = [np.array([part.reference, part.test]) for part in records]
        return cls(*np.concatenate([np.empty((2, 0, len(MARKS))), *pairs], axis=1))

    def error(self, name: str) -> Spread:
        """The mean and SD of test minus reference in ms, for a column of `qrskit.Waves`, or for
        ``"pr"`` or ``"qt"``."""
        errors = dict(zip(MARKS, (self.test - self.reference).T, strict=True))
        errors["pr"] = errors["onset"] - errors["p_onset"]
        errors["qt"] = errors["t_offset"] - errors["onset"]
        if name not in errors:
            raise ValueError(f"unknown mark {name!r}; choose from {', '.join(errors)}")
        return spread(errors[name])

    @property
    def p_found(self) -> float:
        """The share of the marked P waves that were found, from 0 to 1."""
        return self._share(np.isfinite(self.reference[:, _P_PEAK]), _P_PEAK)

    @property
    def t_found(self) -> float:
        """The share of the marked T waves that were found, from 0 to 1."""
        return self._share(np.isfinite(self.reference[:, _T_PEAK]), _T_PEAK)

    def _share(self, marked: ArrayLike, column: int) -> float:
        found = np.isfinite(self.test[np.asarray(marked), column])
        return float(found.mean()) if len(found) else math.nan

    def __len__(self) -> int:
        return len(self.reference)

    def __repr__(self) -> str:
        return (
            f"<WaveErrors: P {self.p_found:.1%} found, onset {self.error('p_onset')} ms, offset "
            f"{self.error('p_offset')} ms; T {self.t_found:.1%} found, offset "
            f"{self.error('t_offset')} ms>"
        )


def wave_errors(
    reference: ArrayLike, test: BeatTable | tuple[ArrayLike, Waves], fs: float
) -> WaveErrors:
    """Compare P and T waves with reference ones.

    Each reference beat pairs with a test beat within 150 ms. That beat's waves count however far
    they are from the marks. The reference may cover only some of the beats.

    Parameters
    ----------
    reference
        Rows as `read_wave_marks` gives them, in samples.
    test
        `qrskit.Beats` with waves, or a pair of peaks and their `qrskit.Waves`. The pair has no QRS
        limits, so it gives no errors of PR and QT.
    fs
        The sampling rate in Hz.
    """
    fs = check_fs(fs)
    wanted = as_real("reference", reference).astype(np.float64)
    if wanted.ndim != 2 or wanted.shape[1] != len(MARKS) or np.isnan(wanted[:, _PEAK]).any():
        raise ValueError("reference must have rows of nine marks, each with a QRS peak")
    wanted, given = (rows[np.argsort(rows[:, _PEAK])] for rows in (wanted, _as_rows(test, fs)))
    partners = _core.pair_nearest(wanted[:, _PEAK].copy(), given[:, _PEAK].copy(), _WINDOW * fs)
    given = np.vstack([given, np.full(len(MARKS), np.nan)])
    return WaveErrors(wanted * 1000 / fs, given[partners] * 1000 / fs)


def _as_rows(test: BeatTable | tuple[ArrayLike, Waves], fs: float) -> Floats:
    if isinstance(test, BeatTable):
        if not has_waves(test):
            raise ValueError("these beats have no waves; analyze with waves=True")
        return np.column_stack([getattr(test, "time" if n == "peak" else n) * fs for n in MARKS])
    if not (isinstance(test, tuple) and len(test) == 2 and isinstance(test[1], Waves)):
        raise TypeError(f"test must be Beats or (peaks, Waves), got {type(test).__name__}")
    peaks, waves = as_real("peaks", test[0]).astype(np.float64), test[1]
    if peaks.shape != (len(waves),):
        raise ValueError(f"there are {len(waves)} rows of waves, but peaks has shape {peaks.shape}")
    columns = vars(waves) | {"peak": peaks}
    return np.column_stack([columns.get(name, np.full(len(peaks), np.nan)) for name in MARKS])
