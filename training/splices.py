"""Rhythms that the databases have too little of, spliced from their own beats."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from qrskit._base.types import Floats
from training import synthetic
from training.sources import Piece
from training.synthetic import log_uniform


def _insert(rng: Generator, piece: Piece, signal: Floats, beats: Floats) -> tuple[Piece, int]:
    """Puts ``signal`` between a T wave and the next P wave, and says at which sample."""
    inside = piece.beats[(piece.beats > 0) & (piece.beats < piece.signal.shape[1])]
    first = rng.integers(len(inside) - 1)
    cut = int(0.38 * inside[first] + 0.62 * inside[first + 1])
    before, after = piece.signal[:, :cut], piece.signal[:, cut:]
    moved = piece.beats + signal.shape[1] * (piece.beats > cut)
    joined = np.hstack([before, after[:, :1] + signal, after])
    return Piece(joined, piece.fs, np.sort(np.r_[moved, cut + beats]), speed=piece.speed), cut


def can_splice(piece: Piece) -> bool:
    length = piece.signal.shape[1]
    in_flutter = np.any((piece.flutter[:, 1] > 0) & (piece.flutter[:, 0] < length))
    has_beats = np.count_nonzero((piece.beats > 0) & (piece.beats < length)) >= 2
    return bool(has_beats and not in_flutter and np.isfinite(piece.signal).all())


def with_pause(rng: Generator, piece: Piece) -> Piece:
    """A stretch with no beat, from silent to so loud that it could hide some."""
    length, loudness = int(log_uniform(rng, 1.5, 25) * piece.fs), log_uniform(rng, 0.001, 1.5)
    loudness *= rng.choice([1, 0.03]) if loudness > 0.04 else 1
    hiss = rng.normal(0, loudness, (len(piece.signal), length))
    size = np.ptp(piece.signal, axis=1, keepdims=True)
    spliced, cut = _insert(rng, piece, hiss * size, np.empty(0))
    if loudness > 0.12:
        spliced.spoiled = np.array([[cut, cut + length]], float)
    return spliced


def fast_run(
    rng: Generator,
    whole: Piece,
    beats: Floats,
    mixture: Floats,
    interval: float,
    count: int | None = None,
) -> tuple[Floats, Floats]:
    """The signal and the peaks of a run of some of the ``beats``, of one shape or many."""
    fs = whole.fs
    time = np.arange(-int(0.16 * fs), int(0.5 * fs)) / fs
    # The complex narrows a little with the rate, and the T wave draws much closer.
    pace = (interval / 0.55) ** rng.uniform(0.3, 0.9)
    source = np.where(time < 0.07, time / pace**0.3, 0.07 / pace**0.3 + (time - 0.07) / pace)
    waves = []
    for shape in range(rng.choice([1, 4], p=[0.7, 0.3])):
        at = np.rint(rng.choice(beats) + source.clip(-0.16, 0.46) * whole.fs)
        axis = mixture + rng.normal(0, 0.7 * (shape > 0), mixture.shape)
        wave = axis @ whole.signal[:, at.astype(int).clip(0, whole.signal.shape[1] - 1)]
        waves.append(wave - np.linspace(wave[:, 0], wave[:, -1], len(time)).T)

    count = count or int(log_uniform(rng, 3, 70))
    drift = np.linspace(1, rng.uniform(0.9, 1.15), count)
    intervals = interval * drift * rng.normal(1, log_uniform(rng, 0.005, 0.08), count)
    starts = np.rint((np.cumsum(intervals) - intervals[0]) * fs).astype(int)
    sway = rng.uniform(0, 0.35) * np.sin(np.arange(count) * rng.uniform(0.2, 1.2))
    heights = log_uniform(rng, 0.5, 1.8) * (1 + sway + rng.normal(0, 0.05, count))
    size = np.ptp(waves[0], axis=1, keepdims=True) * log_uniform(rng, 0.002, 0.02)
    run = size * rng.normal(size=(len(size), starts[-1] + len(time)))
    for start, height in zip(starts, heights, strict=True):
        run[:, start : start + len(time)] += height * waves[rng.integers(len(waves))]
    return run, starts + float(int(0.16 * fs))


def with_run(rng: Generator, piece: Piece, whole: Piece, mixture: Floats) -> Piece:
    """A run at 110 to 300 bpm of the ``whole`` record's ventricular beats."""
    run, beats = fast_run(rng, whole, whole.ventricular, mixture, log_uniform(rng, 0.2, 0.55))
    if len(beats) > 12 and rng.random() < 0.3:
        last = int(beats[-1] - beats[0])
        return Piece(run, piece.fs, beats).cut(int(rng.uniform(0.3, 0.7) * piece.fs), last)
    return _insert(rng, piece, run, beats)[0]


def with_smooth_run(rng: Generator, piece: Piece, sizes: Floats) -> Piece:
    """A few seconds of the tachycardia that leads into fibrillation: fast, wide and ever changing.

    ``sizes`` are those of the complexes in each lead.
    """
    seconds = log_uniform(rng, 1.2, 8)
    waves, times = synthetic.tachycardia(rng, seconds, len(sizes), unevenness=0.12)
    times = times[(times > 0.15) & (times < seconds - 0.15)]
    time = np.arange(int(seconds * piece.fs)) / piece.fs
    run = np.array([np.interp(time * synthetic.FS, np.arange(len(wave)), wave) for wave in waves])
    heights = np.exp(rng.normal(0, rng.uniform(0.05, 0.35), len(times)))
    corners = np.r_[times[0] - 0.14, times, times[-1] + 0.14]
    run *= np.interp(time, corners, np.r_[0, heights, 0])
    run += rng.normal(0, log_uniform(rng, 0.003, 0.04), run.shape)
    run *= sizes[:, None] * log_uniform(rng, 0.25, 1.3) * rng.choice([-1, 1])
    return _insert(rng, piece, run, times * piece.fs)[0]


def with_uneven_beats(rng: Generator, piece: Piece) -> Piece:
    """The ventricular beats and their T waves, made much larger or smaller than the others."""
    gain, time = np.ones(piece.signal.shape[1]), np.arange(piece.signal.shape[1]) / piece.fs
    extra = log_uniform(rng, 0.35, 4) - 1
    for beat in piece.ventricular / piece.fs:
        share = np.interp(time - beat, [-0.2, -0.1, 0.36, 0.5], [0, 1, 1, 0])
        gain = np.where(share > np.abs((gain - 1) / extra), 1 + extra * share, gain)
    baseline = np.median(piece.signal, axis=1, keepdims=True)
    return replace(piece, signal=baseline + (piece.signal - baseline) * gain)


def with_foreign_beats(rng: Generator, piece: Piece, donor: Piece, sizes: Floats) -> Piece:
    """Another heart's ventricular beat, stretched, put between some beats or in their place.

    ``sizes`` are those of the complexes in each lead.
    """
    fs, stretch, length = piece.fs, log_uniform(rng, 0.85, 1.6), piece.signal.shape[1]
    lead_in = int(0.13 * stretch * fs)
    time = np.arange(-lead_in, int(0.42 * stretch**0.5 * fs)) / fs
    source = np.interp(time, [time[0], 0.08 * stretch, time[-1]], [-0.13, 0.08, 0.42])
    mixture = rng.normal(size=(len(sizes), len(donor.signal)))
    # Real beats of one shape differ a little, so each copy is made from one of a few.
    first = rng.integers(len(donor.ventricular))
    waves = []
    for beat in donor.ventricular[first : first + rng.integers(1, 4)]:
        at = beat + source * donor.fs
        span = np.arange(at[0], at[-1] + 2).astype(int).clip(0, donor.signal.shape[1] - 1)
        wave = np.array([np.interp(at, span, lead) for lead in mixture @ donor.signal[:, span]])
        wave -= np.linspace(wave[:, 0], wave[:, -1], len(time)).T
        waves.append(wave / (np.ptp(wave, axis=1, keepdims=True) + 1e-9))
    heights = sizes * log_uniform(rng, 0.7, 3.5) * np.exp(rng.normal(0, 0.25, len(sizes)))
    coupling, share = rng.uniform(0.34, 0.55) * fs, log_uniform(rng, 0.05, 0.5)

    signal, beats = piece.signal.copy(), list(piece.beats)
    for index in np.flatnonzero(rng.random(len(beats) - 1) < share):
        before, after = piece.beats[index : index + 2]
        peak = int(before + coupling * rng.normal(1, 0.04))
        span = np.arange(len(time)) + peak - lead_in
        if span[0] < 0 or span[-1] >= length or after - peak < 0.1 * fs:
            continue
        if after - peak < 0.85 * (span[-1] - peak) or rng.random() < 0.3:
            # The next beat falls in the compensatory pause, so it and its T wave are taken away.
            later = piece.beats[index + 2] if index + 2 < len(piece.beats) else np.inf
            start, stop = (
                int(after - 0.09 * fs),
                int(after + min(0.45 * fs, 0.65 * (later - after))),
            )
            if stop >= length or np.isnan(beats[index]):
                continue
            signal[:, start:stop] = np.linspace(signal[:, start], signal[:, stop], stop - start).T
            beats[index + 1] = np.nan
        signal[:, span] += heights[:, None] * waves[rng.integers(len(waves))]
        beats.append(peak)
    return replace(piece, signal=signal, beats=np.sort(np.compress(~np.isnan(beats), beats)))


def with_small_complexes(rng: Generator, piece: Piece) -> Piece:
    """Complexes shrunk until the T waves are as tall or taller, as in many a wearable's lead."""
    fs, length = piece.fs, piece.signal.shape[1]
    beats = np.setdiff1d(piece.beats, piece.ventricular)
    reach, gain = int(rng.uniform(0.07, 0.09) * fs), log_uniform(rng, 0.1, 0.5)
    # Ventricular beats keep their size, and must not dwarf the others.
    gain = max(gain, 0.35) if len(piece.ventricular) else gain
    first = np.clip(beats.astype(int) - reach, 0, length - 1)
    last = np.clip(beats.astype(int) + reach, 0, length - 1)
    signal = piece.signal.copy()
    for start, stop in zip(first, last + 1, strict=True):
        line = np.linspace(signal[:, start], signal[:, stop - 1], stop - start).T
        signal[:, start:stop] = line + gain * (signal[:, start:stop] - line)
    return replace(piece, signal=signal)


def across_the_qrs_axis(rng: Generator, piece: Piece) -> Floats:
    """Weights of the leads for one in which the T waves are tall beside the complexes."""
    fs, signal = piece.fs, np.nan_to_num(piece.signal)
    beats = piece.beats[(piece.beats > 0.1 * fs) & (piece.beats < signal.shape[1] - 0.45 * fs)]
    mixtures = rng.normal(size=(rng.choice([5, 20]), len(signal)))
    if not len(beats):
        return mixtures[:1]

    def sizes(start: float, end: float) -> Floats:
        window = beats.astype(int)[:, None] + np.arange(int(start * fs), int(end * fs))
        return np.ptp(mixtures @ signal[:, window].mean(1), axis=1) + 1e-9

    return mixtures[[np.argmax(sizes(0.12, 0.42) / sizes(-0.05, 0.05))]]
