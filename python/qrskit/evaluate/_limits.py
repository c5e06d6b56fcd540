"""Errors of QRS limits against a reference."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import as_real, check_fs
from qrskit._base.types import Floats
from qrskit._stages.delineate import Limits


class Spread(NamedTuple):
    """The mean and the population SD of some errors, in ms; NaN if there are none."""

    mean: float
    sd: float

    def __str__(self) -> str:
        return f"{self.mean:.1f} ± {self.sd:.1f}"


@dataclass(frozen=True, eq=False, repr=False)
class LimitErrors:
    """Test minus reference, for each reference complex.

    Attributes
    ----------
    errors
        A row of onset, peak and offset errors in ms. NaN where the complex was missed, and for the
        peak if either side gave none.
    """

    errors: Floats

    @classmethod
    def pool(cls, records: Iterable["LimitErrors"]) -> "LimitErrors":
        """All beats of several records together, which is what a pooled SD is taken over."""
        return cls(np.concatenate([np.empty((0, 3)), *(record.errors for record in records)]))

    @property
    def found(self) -> float:
        """The share of reference complexes that were delineated, from 0 to 1."""
        return float(np.isfinite(self.errors[:, 0]).mean()) if len(self) else math.nan

    @property
    def onset(self) -> Spread:
        """The onset errors' mean and SD, in ms."""
        return spread(self.errors[:, 0])

    @property
    def peak(self) -> Spread:
        """The peak errors' mean and SD, in ms."""
        return spread(self.errors[:, 1])

    @property
    def offset(self) -> Spread:
        """The offset errors' mean and SD, in ms."""
        return spread(self.errors[:, 2])

    def __len__(self) -> int:
        return len(self.errors)

    def __repr__(self) -> str:
        return (
            f"<LimitErrors: {self.found:.1%} of {len(self):,} found, "
            f"onset {self.onset} ms, offset {self.offset} ms>"
        )


def spread(errors: Floats) -> Spread:
    """Of the errors that are not NaN."""
    known = errors[np.isfinite(errors)]
    return Spread(float(known.mean()), float(known.std())) if len(known) else Spread(np.nan, np.nan)


def _as_rows(name: str, limits: Limits | ArrayLike) -> Floats:
    """Onset, peak and offset of the complexes that have both limits."""
    if isinstance(limits, Limits):
        limits = np.column_stack([limits.onset, limits.peak, limits.offset])
    rows = as_real(name, limits).astype(np.float64)
    if rows.size == 0:
        return np.empty((0, 3))
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise ValueError(
            f"{name} must have rows of (onset, offset) or (onset, peak, offset), "
            f"got shape {rows.shape}"
        )
    if rows.shape[1] == 2:
        rows = np.insert(rows, 1, np.nan, axis=1)
    rows = rows[np.isfinite(rows[:, ::2]).all(axis=1)]
    if np.any(rows[:, 0] > rows[:, 2]):
        raise ValueError(f"{name} has an onset after its offset")
    return rows


def limit_errors(reference: Limits | ArrayLike, test: Limits | ArrayLike, fs: float) -> LimitErrors:
    """Compare QRS limits with reference ones, as Teijeiro et al. (2015) do.

    Each reference complex pairs with the earliest test complex that overlaps it. Other test
    complexes are ignored, so the reference may cover only some of the beats.

    Parameters
    ----------
    reference, test
        `qrskit.Limits`, or rows of (onset, offset) or (onset, peak, offset), in samples. Rows that
        lack a limit are left out.
    fs
        The sampling rate in Hz.

    Returns
    -------
    LimitErrors
        Errors in ms. Join records with `LimitErrors.pool` before quoting an SD: the mean of the
        records' own SDs hides every error that is constant within a record.
    """
    milliseconds = 1000 / check_fs(fs)
    wanted, given = _as_rows("reference", reference), _as_rows("test", test)
    given = np.vstack([given[np.argsort(given[:, 0], kind="stable")], np.full(3, np.inf)])
    partners = given[np.searchsorted(np.maximum.accumulate(given[:, 2]), wanted[:, 0])]
    partners[partners[:, 0] > wanted[:, 2]] = np.nan
    return LimitErrors((partners - wanted) * milliseconds)
