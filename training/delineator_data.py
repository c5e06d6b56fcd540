"""Training examples for the `robust` delineator: LUDB's complexes, bent, resampled and noised."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter, resample_poly

from training.network import Array

# LUDB's rate, at which examples are put together, and the rate that the networks see.
FS, RATE = 500, 250
# Samples on each side of the peak: stored, put together, and seen.
STORED, BUILT, SEEN = 300, 176, 64
# How far a lead's limits are drawn toward the median of all leads'.
CONSENSUS = 0.35
TIMES = np.arange(-BUILT, BUILT, dtype=np.float32)


class Complexes(NamedTuple):
    """A row for each marked complex in each lead, centred on its marked peak."""

    single: Array
    marks: Array
    # The mean of the lead's complexes that look like it, and the mean of their marks.
    mean: Array
    limits: Array
    # Where a detector would put the peak.
    apex: Array


def marked_complexes(record: Path, lead: str) -> np.ndarray:
    """A row of onset, peak and offset for each complex that has all three."""
    notes = wfdb.rdann(str(record), lead)
    starts = [i for i in range(len(notes.symbol)) if notes.symbol[i : i + 3] == ["(", "N", ")"]]
    return notes.sample[np.array(starts, int)[:, None] + np.arange(3)]


def lead_complexes(signal: Array, marks: np.ndarray) -> Complexes:
    """Pool like complexes, which evens out both the noise and the scatter of the marks."""
    pad, reach, lags = 2 * STORED, 50, 40
    peaks = marks[:, 1] + pad
    padded = np.pad(signal, pad, mode="edge")
    slopes = sliding_window_view(gaussian_filter1d(padded, 2, order=1), 2 * reach)
    shifted = slopes[peaks[:, None] - reach + np.arange(-lags, lags + 1)]
    shifted = shifted / np.linalg.norm(shifted, axis=2, keepdims=True)
    likeness = np.einsum("at,blt->abl", shifted[:, lags], shifted)
    lag, alike = likeness.argmax(2) - lags, likeness.max(2) > 0.9
    share = (alike / alike.sum(1, keepdims=True)).astype(np.float32)
    windows = sliding_window_view(padded, 2 * STORED)
    mean = np.einsum("ab,abt->at", share, windows[peaks + lag - STORED])
    limits = np.einsum("ab,abk->ak", share, marks[:, ::2] - marks[:, 1:2] - lag[..., None])
    at = np.arange(-STORED, STORED)
    inside = (at >= limits[:, :1]) & (at <= limits[:, 1:])
    level = mean[np.arange(len(mean)), inside.argmax(1), None]
    apex = at[(np.abs(mean - level) * inside).argmax(1)]
    return Complexes(windows[peaks - STORED], marks[:, ::2] - marks[:, 1:2], mean, limits, apex)


def record_complexes(signals: Array, marks: list[np.ndarray]) -> list[Complexes]:
    """Each lead's complexes, with limits drawn toward the median over the leads, which has less of
    any one mark's error."""
    leads = [
        (lead_complexes(signal, rows), rows[:, 1:2])
        for signal, rows in zip(signals.T, marks, strict=True)
        if len(rows)
    ]
    every = np.concatenate([lead.limits + peaks for lead, peaks in leads])
    found = []
    for lead, peaks in leads:
        own = lead.limits + peaks
        same_beat = np.abs(every.mean(1) - own.mean(1, keepdims=True)) < 0.1 * FS
        usual = np.array([np.median(every[rows], axis=0) for rows in same_beat])
        found.append(lead._replace(limits=lead.limits + CONSENSUS * (usual - own)))
    return found


def drawn_complexes(count: int, rng: np.random.Generator) -> Complexes:
    """Made-up complexes of one to four waves, whose limits are exact and may be far apart."""
    at, rows = np.arange(-STORED, STORED), []
    for _ in range(count):
        waves, width = rng.integers(1, 5), rng.uniform(30, 60 if rng.random() < 0.5 else 100)
        heights = np.exp(rng.uniform(np.log(0.08), 0, waves)) * (-1.0) ** np.arange(waves)
        heights /= np.abs(heights).max()
        levels = np.r_[0, heights, -rng.uniform(-0.1, 0.3) * heights[-1] * (rng.random() < 0.5)]
        # Taller strokes take longer.
        corners = np.cumsum(
            np.r_[0, np.abs(np.diff(levels)) ** 0.3 * rng.uniform(0.5, 1.5, waves + 1)]
        )
        corners = (corners - corners[1 + np.abs(heights).argmax()]) * width / corners[-1]
        onset, offset, blur = corners[0], corners[-1], rng.uniform(0.3, 3)
        wave = np.interp(at, np.r_[corners, offset + 140], np.r_[levels, 0])
        wave += rng.uniform(-0.1, 0.2) * np.exp(-(((at - onset + rng.uniform(40, 80)) / 13) ** 2))
        wave += rng.uniform(-0.5, 0.5) * np.exp(-(((at - offset - rng.uniform(70, 120)) / 32) ** 2))
        wave, limits = gaussian_filter1d(wave, blur), (onset - blur - 1, offset + blur + 1)
        rows.append((wave, limits, wave, limits, 0))
    return Complexes(*(np.array(part, np.float32) for part in zip(*rows, strict=True)))


def read_complexes(data: Path, records: Iterable[int]) -> Complexes:
    """The records' complexes, and a tenth as many made-up ones."""
    found = []
    for number in records:
        path = data / "ludb" / str(number)
        record = wfdb.rdrecord(str(path), return_res=32)
        leads = record_complexes(
            record.p_signal, [marked_complexes(path, lead) for lead in record.sig_name]
        )
        # Most recordings have lead II or one like it.
        found += leads + 3 * leads[1:2]
    found.append(
        drawn_complexes(sum(len(lead.mean) for lead in found) // 10, np.random.default_rng(0))
    )
    return Complexes(*(np.concatenate(part, dtype=np.float32) for part in zip(*found, strict=True)))


def read_noises(data: Path) -> list[Array]:
    """Electrode motion (only the minutes that the stress test leaves unused), muscle, wander."""
    noises = []
    for name in ("em", "ma", "bw"):
        signal = resample_poly(wfdb.rdrecord(str(data / "nstdb" / name)).p_signal, 25, 18)
        if name == "em":
            minute = np.arange(len(signal)) / FS / 60
            signal = signal[(minute < 5) | ((minute - 5) % 4 >= 2)]
        noises.append((signal / signal.std(0)).T.ravel().astype(np.float32))
    return noises


def read_between(rows: Array, picked: np.ndarray, at: Array) -> Array:
    """The picked rows at fractional distances from their centres."""
    at = np.clip(at + STORED, 0, 2 * STORED - 1.001)
    whole = at.astype(np.int32)
    index = whole + (picked * rows.shape[1])[:, None]
    before = rows.take(index)
    return before + (rows.take(index + 1) - before) * (at - whole.astype(np.float32))


def recorder(rng: np.random.Generator) -> tuple[Array, float]:
    """A matrix that filters, samples and resamples as a random device and the core would, and its
    delay in samples."""

    def sinc(at: np.ndarray, to: np.ndarray, cutoff: float, reach: float) -> np.ndarray:
        distance = (at[:, None] - to) / FS
        window = np.cos(np.pi / 2 * np.clip(distance / reach, -1, 1))
        weights = np.sinc(2 * cutoff * distance) * window**2
        return weights / weights.sum(0)

    matrix, delay = np.eye(2 * BUILT), 0.0
    if rng.random() < 0.2:
        b, a = butter(2, rng.uniform(30, 100), fs=FS)
        matrix = lfilter(b, a, matrix)
        delay = float(matrix[BUILT] @ TIMES)
    elif rng.random() < 0.1:
        matrix = sinc(TIMES, TIMES, rng.uniform(25, 45), 0.06)
    fs = rng.choice([50, 64, 100, 128, 200, FS], p=[0.04, 0.04, 0.06, 0.11, 0.05, 0.7])
    at = TIMES
    if fs < FS:
        at = np.arange(rng.uniform(0, FS / fs) - BUILT, BUILT, FS / fs)
        matrix = matrix @ sinc(TIMES, at, rng.uniform(0.35, 0.6) * fs, 6 / fs)
    seen, lower = np.arange(-SEEN, SEEN) * FS / RATE, min(fs, RATE)
    matrix = matrix @ sinc(at, seen, rng.uniform(0.38, 0.5) * lower, 4 / lower)
    return matrix.astype(np.float32), delay


class Batch:
    """Random examples from one device. Limits are in samples from the windows' centres."""

    def __init__(
        self, complexes: Complexes, noises: list[Array], count: int, rng: np.random.Generator
    ) -> None:
        self.complexes, self.noises, self.count, self.rng = complexes, noises, count, rng
        self.matrix, self.delay = recorder(rng)
        self.picked = rng.integers(len(complexes.mean), size=count)
        onset, offset = complexes.limits[self.picked].T[..., None]
        apex, anywhere = complexes.apex[self.picked, None], self.uniform(onset - 8, offset)
        self.peak = np.where(self.chance(0.4), 0, np.where(self.chance(0.7), apex, anywhere))
        self.peak += self.uniform(-2, 2) + self.chance(0.2) * self.uniform(-10, 10)
        change = self.uniform(-0.15, 0.15) + self.chance(0.25) * self.uniform(-0.25, 0.5)
        self.stretch = np.minimum(np.exp(change), 115 / (offset - onset))
        # What lies before and after the complex is stretched on its own.
        self.at = self.peak + TIMES / self.stretch
        self.at += np.minimum(self.at - onset + 4, 0) * self.uniform(-0.3, 0.5)
        self.at += np.maximum(self.at - offset - 4, 0) * self.uniform(-0.3, 0.6)
        self.limits = (complexes.limits[self.picked] - self.peak) * self.stretch

    def uniform(self, low: float | Array, high: float | Array) -> Array:
        return low + (high - low) * self.rng.random((self.count, 1), np.float32)

    def chance(self, share: float) -> np.ndarray:
        return self.uniform(0, 1) < share

    def some(self, share: float, low: float, high: float) -> tuple[np.ndarray, Array]:
        """A share of the rows, and for each a factor of either sign, log-uniform in size."""
        rows = np.flatnonzero(self.chance(share))
        sizes = low * (high / low) ** self.uniform(0, 1) * np.sign(self.uniform(-1, 1))
        return rows, sizes[rows]

    def read(self, source: Array, picked: np.ndarray, at: Array) -> Array:
        windows = read_between(source, picked, at)
        height = np.ptp(windows[:, BUILT - 40 : BUILT + 40], axis=1, keepdims=True)
        return (windows - windows[:, BUILT, None]) / height

    def blend(self, windows: Array) -> None:
        """Make new forms, by adding another heart's complex with its limits moved to the same."""
        rows, sizes = self.some(0.25, 0.2, 1)
        others = self.rng.integers(len(self.complexes.mean), size=len(rows))
        ours, theirs = self.limits[rows], self.complexes.limits[others]
        pace = np.clip(np.diff(theirs) / np.diff(ours), 0.4, 2.5)
        inside = np.clip(TIMES, ours[:, :1], ours[:, 1:])
        at = theirs[:, :1] + (inside - ours[:, :1]) * pace + TIMES - inside
        windows[rows] += sizes * self.read(self.complexes.mean, others, at)

    def extras(self) -> Array:
        """Other P and T waves, pacing spikes, and a shifted ST segment."""
        onset, offset = self.limits.T[..., None]
        extras = np.zeros_like(self.at)
        for share, low, high, centre, width in (
            (0.25, 0.03, 0.3, onset - self.uniform(28, 70), self.uniform(16, 28)),
            (0.25, 0.05, 0.9, offset + self.uniform(60, 110), self.uniform(40, 65)),
            (0.05, 0.1, 4, onset + self.uniform(1, 5), self.uniform(1, 3)),
            (0.02, 0.1, 4, onset - self.uniform(50, 110), self.uniform(1, 3)),
        ):
            rows, sizes = self.some(share, low, high)
            bump = np.maximum(1 - ((TIMES - centre[rows]) / width[rows]) ** 2, 0) ** 2
            extras[rows] += sizes * bump
        rows, sizes = self.some(0.2, 0.03, 0.3)
        extras[rows] += sizes * np.clip(
            (TIMES - offset[rows]) / self.uniform(8, 25)[rows] + 1, 0, 1
        )
        return extras

    def crowd(self, windows: Array) -> None:
        """At the highest rates the neighbours are in view."""
        for row in np.flatnonzero(self.chance(0.05)):
            rr = int(np.ptp(self.limits[row]) + self.rng.uniform(50, 130))
            middle = np.abs(TIMES - self.limits[row].mean()) < 0.6 * rr
            slopes = np.pad(np.diff(windows[row], prepend=windows[row, 0]) * middle, rr)
            windows[row] = np.cumsum(slopes[rr:-rr] + slopes[: -2 * rr] + slopes[2 * rr :])

    def noise(self) -> Array:
        total = np.zeros_like(self.at)
        for noise, share, most in zip(self.noises, (0.3, 0.25, 0.3), (0.7, 0.3, 1.0), strict=True):
            spans = sliding_window_view(noise, 2 * BUILT)
            rows, sizes = self.some(share, 0.01, most)
            total[rows] += sizes * spans[self.rng.integers(len(spans), size=len(rows))]
        rows, sizes = self.some(0.25, 0.003, 0.12)
        total[rows] += sizes * self.rng.standard_normal((len(rows), 2 * BUILT), np.float32)
        rows, sizes = self.some(0.08, 0.003, 0.2)
        cycles = (50 + 10 * self.chance(0.5)[rows]) * TIMES / FS + self.uniform(0, 1)[rows]
        total[rows] += sizes * np.sin(2 * np.pi * cycles)
        return total

    def record(self, windows: Array, limits: Array) -> tuple[Array, Array]:
        return windows @ self.matrix, (limits + self.delay) * (RATE / FS)

    def templates(self) -> tuple[Array, Array]:
        """Windows as the mean of few or many beats would be, and their limits."""
        source = self.complexes.single if self.rng.random() < 0.35 else self.complexes.mean
        windows = self.read(source, self.picked, self.at)
        self.blend(windows)
        windows += self.extras()
        self.crowd(windows)
        # Where there is only noise, the network should learn to be in doubt.
        windows *= np.where(self.chance(0.01), np.float32(1e-4), np.float32(1))
        return self.record(windows + self.noise(), self.limits)

    def pairs(self) -> tuple[Array, Array, Array]:
        """A template, one of its beats, and that beat's own limits."""
        widening = 1 + self.chance(0.3) * self.uniform(-0.15, 0.15)
        at = self.peak + (self.at - self.peak) / widening
        limits = (self.complexes.marks[self.picked] - self.peak) * self.stretch * widening
        extras, noise = self.extras(), self.noise()
        beats = self.read(self.complexes.single, self.picked, at) + extras + noise
        templates = self.read(self.complexes.mean, self.picked, self.at) + extras
        templates += self.uniform(0, 0.4) * (np.roll(noise, 1, axis=0) * 0.3 + noise)
        templates = np.where(self.chance(0.15), beats, templates)
        return templates @ self.matrix, *self.record(beats, limits)
