"""What the signals tell where labels do not: which look like an ECG, and of how many hearts."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qrskit import _core
from qrskit._base.checks import MAX_LEADS, MIN_FS
from qrskit._base.errors import warn
from qrskit._base.types import Floats, Source
from qrskit._read.leads import Channel, Leads, UndecidedError, listing
from qrskit._read.mapped import FileSource
from qrskit._read.problems import FormatError, NoRateError, OptionError
from qrskit.methods import Robust

Opener = Callable[[float | None, Leads], Source]

# To give a hint, a file that is not mapped is read again, up to this many bytes in all.
_REREAD_BYTES = 256 << 20
_MAX_REREADS = 16
# Where the rate is unknown, one of these is near enough to it.
_TRIAL_RATES = (125.0, 350.0, 1000.0)
_EXCERPT_SECONDS, _EXCERPTS = 10, 3
# The detector is for a human's heart, so a smaller animal's is played back more slowly.
_SPEEDS = (1, 3, 7.5)
_QRS_SECONDS = 0.1
_LEAST_BEATS, _LEAST_BPM, _CLEAR = 4, 20, 0.8
# A QRS complex covers this share of its height within 20 ms, and falls nearly as fast as it rises.
# A pulse wave does neither.
_STEEPNESS, _SYMMETRY, _PULSE_SYMMETRY = 0.4, 0.4, 0.6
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
        seen = np.array(_resembling(source, [source.fs]))
        kept = [
            n for n, verdict in zip(undecided.presumed, seen, strict=True) if verdict != "pulse"
        ]
        if kept and np.sum(seen == "ecg") >= _PRESUMED_SHARE * len(kept):
            if pulses := sorted({*undecided.presumed} - {*kept}):
                warn(f"leaving out {listing(undecided.channels, pulses)}, which look like a pulse")
            return opener(fs, kept) if pulses else source
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        verdicts = dict(_verdicts(opener, fs, undecided.candidates, size))
    alike = sorted(number for number, verdict in verdicts.items() if verdict == "ecg")
    if alike:
        verb = "looks" if len(alike) == 1 else "look"
        raise OptionError(f"{undecided}; {listing(undecided.channels, alike)} {verb} like an ECG")
    all_seen = len(verdicts) == len(undecided.candidates) > 0
    raise OptionError(f"{undecided}{'; none looks like an ECG' if all_seen else ''}")


def _verdicts(
    opener: Opener, fs: float | None, numbers: Sequence[int], size: int
) -> Iterator[tuple[int, str]]:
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


def _resembling(source: Source, rates: list[float]) -> list[str]:
    """Of each lead, ``ecg`` if any excerpt is one, and else ``pulse`` or nothing."""
    excerpts = [(fs, excerpt) for fs in rates for excerpt in _excerpts(source, fs, _EXCERPTS)]
    seen = [{_beats(some[:, n], fs)[0] for fs, some in excerpts} for n in range(len(source.leads))]
    return ["ecg" if "ecg" in verdicts else max(verdicts, default="") for verdicts in seen]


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
        found = {number: _beats(known[:, number], source.fs)[1] for number in named}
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


def _beats(lead: Floats, fs: float) -> tuple[str, Floats]:
    """What some seconds of signal are, an ``ecg``, a ``pulse`` or neither; and the beats' times."""
    lead = lead[np.abs(lead) < _LARGEST]
    verdict = ""
    for rate in (fs / speed for speed in _SPEEDS if fs / speed >= MIN_FS):
        if len(lead) < rate or len(np.unique(lead)) < _LEAST_LEVELS:
            break
        peaks, _, _, quality, _ = _core.detect(lead[:, None], rate, Robust(), 1)
        half = round(_QRS_SECONDS * rate)
        peaks = peaks[(quality > _CLEAR) & (peaks >= half) & (peaks < len(lead) - half)]
        if len(peaks) < max(_LEAST_BEATS, len(lead) / rate / 60 * _LEAST_BPM):
            continue
        complex_ = np.median(sliding_window_view(lead, 2 * half + 1)[peaks - half], axis=0)
        step = max(1, round(rate / 50))
        slopes = complex_[step:] - complex_[:-step]
        steepest, symmetry = np.abs(slopes).max(), min(slopes.max(), -slopes.min())
        if steepest > _STEEPNESS * np.ptp(complex_) and symmetry > _SYMMETRY * steepest:
            return "ecg", peaks / fs
        verdict = "pulse" if symmetry < _PULSE_SYMMETRY * steepest else verdict
    return verdict, np.empty(0)
