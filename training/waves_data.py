"""Training examples for the P and T waves: LUDB's beats, taken apart, bent, joined and noised."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import firwin, lfilter, oaconvolve, resample_poly

from qrskit import _core
from qrskit.evaluate import read_wave_marks
from training.network import Array

RATE, LENGTH, ONSET, LEAST_COVERAGE = _core.WAVE_WINDOW
# The time of each end of a window's slopes, in seconds from the QRS onset.
TIMES = ((np.arange(LENGTH + 1) - ONSET) / RATE).astype(np.float32)
MIDDLES = TIMES[1:] - np.float32(0.5 / RATE)
# LUDB's rate. Beats are stored at half of it, with these many samples around the QRS onset.
FS, BEFORE, AFTER = 500, 180, 280
STORED = np.arange(-BEFORE, AFTER) / (FS / 2)
# The columns of a beat's marks.
P_ON, P_PEAK, P_OFF, QRS_ON, QRS_PEAK, QRS_OFF, T_ON, T_PEAK, T_OFF = range(9)
# How far a lead's limits are drawn toward the median of all leads'.
CONSENSUS = 0.3
# Leads that are made from two of a record's own, for each record.
MIXED_LEADS = 8
# The numbers of beats whose mean noise is simulated.
COUNTS = (1, 2, 3, 5, 7, 9, 12, 20, 40, 64)


class Beats(NamedTuple):
    """A row for each beat or mean beat in each lead. Times are in seconds from the QRS onset."""

    # As recorded, what belongs to the ventricles, and what to the atria; in QRS heights.
    whole: Array
    ventricular: Array
    atrial: Array
    marks: Array
    # The end of the complex before, the start of the next, and the RR interval before.
    neighbours: Array
    counts: Array
    # How often it is picked.
    shares: Array


def known_mean(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The mean of what is not NaN, and NaN where nothing is."""
    count = np.isfinite(values).sum(axis)
    return np.where(count > 0, np.nansum(values, axis) / np.maximum(count, 1), np.nan)


def record_marks(path: Path, leads: list[str]) -> np.ndarray:
    """Leads by beats by marks in samples, for the beats that are marked in lead II."""
    by_lead = [read_wave_marks(path, lead) for lead in leads]
    peaks = by_lead[1][:, QRS_PEAK]
    marks = np.full((len(leads), len(peaks), 9), np.nan)
    for lead, rows in enumerate(by_lead):
        for row in rows:
            if (distances := np.abs(peaks - row[QRS_PEAK])).min() < 0.12 * FS:
                marks[lead, distances.argmin()] = row
    usual = np.ma.median(np.ma.masked_invalid(marks), axis=0).filled(np.nan)
    limits = [P_ON, P_OFF, QRS_ON, QRS_OFF, T_ON, T_OFF]
    marks[..., limits] += CONSENSUS * (usual - marks)[..., limits]
    return marks


def mix_leads(
    signals: np.ndarray, marks: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The leads and some sums of two, in which each wave's marks follow its taller part."""
    pairs = rng.integers(len(signals), size=(MIXED_LEADS, 2))
    gains = rng.uniform(0.4, 1, (MIXED_LEADS, 2)) * rng.choice([-1, 1], (MIXED_LEADS, 2))
    at = np.nan_to_num(marks).astype(int)
    levels = np.take_along_axis(signals, at.reshape(len(at), -1), 1).reshape(*at.shape[:2], 3, 3)
    heights = (levels[..., 1] - levels[..., ::2].mean(-1)).mean(1)[pairs] * gains[..., None]
    # A sum in which the waves cancel has little to do with either lead's marks.
    kept = (np.abs(heights.sum(1)) >= 0.5 * np.abs(heights).max(1)).all(1)
    weights = np.repeat(heights**2 + 1e-12, 3, axis=2)[:, :, None]
    mixed = (marks[pairs] * weights).sum(1) / weights.sum(1)
    sums = np.einsum("ml,mlt->mt", gains, signals[pairs])
    return np.concatenate([signals, sums[kept]]), np.concatenate([marks, mixed[kept]])


def like_beats(slopes: np.ndarray, peaks: np.ndarray) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    """Each set of beats that look alike in all leads and are equally early, and their alignment."""
    reach, lags = 50, np.arange(-40, 41)
    cuts = sliding_window_view(slopes, 2 * reach, axis=1)[:, peaks[:, None] + lags - reach]
    cuts = cuts.transpose(1, 2, 0, 3).reshape(len(peaks), len(lags), -1)
    cuts = cuts / np.linalg.norm(cuts, axis=2, keepdims=True)
    intervals = np.diff(peaks)
    early = np.r_[False, intervals < 0.8 * np.median(intervals)]
    left = np.ones(len(peaks), bool)
    while left.any():
        likeness = cuts @ cuts[first := left.argmax(), len(lags) // 2]
        rows = np.flatnonzero(left & (likeness.max(1) > 0.85) & (early == early[first]))
        left[rows] = False
        yield rows, peaks[rows] + lags[likeness[rows].argmax(1)]


def stored(
    slopes: np.ndarray, marks: np.ndarray, neighbours: np.ndarray, count: int
) -> list[Array]:
    """One beat's row of `Beats`, from its slopes at the stored times."""
    # The atria get the end of the stretch between the T wave and the next P wave.
    next_onset = neighbours[1] + np.nan_to_num(marks[P_ON], nan=-0.03)
    lead_in = np.clip(0.3 * (next_onset - np.nan_to_num(marks[T_OFF], nan=0.4)), 0.01, 0.12)
    first = np.nan_to_num(marks[P_ON] - lead_in, nan=min(neighbours[0] + 0.33, -0.1))
    last = np.fmax(next_onset - lead_in, marks[T_OFF] + 0.01)
    border = np.clip(STORED / 0.016 + 1.5, 0, 1)
    parts = (
        slopes,
        slopes * border * np.clip((last - STORED) / 0.03 + 0.5, 0, 1),
        slopes * (1 - border) * np.clip((STORED - first) / 0.02 + 0.5, 0, 1),
    )
    levels = np.cumsum(parts, axis=1)
    levels /= np.ptp(levels[0, BEFORE : BEFORE + int(marks[QRS_OFF] * FS / 2) + 1])
    return [*levels, marks, neighbours, np.float32(count)]


def record_beats(path: Path, rng: np.random.Generator) -> Iterable[list[Array]]:
    record, pad = wfdb.rdrecord(str(path)), 4 * AFTER
    # The core's low-pass filter, and its interpolation.
    taps = np.convolve(firwin(25, 37.5, window=("kaiser", 4), fs=FS), [1, 2, 3, 2, 1]) / 9
    signals = np.pad(record.p_signal.T, [(0, 0), (pad, pad)], mode="edge")
    signals = oaconvolve(signals, taps[None], mode="same", axes=1)
    signals, marks = mix_leads(signals, record_marks(path, record.sig_name) + pad, rng)
    slopes = signals - np.roll(signals, 2, axis=1)
    peaks = marks[1, :, QRS_PEAK].astype(int)
    onsets, offsets = (known_mean(marks[..., column]) for column in (QRS_ON, QRS_OFF))
    # The beats before the first mark and after the last are taken to be on time.
    usual = np.median(np.diff(peaks))
    around = np.c_[np.r_[offsets[0] - usual, offsets[:-1]], np.r_[onsets[1:], onsets[-1] + usual]]
    intervals = np.r_[usual, np.diff(peaks)] / FS
    has_p = np.isfinite(marks[1, :, P_ON]).any()
    for rows, aligned in like_beats(slopes[:12], peaks):
        for lead, (lead_slopes, lead_marks) in enumerate(zip(slopes, marks, strict=True)):
            mean = known_mean(lead_marks[rows] - aligned[:, None])
            lacks_p = np.isnan(mean[P_ON]) and has_p and (0 in rows or lead != 1)
            if np.isnan(mean[QRS_ON:]).any() or lacks_p:
                continue
            starts = aligned + round(mean[QRS_ON])
            mean = (mean - round(mean[QRS_ON])) / FS
            own = (lead_marks[rows] - starts[:, None]) / FS
            neighbours = np.c_[(around[rows] - starts[:, None]) / FS, intervals[rows]]
            seen = (neighbours[:, :1] < STORED) & (neighbours[:, 1:2] > STORED)
            cuts = lead_slopes[starts[:, None] + 2 * np.arange(-BEFORE, AFTER)] * seen
            # Most recordings have lead II or one like it.
            share = (4 if lead == 1 else 1 if lead < 12 else 0.6) * np.sqrt(len(rows) / len(peaks))
            template = cuts.sum(0) / np.maximum(seen.sum(0), 1)
            yield [*stored(template, mean, np.median(neighbours, 0), len(rows)), np.float32(share)]
            if len(rows) > 1:
                for row in rng.permutation(len(rows))[:3]:
                    both = np.where(np.isnan(own[row]), mean, 0.3 * own[row] + 0.7 * mean)
                    yield [*stored(cuts[row], both, neighbours[row], 1), np.float32(share / 12)]


def read_beats(data: Path, records: Iterable[str]) -> Beats:
    rng = np.random.default_rng(0)
    rows = [row for name in records for row in record_beats(data / "ludb" / name, rng)]
    return Beats(*(np.array(column, np.float32) for column in zip(*rows, strict=True)))


class Noises(NamedTuple):
    """For each kind and each of `COUNTS`, many means of that many windows of slopes."""

    means: Array
    # Their standard errors, as the core estimates them before and after the complex.
    errors: Array


def atrial_activity(rng: np.random.Generator) -> np.ndarray:
    """Ten minutes of the waves of fibrillation and flutter, at `RATE`."""
    pieces = []
    for _ in range(60):
        drift = lfilter([0.2], [1, -0.98], rng.normal(size=(2, int(10 * RATE))))
        phase = np.cumsum(rng.uniform(4, 8.5) * (1 + rng.uniform(0, 0.3) * drift[0])) / RATE
        shape = rng.uniform(0, 0.9) ** np.arange(3) / np.arange(1, 4)
        waves = shape @ np.sin(
            2 * np.pi * np.arange(1, 4)[:, None] * phase + rng.random((3, 1)) * 3
        )
        pieces.append(waves * (1 + 0.4 * drift[1]))
    return np.concatenate(pieces)


def make_noises(recorded: list[Array], rng: np.random.Generator) -> Noises:
    """From electrode motion, muscle noise and wander at `FS`; then white noise and fibrillation."""
    taps = firwin(25, 37.5, window=("kaiser", 4), fs=FS)
    white = rng.normal(size=300 * FS)
    kinds = [resample_poly(noise, 1, int(FS / RATE), window=taps) for noise in [*recorded, white]]
    means = np.empty((len(kinds) + 1, len(COUNTS), 1500, LENGTH), np.float32)
    errors = np.zeros((*means.shape[:3], 2), np.float32)
    for kind, noise in enumerate([*kinds, atrial_activity(rng)]):
        size = noise[: len(noise) // 125 * 125].reshape(-1, 125).std(1).mean()
        windows = sliding_window_view(np.diff(noise / size).astype(np.float32), LENGTH)
        for index, count in enumerate(COUNTS):
            steps = np.cumsum(rng.integers(70, 140, (means.shape[2], count)), axis=1)
            cuts = windows[
                (rng.integers(len(windows), size=(len(steps), 1)) + steps) % len(windows)
            ]
            residuals = cuts - cuts.mean(1, keepdims=True)
            for wave, part in enumerate((slice(ONSET + 4), slice(ONSET + 4, None))):
                powers = (residuals[..., part] ** 2).mean(2) + 1e-12
                weights = 1 / (powers + 0.5 * np.median(powers, 1, keepdims=True))
                weights /= weights.sum(1, keepdims=True)
                means[kind, index, :, part] = np.einsum("eb,ebt->et", weights, cuts[..., part])
                variance = (weights**2 * powers).sum(1) * count / max(count - 1, 1)
                errors[kind, index, :, wave] = np.sqrt(variance)
    return Noises(means, errors)


def read_slopes(levels: Array, picked: np.ndarray, at: Array) -> Array:
    """The steps of the picked rows between the times ``at``."""
    at = np.clip(at * np.float32(FS / 2) + np.float32(BEFORE), 0, np.float32(len(STORED) - 1.001))
    whole = at.astype(np.int32)
    index = whole + (picked * levels.shape[1]).astype(np.int32)[:, None]
    before = levels.take(index)
    return np.diff(before + (levels.take(index + 1) - before) * (at - whole.astype(np.float32)))


def warp(times: Array, new: Array, old: Array) -> Array:
    """Times moved so that each ``new`` knot goes to its ``old`` one; straight on past the ends."""
    paces = np.diff(old) / np.diff(new)
    moved = old[:, :1] + (times - new[:, :1]) * paces[:, :1]
    for knot in range(1, paces.shape[1]):
        change = paces[:, knot, None] - paces[:, knot - 1, None]
        moved += change * np.maximum(times - new[:, knot, None], 0)
    return moved


def bump(centre: Array, reach: Array) -> Array:
    """The slopes of a smooth wave of height 1."""
    return np.diff(np.maximum(1 - ((TIMES - centre) / reach) ** 2, 0) ** 2)


class Examples:
    """Random templates. `slopes`, `marks` and `neighbours` are as in `Beats`."""

    def __init__(self, beats: Beats, noises: Noises, count: int, rng: np.random.Generator) -> None:
        self.beats, self.noises, self.count, self.rng = beats, noises, count, rng
        self.picked = self.pick(beats.shares)
        # LUDB was recorded at rest. Exercise shortens every wave and interval by this factor.
        self.exercise = self.uniform(0.55, 0.85) ** self.chance(0.08)
        slopes, marks, neighbours = self.rebuilt()
        as_is, stretch = self.chance(0.25), self.factor(0.1)
        self.slopes = np.where(
            as_is, read_slopes(beats.whole, self.picked, TIMES / stretch), slopes
        )
        self.marks = np.where(as_is, beats.marks[self.picked] * stretch, marks)
        self.neighbours = np.where(as_is, beats.neighbours[self.picked] * stretch, neighbours)

    def pick(self, shares: Array) -> np.ndarray:
        totals = np.cumsum(shares, dtype=float)
        return np.searchsorted(totals, self.rng.random(self.count) * totals[-1])

    def uniform(self, low: float, high: float) -> Array:
        return low + (high - low) * self.rng.random((self.count, 1), np.float32)

    def log_uniform(self, low: float, high: float) -> Array:
        return low * (high / low) ** self.uniform(0, 1)

    def chance(self, share: float) -> np.ndarray:
        return self.uniform(0, 1) < share

    def factor(self, spread: float) -> Array:
        return np.exp(
            spread * self.rng.standard_normal((self.count, 1), np.float32).clip(-2.5, 2.5)
        )

    def sign(self, positive: float = 0.5) -> Array:
        return np.where(self.chance(positive), np.float32(1), np.float32(-1))

    def ventricles(self) -> tuple[Array, Array]:
        """The slopes of a complex and its T wave over two windows, and their marks from QRS_OFF."""
        beats, times = self.beats, np.r_[TIMES, TIMES[-1] + TIMES[ONSET + 1 :]]

        def knots(picked: np.ndarray) -> Array:
            steps = np.diff(beats.marks[picked, QRS_OFF:], prepend=np.float32(0)).clip(0.012)
            return np.pad(np.cumsum(steps, 1), [(0, 0), (1, 0)])

        is_biphasic = self.chance(0.07)
        old = knots(self.picked)
        pace = self.factor(0.17) * self.exercise * np.where(is_biphasic, np.float32(0.8), 1)
        paces = [self.factor(0.12), self.factor(0.4), self.factor(0.15), self.factor(0.15)]
        steps = np.diff(old) * np.hstack(paces) * pace ** np.float32([0.3, 1.5, 1, 1])
        # A long ST segment, as with hypocalcaemia or long QT syndrome.
        steps[:, 1:2] += self.chance(0.06) * self.uniform(0, 0.16)
        new = np.pad(np.cumsum(steps, 1), [(0, 0), (1, 0)])
        new *= np.minimum(1, 0.76 / new[:, -1:])
        slopes = read_slopes(beats.ventricular, self.picked, warp(times, new, old))
        after = np.clip((times[1:] - new[:, 1:2]) / 0.03 + 0.5, 0, 1)
        inside = (times[1:] > new[:, 2:3]) & (times[1:] < new[:, 4:5])

        def course(slopes: Array, rows: np.ndarray | slice = slice(None)) -> Array:
            """The T wave above the line between its ends."""
            within = inside[rows]
            trend = (slopes * within).sum(1, keepdims=True) / within.sum(1, keepdims=True).clip(1)
            return np.cumsum((slopes - trend.astype(np.float32)) * within, axis=1)

        def tallest(levels: Array) -> Array:
            return np.take_along_axis(levels, np.abs(levels).argmax(1)[:, None], 1)

        # Another heart's T wave with the same limits makes biphasic and notched ones.
        height, rows = tallest(course(slopes)), np.flatnonzero(self.chance(0.25))
        others, ours = self.pick(beats.shares)[rows], new[rows]
        ours[:, 3:4] = (
            ours[:, 2:3] + np.ptp(ours[:, 2:], 1)[:, None] * self.uniform(0.3, 0.75)[rows]
        )
        added = read_slopes(beats.ventricular, others, warp(times, ours, knots(others)))
        gains = (self.uniform(0.3, 1.2) * self.sign(0.35))[rows] * height[rows]
        slopes[rows] += (
            added * after[rows] * (gains / (tallest(course(added, rows)) + 1e-6)).clip(-3, 3)
        )
        peaks = times[1:][np.abs(course(slopes[rows], rows)).argmax(1)]
        new[rows, 3] = peaks.clip(new[rows, 2] + 0.01, new[rows, 4] - 0.01)

        is_flat = self.chance(0.015)
        gain = np.where(is_flat, self.uniform(0, 0.004) / (np.abs(height) + 0.02), self.factor(0.5))
        slopes *= 1 + (gain - 1) * after
        # A second lobe, which begins while the first one comes back.
        reach = self.uniform(0.055, 0.11)
        is_biphasic &= ~is_flat & (new[:, 4:5] < 0.6)
        centre = new[:, 4:5] + reach * self.uniform(-0.3, 0.3)
        size = is_biphasic * self.log_uniform(0.4, 1.6)
        slopes[:, :LENGTH] -= size * height * gain * bump(centre, reach)
        new[:, 3:4] = np.where(size > 1.1, np.maximum(centre, new[:, 3:4]), new[:, 3:4])
        new[:, 4:5] = np.where(is_biphasic, centre + 0.9 * reach, new[:, 4:5])
        # A U wave.
        reach = self.uniform(0.06, 0.13)
        size = self.chance(0.3) * self.log_uniform(0.05, 0.6) * self.sign(0.85) * height * gain
        centre = new[:, 4:5] + reach + self.uniform(-0.035, 0.04)
        slopes[:, :LENGTH] += size * bump(centre, reach)
        # A shifted ST segment comes back with the T wave.
        rising = np.clip((TIMES - new[:, 1:2]) / 0.04 + 1, 0, 1)
        falling = np.clip((new[:, 4:5] - TIMES) / (new[:, 4:5] - new[:, 2:3]), 0, 1)
        shift = self.chance(0.12) * ~is_flat * self.log_uniform(0.02, 0.25) * self.sign()
        slopes[:, :LENGTH] += shift * np.diff(rising * falling**2 * (3 - 2 * falling))
        self.qt = new[:, 4:5].copy()
        new[is_flat[:, 0], 2:] = np.nan
        return slopes, new[:, 1:]

    def rebuilt(self) -> tuple[Array, Array, Array]:
        """One heart's ventricles and often another's atria, at a new rate and PR interval."""
        beats = self.beats
        ventricular, t_marks = self.ventricles()
        atria = np.where(self.chance(0.5)[:, 0], self.picked, self.pick(beats.shares))
        p_marks, pace = beats.marks[atria, :QRS_ON], self.factor(0.13) * self.exercise**0.7
        p_end = np.nan_to_num(p_marks[:, P_OFF:], nan=-0.05).clip(None, -0.012)
        new_end = p_end * self.factor(0.35) * self.exercise - self.chance(0.12) * self.uniform(
            0, 0.2
        )
        new_end = new_end.clip(-0.32, -0.006)
        p_marks = (p_marks - p_end) * pace + new_end
        zero = np.zeros_like(p_end)
        knots = np.hstack([new_end - pace, new_end, zero]), np.hstack([p_end - 1, p_end, zero])

        usual = (self.qt / 0.41) ** 1.6 * np.float32(0.88) * self.exercise**0.3
        rr = np.maximum(usual * self.factor(0.27), self.qt + self.uniform(0.04, 0.2)).clip(0.25, 2)
        before = np.maximum(rr * self.factor(0.2) ** self.chance(0.25), self.qt + 0.03)
        following = np.maximum(rr * self.factor(0.3) ** self.chance(0.25), 0.8 * self.qt)
        # A junctional or ventricular beat has no P wave, and a premature one's is in the T wave.
        lacks_p = self.chance(0.1)
        gain = self.factor(0.5) * self.sign(0.85)
        p_marks[(lacks_p | (p_marks[:, :1] < t_marks[:, 2:3] - before))[:, 0]] = np.nan

        slopes = ventricular[:, :LENGTH].copy()
        earlier = (np.arange(LENGTH) + np.rint(before * RATE).astype(int)).clip(
            max=ventricular.shape[1]
        )
        slopes += np.take_along_axis(np.pad(ventricular, [(0, 0), (0, 1)]), earlier, 1)
        for delay, there in ((0, ~lacks_p), (following, self.chance(0.9))):
            at = warp(TIMES - np.float32(delay), *knots)
            slopes += gain * there * read_slopes(beats.atrial, atria, at)
        marks = np.hstack([p_marks, zero, zero, t_marks])
        return slopes, marks, np.hstack([t_marks[:, :1] - before, following, before])

    def noise(self) -> tuple[Array, Array, Array]:
        """The noise that is left in each template, its standard errors, and the number of beats."""
        index = self.rng.integers(1, len(COUNTS), size=self.count)
        is_single = self.beats.counts[self.picked] == 1
        index[(is_single & self.chance(0.8)[:, 0]) | self.chance(0.05)[:, 0]] = 0
        counts = np.float32(COUNTS)[index, None]
        fibrillating = np.isnan(self.marks[:, :1]) & self.chance(0.7)
        sizes = (
            self.chance(0.4) * self.log_uniform(0.015, 0.2),
            self.chance(0.3) * self.log_uniform(0.003, 0.08),
            self.chance(0.3) * self.log_uniform(0.01, 0.2),
            self.log_uniform(0.0005, 0.01) + self.chance(0.15) * self.log_uniform(0.005, 0.06),
            fibrillating * self.log_uniform(0.005, 0.1),
        )
        total = np.zeros_like(self.slopes)
        variances = self.log_uniform(0.0005, 0.006) ** 2 / counts * np.ones(2, np.float32)
        for means, errors, size in zip(*self.noises, sizes, strict=True):
            which = self.rng.integers(means.shape[1], size=self.count)
            total += size * self.sign() * means[index, which]
            variances += (size * errors[index, which]) ** 2
        # Flutter that is conducted in a fixed ratio does not average out.
        flutter = self.noises.means[
            -1, 0, self.rng.integers(self.noises.means.shape[2], size=self.count)
        ]
        total += fibrillating * self.chance(0.12) * self.log_uniform(0.01, 0.1) * flutter
        return total, np.sqrt(variances) * self.factor(0.25) * (counts > 1), counts

    def record(self, slopes: Array) -> Array:
        """What pacing spikes and a recorder's filters do."""
        p_onset = np.nan_to_num(self.marks[:, :1], nan=-0.17)
        for centre in (p_onset + self.uniform(-0.02, 0.01), self.uniform(-0.01, 0.02)):
            size = self.chance(0.02) * self.log_uniform(0.03, 1) * self.sign()
            slopes += size * bump(centre, np.float32(0.016))
        blur = self.chance(0.25) * self.uniform(0, 0.33)
        slopes[:, 1:-1] += blur * np.diff(slopes, 2)
        for cutoff in (0.4, 0.7, 1.2):
            rows, pole = np.flatnonzero(self.chance(0.06)), np.exp(-2 * np.pi * cutoff / RATE)
            slopes[rows] = lfilter([pole, -pole], [1, -pole], slopes[rows])
        return slopes

    def templates(self) -> tuple[Array, Array]:
        """Rows for `_core.wave_features`, and the marks as positions in the window."""
        noise, errors, counts = self.noise()
        slopes = self.record(self.slopes + noise)
        # The QRS limits that the core is given are a little off.
        error = np.rint(np.log(self.factor(0.8))).astype(int)
        slopes = np.take_along_axis(slopes, (np.arange(LENGTH) + error).clip(0, LENGTH - 1), 1)
        marks = (self.marks * RATE + ONSET - error).astype(np.float32)
        width = (marks[:, QRS_OFF, None] - ONSET + np.log(self.factor(1.2))).clip(4)
        first, last, interval = self.neighbours.T[..., None]
        # A strip's first beat has no interval, and a gap or an end can hide more.
        first = np.where(self.chance(0.02), self.uniform(-0.5, -0.25), first)
        interval = interval * self.factor(0.4) ** self.chance(0.05)
        spread = np.where(counts > 1, self.log_uniform(0.01, 0.2) * interval, np.float32(1e-3))
        room = np.minimum(MIDDLES - first - 0.012, last - 0.012 - MIDDLES)
        coverage = np.clip(room / spread + 0.5, 0, 1)
        coverage[:, ONSET - 4 : ONSET + 12] = 1
        coverage *= coverage >= LEAST_COVERAGE
        rows = np.hstack([slopes * (coverage > 0), coverage, errors, counts, width, interval])
        return rows.astype(np.float32), marks
