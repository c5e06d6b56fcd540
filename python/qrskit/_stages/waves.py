"""The P and T waves around given peaks. Pickles name this module."""

from dataclasses import dataclass

import numpy as np

from qrskit._base.types import Floats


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
