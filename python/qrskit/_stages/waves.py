"""Each beat's P and T waves, put in order and turned into intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qrskit._base.types import Flags, Floats
from qrskit._model.episodes import Episodes
from qrskit._model.table import WAVE_COLUMNS

# The core's columns, with their positions in any one unit.
_Found = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Waves:
    """The P and T waves around given peaks: one row per peak, in the order given.

    Attributes
    ----------
    p_onset, p_peak, p_offset
        The P wave before the complex, as float64 positions in samples.
    t_onset, t_peak, t_offset
        The T wave after it. All three positions of a wave are NaN if the wave is absent, is hidden
        by a gap or an end of the signal, or is too unclear to measure.
    """

    p_onset: Floats
    p_peak: Floats
    p_offset: Floats
    t_onset: Floats
    t_peak: Floats
    t_offset: Floats

    def __len__(self) -> int:
        return len(self.p_peak)

    def __repr__(self) -> str:
        p, t = (np.isfinite(peaks).sum() for peaks in (self.p_peak, self.t_peak))
        return f"<Waves: {p:,} P waves and {t:,} T waves in {len(self):,} beats>"


def lacks_p_wave(time: Floats, label: NDArray[np.str_], episodes: Episodes) -> Flags:
    """The beats that no P wave conducts: ventricular ones, and those in atrial fibrillation."""
    lacks: Flags = label == "V"
    for start, end in episodes.spans("af"):
        # The first beat only begins the first irregular interval.
        lacks[np.searchsorted(time, start, "right") : np.searchsorted(time, end, "right")] = True
    return lacks


def in_order(found: _Found, lacks_p: Flags) -> Floats:
    """The columns of `Waves` as rows, with no wave overlapping a complex or another wave."""
    limits = np.array(found["waves"].T, order="C")
    p, t = limits[:3], limits[3:]
    onset, offset = (
        np.fmin(found["onset"], found["position"]),
        np.fmax(found["offset"], found["position"]),
    )
    p[:, lacks_p] = np.nan
    _cut(p, np.r_[-np.inf, offset][:-1], onset)
    _cut(t, offset, np.r_[onset, np.inf][1:])
    # A T wave ends where the next P wave begins. One that begins before the T peak is hidden.
    p[:, 1:][:, p[0, 1:] <= t[1, :-1]] = np.nan
    np.copyto(t[2, :-1], p[0, 1:], where=p[0, 1:] < t[2, :-1])
    return limits


def _cut(wave: Floats, first: Floats, last: Floats) -> None:
    """Keep the wave within these bounds. It is dropped if its peak lies outside them."""
    wave[:, (wave[1] <= first) | (wave[1] >= last)] = np.nan
    np.maximum(wave[0], first, out=wave[0])
    np.minimum(wave[2], last, out=wave[2])


def wave_columns(found: _Found, lacks_p: Flags) -> dict[str, Any]:
    """The table's columns of waves and intervals, from columns in seconds."""
    limits = in_order(found, lacks_p)
    pr, qt = found["onset"] - limits[0], limits[-1] - found["onset"]
    return dict(zip(WAVE_COLUMNS, [*limits, pr, qt, qt / np.cbrt(found["rr"])], strict=True))
