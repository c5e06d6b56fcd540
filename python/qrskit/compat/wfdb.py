"""Stands in for the detectors and the comparison of ``wfdb.processing``."""

import math
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit import _core
from qrskit._base.checks import as_real, as_samples, check_count, check_fs, check_number
from qrskit._base.types import Indices
from qrskit._stages.detect import detect
from qrskit.compat._shared import pyplot, warn_unused
from qrskit.dsp._filters import finite_lead

__all__ = ["Comparitor", "compare_annotations", "gqrs_detect", "xqrs_detect"]

_NOTHING_TO_TUNE = "its default detector has nothing to tune"


def xqrs_detect(
    sig: ArrayLike,
    fs: float,
    sampfrom: int = 0,
    sampto: int | str = "end",
    conf: Any = None,
    learn: bool = True,
    verbose: bool = True,
) -> Indices:
    """The beats from sample ``sampfrom`` up to ``sampto``, as int64 indices into ``sig``.

    It runs qrskit's default detector, so ``sig`` may have any units; ``fs`` is in Hz. ``conf`` and
    ``learn`` have no effect, and nothing is printed, whatever ``verbose`` is.
    """
    if conf is not None:
        warn_unused("xqrs_detect", "conf", _NOTHING_TO_TUNE)
    if not learn:
        warn_unused("xqrs_detect", "learn", _NOTHING_TO_TUNE)
    samples = as_samples(sig)
    start = check_count("sampfrom", sampfrom, 0, len(samples))
    stop = len(samples) if sampto == "end" else check_count("sampto", sampto, start, len(samples))
    return detect(samples[start:stop], fs) + start


def gqrs_detect(
    sig: ArrayLike | None = None,
    fs: float | None = None,
    d_sig: ArrayLike | None = None,
    adc_gain: float | None = None,
    adc_zero: int | None = None,
    threshold: float = 1.0,
    hr: float = 75,
    RRdelta: float = 0.2,
    RRmin: float = 0.28,
    RRmax: float = 2.4,
    QS: float = 0.07,
    QT: float = 0.35,
    RTmin: float = 0.25,
    RTmax: float = 0.33,
    QRSa: float = 750,
    QRSamin: float = 130,
) -> Indices:
    """The int64 sample indices of the beats in ``sig``, or else in the counts ``d_sig``.

    It runs qrskit's default detector, which needs no units, so ``adc_gain`` and ``adc_zero`` may
    be left out. ``fs`` is in Hz. The arguments from ``threshold`` on have no effect.
    """
    given = locals()
    for name, default in _GQRS_TUNING.items():
        if given[name] != default:
            warn_unused("gqrs_detect", name, _NOTHING_TO_TUNE)
    signal = d_sig if sig is None else sig
    if signal is None:
        raise ValueError("gqrs_detect needs a signal: give sig or d_sig")
    return detect(signal, check_fs(fs))


_GQRS_TUNING = {
    name: parameter.default
    for name, parameter in signature(gqrs_detect).parameters.items()
    if parameter.default is not None
}


class Comparitor:
    """How test annotations pair with reference ones, under wfdb's names.

    Attributes
    ----------
    tp, fp, fn, n_ref, n_test
        The counts of pairs, of unpaired test and reference annotations, and of each kind.
    sensitivity, positive_predictivity
        From 0 to 1; NaN if there is no reference annotation, or no test one.
    matching_sample_nums
        For each reference annotation the index of its test annotation, or -1.
    matched_ref_inds, unmatched_ref_inds, matched_test_inds, unmatched_test_inds
        Indices into ``ref_sample`` and ``test_sample``.
    matched_ref_sample, unmatched_ref_sample, matched_test_sample, unmatched_test_sample
        The samples at those indices.
    """

    def __init__(
        self,
        ref_sample: ArrayLike,
        test_sample: ArrayLike,
        window_width: float,
        signal: ArrayLike | None = None,
    ) -> None:
        self.ref_sample = _in_order("ref_sample", ref_sample)
        self.test_sample = _in_order("test_sample", test_sample)
        self.n_ref, self.n_test = len(self.ref_sample), len(self.test_sample)
        self.window_width, self.signal = window_width, signal
        self.compare()

    def compare(self) -> None:
        """Pair the annotations that lie under ``window_width`` samples apart."""
        window = check_number("window_width", self.window_width, 0, math.inf, "samples")
        reference, test = finite_lead(self.ref_sample), finite_lead(self.test_sample)
        partners = self.matching_sample_nums = _core.pair_nearest(reference, test, window)
        self.matched_ref_inds = np.flatnonzero(partners >= 0)
        self.unmatched_ref_inds = np.flatnonzero(partners < 0)
        self.matched_test_inds = partners[partners >= 0]
        self.unmatched_test_inds = np.delete(np.arange(self.n_test), self.matched_test_inds)
        self.matched_ref_sample = self.ref_sample[self.matched_ref_inds]
        self.unmatched_ref_sample = self.ref_sample[self.unmatched_ref_inds]
        self.matched_test_sample = self.test_sample[self.matched_test_inds]
        self.unmatched_test_sample = self.test_sample[self.unmatched_test_inds]
        self.tp = len(self.matched_ref_inds)
        self.fp, self.fn = self.n_test - self.tp, self.n_ref - self.tp
        self.sensitivity = self.tp / self.n_ref if self.n_ref else math.nan
        self.positive_predictivity = self.tp / self.n_test if self.n_test else math.nan

    def print_summary(self) -> None:
        """Print the counts and the two shares."""
        print(
            f"{self.n_ref} reference annotations, {self.n_test} test annotations\n\n"
            f"True Positives (matched samples): {self.tp}\n"
            f"False Positives (unmatched test samples): {self.fp}\n"
            f"False Negatives (unmatched reference samples): {self.fn}\n\n"
            f"Sensitivity: {self.sensitivity:.4f} ({self.tp}/{self.n_ref})\n"
            f"Positive Predictivity: {self.positive_predictivity:.4f} ({self.tp}/{self.n_test})"
        )

    def plot(
        self,
        sig_style: str = "",
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        return_fig: bool = False,
    ) -> tuple[Any, Any] | None:
        """Show the annotations, on the signal if there is one; or return the figure and axes."""
        figure, axes = pyplot().subplots(figsize=figsize)
        signal = None if self.signal is None else as_samples(self.signal)[:, 0]
        if signal is not None:
            axes.plot(signal, sig_style, label="signal")
        for samples, style, label, row in (
            (self.matched_ref_sample, "ko", "matched reference", 1.0),
            (self.unmatched_ref_sample, "ro", "missed", 1.0),
            (self.matched_test_sample, "g+", "matched test", 0.5),
            (self.unmatched_test_sample, "rx", "false", 0.5),
        ):
            heights = np.full(len(samples), row) if signal is None else signal[samples.astype(int)]
            axes.plot(samples, heights, style, fillstyle="none", label=f"{label} ({len(samples)})")
        axes.set(title=title, xlabel="sample")
        axes.legend(loc="upper right")
        if return_fig:
            return figure, axes
        pyplot().show()
        return None


def _in_order(name: str, samples: ArrayLike) -> Any:
    if (np.diff(finite_lead(samples, name)) < 0).any():
        raise ValueError(f"{name} must be in increasing order")
    array = as_real(name, samples)
    return array if len(array) else array.astype(np.int64)


def compare_annotations(
    ref_sample: ArrayLike,
    test_sample: ArrayLike,
    window_width: float,
    signal: ArrayLike | None = None,
) -> Comparitor:
    """Pair sorted test and reference samples that lie under ``window_width`` samples apart.

    The pairs are wfdb's, and either list may be empty. ``signal`` is only for `Comparitor.plot`.
    For the EC57 rules, see `qrskit.evaluate.score`.
    """
    return Comparitor(ref_sample, test_sample, window_width, signal)
