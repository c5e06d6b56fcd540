"""How exactly beats are timed, as Fonseca et al. (2014) measure it."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import check_number
from qrskit._base.types import Floats
from qrskit._stages.localize import localize
from qrskit.dsp._filters import finite_lead
from qrskit.methods._localizers import Xcorr


def ground_truth(signal: ArrayLike, fs: float, peaks: ArrayLike, *, length: float = 0.2) -> Floats:
    """Sorted beat times in seconds, by cross-correlation with the mean beat at 10 kHz.

    ``peaks`` are sample indices. ``length`` is the template's, in seconds. The default spans the
    QRS complex alone. 0 gives the paper's whole beat, whose T wave moves with the heart rate.
    Beats within a quarter of a second of either end are left out, since the end spoils their
    correlation.
    """
    lead, method = finite_lead(signal), Xcorr(upsample=10_000, length=length)
    times = np.unique(localize(lead, fs, peaks, method=method)) / fs
    return times[(times > 0.25) & (times < len(lead) / fs - 0.25)]


def localization_errors(truth: ArrayLike, times: ArrayLike, *, window: float = 0.04) -> Floats:
    """The error of the time nearest to each true one, in seconds; positive is late.

    True beats with no time within ``window`` seconds are left out, so the result's length over
    the truth's is the sensitivity.
    """
    true = finite_lead(truth, "truth")
    found = np.concatenate([[-np.inf], np.sort(finite_lead(times, "times")), [np.inf]])
    after = np.searchsorted(found, true)
    early, late = found[after - 1] - true, found[after] - true
    errors: Floats = np.where(-early < late, early, late)
    return errors[np.abs(errors) <= check_number("window", window, 0, 10, "s")]


def pooled_jitter(errors: Iterable[ArrayLike]) -> float:
    """The SD of the errors about each record's own mean, pooled over the records.

    It is in the errors' unit, and NaN if no record has two.
    """
    records = [record for given in errors if len(record := finite_lead(given, "errors")) > 1]
    freedom = sum(len(record) - 1 for record in records)
    squares = sum(len(record) * record.var() for record in records)
    return math.sqrt(squares / freedom) if freedom else math.nan
