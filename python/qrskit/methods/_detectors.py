"""The detectors and their parameters."""

from dataclasses import dataclass
from typing import Any

from qrskit._base.checks import check_number
from qrskit._core import DETECTOR_PARAMETERS
from qrskit.methods._base import Detector, parameter


def _published(method: str, name: str) -> Any:
    """A field with the default and the range that the method's file in the core declares."""
    return parameter(*DETECTOR_PARAMETERS[method][name])


@dataclass(frozen=True)
class Robust(Detector):
    """The default detector: small networks, templates and rhythm. It has nothing to tune."""

    name = "robust"


@dataclass(frozen=True)
class PanTompkins(Detector):
    """Pan and Tompkins (1985): band-pass, derivative, square and integrator. Causal; any units.

    Attributes
    ----------
    window
        The integrator's length, in seconds.
    threshold
        Where the threshold lies between the noise level (0) and the signal level (1).
    refractory
        The least time between beats, in seconds.
    t_wave
        Until this many seconds after a beat, a peak with under half its slope is a T wave.
    search_back
        After this many usual RR intervals with no beat, the threshold is halved in hindsight.
    """

    name = "pan_tompkins"
    window: float = _published(name, "window")
    threshold: float = _published(name, "threshold")
    refractory: float = _published(name, "refractory")
    t_wave: float = _published(name, "t_wave")
    search_back: float = _published(name, "search_back")


@dataclass(frozen=True)
class Hamilton(Detector):
    """Hamilton and Tompkins (1986), in Hamilton's form of 2002. Causal; needs mV.

    Attributes
    ----------
    threshold
        Where the threshold lies between the noise level (0) and the signal level (1).
    refractory
        Of two peaks within this many seconds, only the taller counts.
    t_wave
        Until this many seconds after a beat, the search-back passes over every peak, and one with
        under half the beat's slope is a T wave.
    search_back
        After this many mean RR intervals with no beat, the threshold is halved in hindsight.
    min_peak
        The least peak of the detection signal, in mV. With 0 the method needs no units.
    """

    name = "hamilton"
    threshold: float = _published(name, "threshold")
    refractory: float = _published(name, "refractory")
    t_wave: float = _published(name, "t_wave")
    search_back: float = _published(name, "search_back")
    min_peak: float = _published(name, "min_peak")


@dataclass(frozen=True)
class Nygards(Detector):
    """Nygårds and Sörnmo (1983): the envelope of the slope, against one threshold. Any units.

    Attributes
    ----------
    smoothing
        Half the base of the triangle that smooths the envelope, in seconds.
    percentile
        The percentile of the smoothed envelope that is the threshold.
    refractory
        The least time between beats, in seconds.
    """

    name = "nygards"
    smoothing: float = _published(name, "smoothing")
    percentile: float = _published(name, "percentile")
    refractory: float = _published(name, "refractory")


@dataclass(frozen=True)
class Afonso(Detector):
    """Afonso, Tompkins, Nguyen and Luo (1999): a filter bank and levels of classifiers. Any units.

    Attributes
    ----------
    length
        The length of each band's filter in seconds: 64 samples at 360 Hz in the paper, and 1 s in
        the BioSig toolbox.
    lax, strict
        The detection strength, from 0 to 1, that each of the two first classifiers asks for.
    promote
        The strength on the upper bands that makes a beat of a rejected event.
    search_back
        The same, within an RR interval of over 1.5 times the mean.
    refractory
        Of two beats within this many seconds, only the stronger stays.
    """

    name = "afonso"
    length: float = _published(name, "length")
    lax: float = _published(name, "lax")
    strict: float = _published(name, "strict")
    promote: float = _published(name, "promote")
    search_back: float = _published(name, "search_back")
    refractory: float = _published(name, "refractory")


@dataclass(frozen=True)
class Kalman(Detector):
    """The Kalman envelope detector: the smoothed variance of the cleaned signal. Causal; any units.

    Attributes
    ----------
    tau2
        The variance of the steps of the log-variance: less gives a smoother envelope.
    sigma2, wander, mains
        The model of the interference, as in `qrskit.dsp.remove_interference`.
    mu
        The threshold, as a share of the beats' mean envelope.
    alpha
        How far each beat moves that mean, from 0 to 1.
    refractory
        The least time between beats, in seconds.
    patience
        The mean is halved each time this many seconds pass with no beat, up to three times.
    """

    name = "kalman"
    tau2: float = _published(name, "tau2")
    sigma2: float = _published(name, "sigma2")
    wander: float = _published(name, "wander")
    mains: float | None = None
    mu: float = _published(name, "mu")
    alpha: float = _published(name, "alpha")
    refractory: float = _published(name, "refractory")
    patience: float = _published(name, "patience")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mains is not None:
            # The core writes 0 for none, so it knows only the upper end.
            highest = DETECTOR_PARAMETERS[self.name]["mains"][2]
            object.__setattr__(self, "mains", check_number("mains", self.mains, 10, highest, "Hz"))


@dataclass(frozen=True)
class Chen(Detector):
    """Chen, Chen and Chan (2006): wavelet denoising and moving averages. Causal; any units.

    Attributes
    ----------
    highpass
        The length of the mean that the high-pass subtracts, in seconds. It becomes an odd number
        of samples at 200 Hz.
    window
        How long the squares are summed, in seconds.
    alpha
        How far each beat moves the threshold, from 0 to 1.
    gamma
        The threshold, as a share of the beats' peaks.
    refractory
        The least time between beats, in seconds.
    """

    name = "chen"
    highpass: float = _published(name, "highpass")
    window: float = _published(name, "window")
    alpha: float = _published(name, "alpha")
    gamma: float = _published(name, "gamma")
    refractory: float = _published(name, "refractory")


@dataclass(frozen=True)
class Mamemi(Detector):
    """Castells-Rufas and Carrabina (2015): the maximum-mean-minimum filter. Causal; needs mV.

    Attributes
    ----------
    delta
        How fast the followers of the maximum and the minimum sink back, in mV per second.
    sigma
        How many times faster they follow the signal outwards.
    threshold
        The threshold, as a share of the mean height of the last five beats.
    refractory
        For this many seconds a taller peak replaces a beat.
    """

    name = "mamemi"
    delta: float = _published(name, "delta")
    sigma: float = _published(name, "sigma")
    threshold: float = _published(name, "threshold")
    refractory: float = _published(name, "refractory")


@dataclass(frozen=True)
class DualSlope(Detector):
    """Wang, Deepu and Lian (2011): steep, opposite slopes on both sides. Causal; needs mV.

    Attributes
    ----------
    steepness
        The least difference between the two sides' slopes, in mV per second. Steep beats raise it,
        to twice this at most.
    side
        The least slope of each side, in mV per second.
    height
        The least height, as a share of the mean of the last eight beats.
    refractory
        For this many seconds a steeper peak replaces a beat.
    """

    name = "dual_slope"
    steepness: float = _published(name, "steepness")
    side: float = _published(name, "side")
    height: float = _published(name, "height")
    refractory: float = _published(name, "refractory")


PUBLISHED: tuple[type[Detector], ...] = (
    *(PanTompkins, Hamilton, Nygards, Afonso),
    *(Kalman, Chen, Mamemi, DualSlope),
)
DETECTORS: tuple[type[Detector], ...] = (Robust, *PUBLISHED)
# The stream's default comes first.
CAUSAL: tuple[type[Detector], ...] = (PanTompkins, Hamilton, Kalman, Chen, Mamemi, DualSlope)
