"""What the signals tell where labels do not: which look like an ECG, and of how many hearts."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qrskit._base.checks import MAX_LEADS
from qrskit._base.types import Floats, Source
from qrskit._read.leads import Channel, Leads, UndecidedError, listing
from qrskit._read.mapped import FileSource
from qrskit._read.problems import FormatError, NoRateError, OptionError

Opener = Callable[[float | None, Leads], Source]

# To give a hint, a file that is not mapped is read again, up to this many bytes in all.
_REREAD_BYTES = 256 << 20
_MAX_REREADS = 16
# Where the rate is unknown, one of these is near enough to it.
_TRIAL_RATES = (125.0, 350.0, 1000.0)
_EXCERPT_SECONDS, _EXCERPTS = 10, 3
_WORKING_RATE = 125
# No two beats are closer than the first, and a QRS complex lies within the second of its middle.
_REFRACTORY_SECONDS, _QRS_SECONDS = 0.22, 0.06
_LEAST_BEATS, _LEAST_BPM = 4, 28
# The complexes' least share of the squared slope, and their least correlation with each other.
_QRS_SHARE, _LIKENESS = 0.6, 0.85
# A pulse wave falls much more slowly than it rises. A QRS complex does not.
_SYMMETRY = 0.4
_LEAST_LEVELS = 12
_PRESUMED_SHARE = 2 / 3
_LARGEST = 1e30
# In two leads of one heart, nearly all beats are this close. In two hearts, a third are by chance.
_TOGETHER_SECONDS, _TOGETHER_SHARE = 0.13, 0.6
_STEADY_SECONDS = 0.02
_COMPARED_EXCERPTS, _COMPARED_BEATS, _MOST_HEARTS = 8, 20, 8


def open_deciding(opener: Opener, fs: float | None, leads: Leads, size: int) -> Source:
    """Open a recording of ``size`` bytes. If its labels do not decide, look at the signals."""
    try:
        return opener(fs, leads)
    except UndecidedError as error:
        undecided = error
    if 0 < len(undecided.presumed) <= MAX_LEADS:
        source = opener(fs, undecided.presumed)
        if np.mean(_resembling(source, [source.fs])) >= _PRESUMED_SHARE:
            return source
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        verdicts = dict(_verdicts(opener, fs, undecided.candidates, size))
    alike = sorted(number for number, is_alike in verdicts.items() if is_alike)
    if alike:
        verb = "looks" if len(alike) == 1 else "look"
        raise OptionError(f"{undecided}; {listing(undecided.channels, alike)} {verb} like an ECG")
    all_seen = len(verdicts) == len(undecided.candidates) > 0
    raise OptionError(f"{undecided}{'; none looks like an ECG' if all_seen else ''}")


def _verdicts(
    opener: Opener, fs: float | None, numbers: Sequence[int], size: int
) -> Iterator[tuple[int, bool]]:
    """Channels are opened together where they can be, and otherwise in halves."""
    waiting = [numbers[at : at + MAX_LEADS] for at in range(0, len(numbers), MAX_LEADS)]
    rereads = min(_MAX_REREADS, _REREAD_BYTES // max(size, 1))
    while waiting and rereads > 0:
        some, source, rates = waiting.pop(0), None, []
        with suppress(FormatError, OptionError):
            try:
                source = opener(fs, some)
                rates = [source.fs]
            except NoRateError:
                source, rates = opener(_TRIAL_RATES[0], some), list(_TRIAL_RATES)
        rereads -= not isinstance(source, FileSource)
        if source is not None:
            yield from zip(some, _resembling(source, rates), strict=True)
        elif len(some) > 1:
            waiting += [some[: len(some) // 2], some[len(some) // 2 :]]


def _resembling(source: Source, rates: list[float]) -> list[bool]:
    verdicts = np.zeros(len(source.leads), bool)
    for fs in rates:
        for excerpt in _excerpts(source, fs, _EXCERPTS):
            verdicts |= [looks_like_ecg(lead, fs) for lead in excerpt.T]
    return verdicts.tolist()


def _excerpts(source: Source, fs: float, most: int) -> Iterator[Floats]:
    count = min(source.length, round(_EXCERPT_SECONDS * fs))
    pieces = min(most, -(-source.length // max(count, 1)))
    for start in np.linspace(0, source.length - count, pieces + 2, dtype=int)[1:-1]:
        yield np.asarray(source.read(int(start), int(start) + count), float)


def has_several_hearts(source: Source) -> bool:
    """Whether two channels each show an ECG, and beat at different times.

    Studies of pairs and groups record everyone in one file. Leads such as II and V1 are not tested.
    """
    named = [n for n, name in enumerate(source.leads) if Channel(name).says_ecg][:_MOST_HEARTS]
    if len(named) < 2:
        return False
    lags: dict[tuple[int, int], list[float]] = {pair: [] for pair in combinations(named, 2)}
    for excerpt in _excerpts(source, source.fs, _COMPARED_EXCERPTS):
        known = excerpt[(np.abs(excerpt[:, named]) < _LARGEST).all(axis=1)]
        found = {number: _beat_times(known[:, number], source.fs) for number in named}
        for pair, some in lags.items():
            fewer, more = sorted((found[number] for number in pair), key=len)
            some += [np.abs(more - time).min() for time in fewer]
        if all(some and np.ptp(some) < _STEADY_SECONDS for some in lags.values()):
            return False
    enough = (np.array(some) for some in lags.values() if len(some) >= _COMPARED_BEATS)
    return not all(map(_beat_together, enough))


def _beat_together(lags: Floats) -> bool:
    # One lead may show a pacing spike, and the other the complex a fixed time later.
    is_tied = (lags < _TOGETHER_SECONDS) | (np.abs(lags - np.median(lags)) < _STEADY_SECONDS)
    return bool(is_tied.mean() >= _TOGETHER_SHARE)


def looks_like_ecg(lead: Floats, fs: float) -> bool:
    """Whether some seconds of signal have brief, steep and alike complexes at a heart's rate."""
    return len(_beat_times(lead[np.abs(lead) < _LARGEST], fs)) > 0


def _beat_times(lead: Floats, fs: float) -> Floats:
    """The times of such complexes in seconds; none if the signal does not look like an ECG."""
    if len(lead) < fs or len(np.unique(lead)) < _LEAST_LEVELS:
        return np.empty(0)
    factor = max(1, round(fs / _WORKING_RATE))
    coarse, rate = lead[: len(lead) // factor * factor].reshape(-1, factor).mean(1), fs / factor
    # Summing over 20 ms takes out most mains hum.
    slope = np.convolve(np.diff(coarse), np.ones(max(1, round(rate / 50))), "same")
    reach, half = round(_REFRACTORY_SECONDS * rate), round(_QRS_SECONDS * rate)
    steep = np.abs(slope)
    is_top = steep == sliding_window_view(np.pad(steep, reach), 2 * reach + 1).max(1)
    tops = np.flatnonzero(is_top & (steep > 0.4 * np.quantile(steep[is_top], 0.85)))
    tops = tops[(tops >= half) & (tops < len(slope) - half)]
    if len(tops) < max(_LEAST_BEATS, len(lead) / fs / 60 * _LEAST_BPM):
        return np.empty(0)
    complexes = sliding_window_view(slope, 2 * half + 1)[tops - half]
    sizes = np.linalg.norm(complexes, axis=1)
    likeness = (complexes / sizes[:, None]) @ (complexes / sizes[:, None]).T
    np.fill_diagonal(likeness, -1)
    rise, fall = np.median(complexes.max(1)), -np.median(complexes.min(1))
    is_ecg = (
        (sizes**2).sum() > _QRS_SHARE * (slope**2).sum()
        and np.median(likeness.max(1)) > _LIKENESS
        and min(rise, fall) > _SYMMETRY * max(rise, fall)
    )
    return tops / rate if is_ecg else np.empty(0)
