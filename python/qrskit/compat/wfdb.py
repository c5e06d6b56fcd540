"""Stands in for the detectors, the peak tools and the comparison of ``wfdb.processing``."""

import math
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qrskit import _core
from qrskit._base.checks import (
    as_positions,
    as_real,
    as_samples,
    check_count,
    check_fs,
    check_number,
)
from qrskit._base.types import Indices
from qrskit._stages.detect import detect
from qrskit.compat._shared import filled, one_lead, pyplot, warn_unused, whole_samples
from qrskit.dsp._filters import finite_lead

__all__ = [
    "XQRS",
    "Comparitor",
    "compare_annotations",
    "compute_hr",
    "correct_peaks",
    "gqrs_detect",
    "xqrs_detect",
]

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


class XQRS:
    """wfdb's detector as a class. `detect` leaves the beats of `xqrs_detect` in ``qrs_inds``.

    It has none of the attributes that show wfdb's own filters and thresholds, such as ``sig_f``.
    """

    @dataclass
    class Conf:
        """wfdb's settings. Any that is not at its default has no effect, and warns once."""

        hr_init: float = 75
        hr_max: float = 200
        hr_min: float = 25
        qrs_width: float = 0.1
        qrs_thr_init: float = 0.13
        qrs_thr_min: float = 0
        ref_period: float = 0.2
        t_inspect_period: float = 0

        @property
        def qrs_radius(self) -> float:
            """Half of ``qrs_width``."""
            return self.qrs_width / 2

    def __init__(self, sig: ArrayLike, fs: float, conf: Any = None) -> None:
        check_fs(fs)
        self.sig, self.fs, self.sig_len = sig, fs, len(as_samples(sig))
        self.conf = conf or self.Conf()

    def detect(
        self, sampfrom: int = 0, sampto: int | str = "end", learn: bool = True, verbose: bool = True
    ) -> None:
        """Find the beats from sample ``sampfrom`` up to ``sampto``. Nothing is printed."""
        if any(
            getattr(self.conf, name, None) != usual for name, usual in vars(self.Conf()).items()
        ):
            warn_unused("XQRS", "conf", _NOTHING_TO_TUNE)
        if not learn:
            warn_unused("XQRS", "learn", _NOTHING_TO_TUNE)
        self.qrs_inds = xqrs_detect(self.sig, self.fs, sampfrom, sampto)
        self.sampfrom, self.sampto = sampfrom, self.sig_len if sampto == "end" else sampto
        self.verbose = verbose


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


def correct_peaks(
    sig: ArrayLike,
    peak_inds: ArrayLike,
    search_radius: int,
    smooth_window_size: int,
    peak_dir: str = "compare",
) -> Indices:
    """Move each peak to the extreme of the signal within ``search_radius`` samples.

    Heights are measured from the mean over ``smooth_window_size`` samples. ``peak_dir`` is
    ``"up"``, ``"down"``, ``"both"`` for either at each peak, or ``"compare"`` for whichever of the
    first two gives the taller peaks.
    """
    if peak_dir not in ("up", "down", "both", "compare"):
        raise ValueError(f"peak_dir must be 'up', 'down', 'both' or 'compare', got {peak_dir!r}")
    lead = filled(one_lead(sig))
    peaks = whole_samples("peak_inds", as_positions(peak_inds, len(lead)))
    radius = min(check_count("search_radius", search_radius, 1), len(lead))
    width = check_count("smooth_window_size", smooth_window_size, 1, max(len(lead), 1))
    heights = lead - _core.moving_mean(np.pad(lead, width), width)[width:-width]
    starts, ends = np.maximum(peaks - radius, 0), np.minimum(peaks + radius, len(lead) - 1)
    if peak_dir == "both":
        return _core.highest_within(np.abs(heights), starts, ends)
    signs = {"up": [1], "down": [-1], "compare": [1, -1]}[peak_dir]
    choices = [_core.highest_within(sign * heights, starts, ends) for sign in signs]
    return max(choices, key=lambda moved: np.abs(heights[moved]).sum())


def compute_hr(sig_len: int, qrs_inds: ArrayLike, fs: float) -> NDArray[np.float32]:
    """The heart rate at each of ``sig_len`` samples, in beats per minute.

    An interval's rate holds during the next interval. It is NaN up to the second beat, and
    throughout if there are under three.
    """
    length, fs = check_count("sig_len", sig_len, 0), check_fs(fs)
    beats = whole_samples("qrs_inds", as_positions(qrs_inds, length))
    if (np.diff(beats) <= 0).any():
        raise ValueError("qrs_inds must be in increasing order, with none repeated")
    rates = np.r_[np.nan, 60 * fs / np.diff(beats[:-1])].astype(np.float32)
    return np.repeat(rates, np.diff(np.r_[0, beats[1:-1] + 1, length]))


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
