"""The localizers and their parameters."""

from dataclasses import dataclass

from qrskit.methods._base import Localizer, parameter


@dataclass(frozen=True)
class Matched(Localizer):
    """The default localizer: each beat is aligned to its shape's template. Nothing to tune."""

    name = "matched"


@dataclass(frozen=True)
class Slope(Localizer):
    """Fonseca et al. (2014): the time at which the tangents to the R wave's sides cross.

    Attributes
    ----------
    step
        The step of the difference, in seconds; at least one sample is used.
    window
        The expected length of a complex, in seconds.
    passes
        How many times the search for the maximum may run. The paper has 1; more lets a mark far
        from its complex reach it.
    """

    name = "slope"
    step: float = parameter(0.02, 0.001, 0.1)
    window: float = parameter(0.08, 0.02, 0.3)
    passes: int = parameter(5, 1, 10)


@dataclass(frozen=True)
class Xcorr(Localizer):
    """Fonseca et al. (2014): two passes of whole-sample cross-correlation with the mean beat.

    Attributes
    ----------
    upsample
        The rate in Hz to which beats are raised first. A signal at least that fast is left alone,
        so 0 means no upsampling.
    lag
        How far a beat may move in each pass, in seconds.
    length
        The template's length in seconds; 0 means the median RR interval, as in the paper.
    """

    name = "xcorr"
    upsample: float = parameter(0.0, 0, 20_000)
    lag: float = parameter(0.04, 0.001, 0.2)
    length: float = parameter(0.0, 0, 2)


LOCALIZERS: tuple[type[Localizer], ...] = (Matched, Slope, Xcorr)
