"""Examples with no signal: real and simulated beat times, with a chest strap's mistakes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from qrskit._base.types import Floats
from support.databases import DATA
from training.classes import healthy, rhythms
from training.classes.example import Example
from training.classes.subjects import UNKNOWN
from training.rhythm.series import databases, livelier
from training.synthetic import log_uniform

# The beats in a stretch, the stretches of each record, and the simulated ones.
_STRETCH, _STRETCHES, _SIMULATED = 150, 40, 4000
_MISPLACED, _LONG = 0, 1


@dataclass(frozen=True)
class _Beats:
    """``artifact`` says if each interval is misplaced, and if it is long; NaN for unknown."""

    name: str
    time: Floats
    label: NDArray[np.str_]
    artifact: Floats

    def rows(self, rows: np.ndarray) -> "_Beats":
        return _Beats(self.name, self.time[rows], self.label[rows], self.artifact[rows])


def _true_beats(name: str, time: Floats, label: NDArray[np.str_]) -> _Beats:
    """A real pause or blocked beat looks the same as a missed beat, so it teaches nothing."""
    logs = np.log(np.diff(time, prepend=2 * time[0] - time[1]))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(logs, 3, "reflect"), 7)
    artifact = np.zeros((len(time), 2))
    is_long = (logs > np.median(around, 1) + 0.5) & np.isin(np.roll(label, 1), ["N", UNKNOWN])
    artifact[is_long, _LONG] = np.nan
    # An interpolated beat looks the same as a false mark, which is far commoner.
    both = np.logaddexp(logs, np.roll(logs, -1))
    is_interpolated = (label == "V") & (
        both < np.minimum(np.roll(logs, 1), np.roll(logs, -2)) + 0.2
    )
    is_interpolated &= (np.roll(label, 1) == "N") & (np.roll(label, -1) == "N")
    artifact[is_interpolated | np.roll(is_interpolated, 1), _MISPLACED] = np.nan
    return _Beats(name, time, np.where(is_interpolated, UNKNOWN, label), artifact)


def _with_mistakes(rng: Generator, beats: _Beats) -> _Beats:
    """Some beats are missed, above all ventricular ones, or marked late. Some marks are false."""

    def chosen(most: float, count: int) -> np.ndarray:
        flags = rng.random(count) < most * rng.random() ** 2
        flags[:1] = flags[-2:] = False
        return flags

    missed = chosen(0.05, len(beats.time))
    missed[1:] |= missed[:-1] & (rng.random(len(missed) - 1) < 0.25)
    is_single = (np.roll(beats.label, 2) != "V") & (np.roll(beats.label, -2) != "V")
    missed |= (beats.label == "V") & is_single & (rng.random() < 0.3)
    missed[[0, -1]] = False
    beats.artifact[1:][missed[:-1], _LONG] = 1
    beats.label[1:][missed[:-1]] = "N"
    time, label, artifact = (x[~missed] for x in (beats.time, beats.label, beats.artifact))

    rr = np.diff(time, append=time[-1] + 1)
    is_plain = (label == "N") & (np.roll(label, 1) == "N") & (np.roll(label, -1) == "N")
    late = chosen(0.04, len(time)) & is_plain
    time[late] += rr[late] * rng.uniform(0.1, 0.45, late.sum())
    artifact[late | np.roll(late, 1), _MISPLACED] = 1

    # A false mark splits an interval, or a stray short interval delays all that follows.
    rr, after = np.diff(time), np.flatnonzero(chosen(0.04, len(time) - 1))
    is_stray = rng.random(len(after)) < 0.3
    shares = np.where(
        is_stray, rng.uniform(0.15, 0.45, len(after)), rng.uniform(0.08, 0.92, len(after))
    )
    false = rr[after] * shares
    rr[after[~is_stray]] -= false[~is_stray]
    artifact[after[~is_stray] + 1, _MISPLACED] = 1
    label[after[~is_stray] + 1] = "N"
    return _Beats(
        beats.name,
        np.append(0, np.cumsum(np.insert(rr, after, false))),
        np.insert(label, after + 1, "Q"),
        np.insert(artifact, after + 1, (1, 0), axis=0),
    )


def _volunteers() -> Iterator[_Beats]:
    """The healthy people of gudb. A few of their marks are missed or misplaced."""
    for path in sorted(DATA.glob("gudb/[0-9]*.txt")):
        time = np.unique(np.loadtxt(path)) / 250
        beats = _true_beats(f"gudb/{path.name[:2]}", time, np.full(len(time), "N"))
        changes = np.abs(np.diff(np.log(np.diff(time)), prepend=np.nan, append=np.nan))
        is_odd = changes > max(0.12, 6 * np.nanmedian(changes))
        beats.artifact[is_odd | np.roll(is_odd, 1)] = np.nan
        yield beats


def _holters(rng: Generator) -> Iterator[_Beats]:
    for series in databases():
        # The marks of svdb and mitdb were checked beat by beat, so each is used several times.
        for _ in range(min(_STRETCHES, 3 * len(series.time) // _STRETCH)):
            start = rng.integers(len(series.time) - _STRETCH)
            parts = [series.rows(slice(start, start + _STRETCH)), livelier(series, rng)]
            for part in filter(None, parts):
                rr = np.diff(part.time)
                if (
                    not np.any((part.af == 1) | (part.label == "Q"))
                    and 0.1 < rr.min() <= rr.max() < 10
                ):
                    yield _true_beats(series.name, part.time * rng.uniform(0.85, 1.2), part.label)


def _simulated(rng: Generator) -> Iterator[_Beats]:
    for number in range(_SIMULATED):
        count = int(rng.choice([20, _STRETCH, _STRETCH]))
        if rng.random() < 0.5:
            rr, label = rhythms.made_up_rhythm(rng, count)
        else:
            rr = rng.choice([healthy.exercise, healthy.deep_breathing])(rng, count)
            rr, label = (
                rhythms.with_ectopy(rng, rr) if rng.random() < 0.25 else (rr, np.full(count, "N"))
            )
        time = np.cumsum(rr) + rng.normal(0, log_uniform(rng, 0.0003, 0.006), count)
        yield _true_beats(f"simulated/{number}", time, label)


def timing_examples(rng: Generator) -> Iterator[Example]:
    """Of every subject that may train."""
    volunteers = list(_volunteers())
    versions = [replace(x, time=x.time * rng.uniform(0.8, 1.15)) for x in volunteers * 4]
    for beats in (*_holters(rng), *versions, *_simulated(rng)):
        beats = beats.rows(np.arange(len(beats.time)))
        beats = _with_mistakes(rng, beats) if rng.random() < 0.4 else beats
        arrays = {"rr": np.diff(beats.time, prepend=np.nan)}
        yield Example(beats.name, "timing", arrays, beats.label, beats.artifact)
    for beats in volunteers:
        arrays = {"rr": np.diff(beats.time, prepend=np.nan)}
        yield Example(beats.name, "volunteer", arrays, beats.label, beats.artifact)
