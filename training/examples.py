"""Training examples for the detector: real and synthetic hearts, and all that befalls a signal."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from qrskit import dsp
from qrskit._base.types import Floats
from training import sources, splices, synthetic
from training.sources import Piece
from training.synthetic import log_uniform

# The share of the hearts that each database gives. The rest are synthetic.
SHARES = {
    sources.mitdb: 0.21,
    sources.svdb: 0.21,
    sources.cudb: 0.09,
    sources.st_t: 0.05,
    sources.ludb: 0.12,
    sources.handheld: 0.12,
}
# The share of the hearts whose complexes are small beside their T waves.
SMALL_COMPLEXES = 0.06


class Examples:
    """Makes pieces of one lead or a few, each from its own seed."""

    def __init__(self, validation: bool = False) -> None:
        self.databases = [read(validation) for read in SHARES]
        self.irregularity = [list(map(_irregularity, records)) for records in self.databases]
        self.donors = [
            record
            for records in self.databases
            for record in records
            if len(record.ventricular) > 10
        ]
        self.noises = sources.noises()

    def make(self, seed: int) -> Piece:
        rng = np.random.default_rng(seed)
        seconds = rng.choice([rng.uniform(2, 5), 10, 25, 70], p=[0.25, 0.37, 0.24, 0.14])
        if rng.random() < 0.09:
            return self.heartless(rng, seconds)
        small = rng.random() < SMALL_COMPLEXES
        piece = self._heart(rng, seconds, small)
        if rng.random() < 0.2 and piece.fs >= 100 and np.isfinite(piece.signal).all():
            piece = _decimated(piece, int(rng.integers(2, min(7, int(piece.fs / 50) + 1))))
        # Invalid samples would spread through the filters, so they are put back afterwards.
        invalid = np.isnan(piece.signal)
        piece.signal = np.where(invalid, 0, piece.signal)
        trouble = rng.choice([0, 0.5, 1], p=[0.4, 0.3, 0.3])
        # Motion beside such T waves would teach the networks to take its small kinks for beats.
        trouble = 0 if small else trouble
        shared = rng.integers(2**32) if rng.random() < 0.6 else None
        for index, lead in enumerate(piece.signal):
            size = qrs_size(lead, piece.beats, piece.fs)
            if index == 1 and rng.random() < 0.08:
                lead[int(len(lead) * rng.choice([0, rng.random()])) :] = 0
                piece.lead_off = True
            # Motion usually shakes all leads at once, though each in its own way.
            timing = np.random.default_rng(shared) if shared is not None else rng
            if not lead.any() or timing.random() < trouble:
                lead += size * self.noise(rng, timing, len(lead), piece.fs, lead.any())
            elif small and rng.random() < 0.8:
                lead += size * self.muscle_noise(rng, len(lead), piece.fs)
            lead[:] = acquire(rng, lead, piece.fs, size)
        if rng.random() < 0.015:
            _add_periodic_bursts(rng, piece)
        piece.signal[invalid] = np.nan
        piece.signal = piece.signal.astype(np.float32)
        return piece

    def heartless(self, rng: Generator, seconds: float) -> Piece:
        fs = rng.choice([100, 125, 128, 130, 200, 250, 256, 360, 500, rng.uniform(50, 600)])
        length = int(seconds * fs)
        time = np.arange(length) / fs

        def wave(frequency: float) -> Floats:
            return np.sin(2 * np.pi * frequency * time + rng.uniform(0, 7))

        makers = (
            lambda: self.noise(rng, rng, length, fs, heart=False),
            lambda: self.noise(rng, rng, length, fs, heart=False),
            lambda: np.cumsum(rng.normal(size=length)) / fs**0.5,
            lambda: wave(rng.choice([50, 60]) * rng.choice([1, rng.normal(1, 0.002)])),
            lambda: wave(log_uniform(rng, 0.02, 1.5)) + rng.choice([0, 1]) * wave(rng.random()),
            lambda: time / seconds,
        )
        leads = []
        for _ in range(2):
            lead = makers[rng.choice(6, p=[0.2, 0.2, 0.2, 0.2, 0.17, 0.03])]()
            if rng.random() < 0.4:
                lead += log_uniform(rng, 0.003, 1) * makers[rng.integers(6)]()
            if rng.random() < 0.25:
                lead = np.round(lead * log_uniform(rng, 5, 1000))
            leads.append(acquire(rng, lead, fs, 1) if rng.random() < 0.3 else lead)
        return Piece(np.array(leads, np.float32), fs, np.empty(0))

    def _heart(self, rng: Generator, seconds: float, small: bool) -> Piece:
        kind = rng.choice(len(SHARES) + 1, p=[*SHARES.values(), 1 - sum(SHARES.values())])
        if kind == len(SHARES):
            make = synthetic.tachycardia if rng.random() < 0.08 else synthetic.heart
            signal, times = make(rng, seconds, rng.choice([1, 2]))
            return Piece(signal, synthetic.FS, times * synthetic.FS)
        # Irregular records get more turns: they hold most of the unusual beats.
        drawn = rng.integers(len(self.databases[kind]), size=rng.integers(1, 3))
        whole = self.databases[kind][max(drawn, key=self.irregularity[kind].__getitem__)]
        # A false rate plays the heart slower or faster, though at no more than 330 bpm.
        slowest, fastest = [(1, 1), (0.75, 1.4), (0.45, 3)][rng.choice(3, p=[0.3, 0.42, 0.28])]
        speed = log_uniform(rng, slowest, fastest)
        piece = _excerpt(rng, whole, seconds * speed)
        if len(piece.beats) > 2:
            speed = min(speed, max(1, np.median(np.diff(piece.beats)) / whole.fs / 0.18))

        count = min(len(piece.signal), rng.choice([1, 2, 3, 6], p=[0.3, 0.55, 0.1, 0.05]))
        mixture = np.eye(len(piece.signal))[rng.permutation(len(piece.signal))[:count]]
        if rng.random() < 0.3:
            mixture = rng.normal(size=(count, len(piece.signal)))
        turned = small and len(piece.signal) > 1 and rng.random() < 0.5
        if turned:
            mixture = splices.across_the_qrs_axis(rng, piece)
        piece = replace(piece, signal=mixture @ piece.signal, speed=speed)
        if small and splices.can_splice(piece):
            if not turned or rng.random() < 0.3:
                piece = splices.with_small_complexes(rng, piece)
        elif splices.can_splice(piece):
            if len(piece.ventricular) and rng.random() < 0.25:
                piece = splices.with_uneven_beats(rng, piece)
            sizes = np.array([qrs_size(lead, piece.beats, piece.fs) for lead in piece.signal])
            if len(whole.ventricular) > 10 and 0.7 < speed < 1.15 and rng.random() < 0.3:
                piece = splices.with_run(rng, piece, whole, mixture)
            elif 0.7 < speed < 1.45 and rng.random() < 0.2:
                donor = self.donors[rng.integers(len(self.donors))]
                piece = splices.with_foreign_beats(rng, piece, donor, sizes)
            elif 0.85 < speed < 1.15 and rng.random() < 0.1:
                piece = splices.with_smooth_run(rng, piece, sizes)
            elif rng.random() < 0.12:
                piece = splices.with_pause(rng, piece)
        return replace(piece, fs=max(piece.fs * speed, 50), recorded=True)

    def muscle_noise(self, rng: Generator, length: int, fs: float) -> Floats:
        """Recorded or synthetic, with an SD of 5 to 35 % of a complex of size 1."""
        if rng.random() < 0.4:
            recorded = self.noises["ma"][rng.integers(2)]
            at = np.arange(length) * 360 / fs
            noise = recorded[(at + rng.integers(len(recorded) - at[-1] - 1)).astype(int)]
            noise = dsp.butterworth(noise - noise[0], fs, low=log_uniform(rng, 1, 10), order=2)
        else:
            low, high = log_uniform(rng, 3, 20), min(log_uniform(rng, 30, 150), 0.45 * fs)
            noise = dsp.butterworth(rng.normal(size=length), fs, low=low, high=high, order=2)
            swell = np.sin(np.arange(length) / fs * rng.uniform(0.3, 6) + rng.uniform(0, 7))
            noise *= 1 + rng.uniform(0, 0.7) * swell
        return noise * log_uniform(rng, 0.05, 0.35) / (noise.std() + 1e-12)

    def noise(
        self, rng: Generator, timing: Generator, length: int, fs: float, heart: bool
    ) -> Floats:
        """Noise for a complex of size 1, throughout or in bursts."""
        kind = timing.choice(6, p=[0.53, 0.15, 0.04, 0.15, 0.08, 0.05] if heart else None)
        if kind < 3:
            recorded = self.noises[("em", "ma", "bw")[kind]]
            step = 360 / fs * timing.choice([1, log_uniform(timing, 0.7, 1.7)])
            start = timing.integers(recorded.shape[1] - int(length * step) - 2)
            span = recorded[:, start : start + int(length * step) + 2]
            mixed = rng.normal(size=2) @ span if rng.random() < 0.5 else span[rng.integers(2)]
            noise = np.interp(np.arange(length) * step, np.arange(len(mixed)), mixed)
            noise = noise[:: timing.choice([1, 1, -1])] * rng.choice([1, -1])
        elif kind == 3:
            edge = min(log_uniform(rng, 0.3, 60), 0.45 * fs)
            white = rng.normal(size=length)
            noise = dsp.butterworth(white, fs, high=edge, order=rng.integers(1, 4))
        elif kind == 4:
            noise = rng.normal(size=length)
        else:
            hum = rng.choice([50, 60, log_uniform(rng, 0.05, 1)]) * rng.normal(1, 0.002)
            noise = np.sin(2 * np.pi * hum * np.arange(length) / fs + rng.uniform(0, 7))
        noise = noise - noise.mean()
        rms = noise.std() if kind in (2, 5) else dsp.butterworth(noise, fs, low=1, order=1).std()
        low, high = [(-8, 14), (-3, 16), (-15, 5), (-2, 16), (-1, 18), (-15, 10)][kind]
        snr = timing.uniform(low, high) + rng.normal(0, 3)
        noise *= 10 ** (-snr / 20) / 8**0.5 / (rms + 1e-12)
        if timing.random() < 0.55:
            span = int(log_uniform(timing, 0.7, 40) * fs)
            active = np.repeat(timing.random(length // span + 2) < 0.5, span)
            noise *= dsp.moving_mean(active[timing.integers(span) :][:length] * 1.0, int(0.3 * fs))
        return noise


def _irregularity(piece: Piece) -> float:
    return float(np.abs(np.diff(np.log(np.diff(piece.beats[:600])))).mean())


def _excerpt(rng: Generator, whole: Piece, seconds: float) -> Piece:
    """A stretch of a record, often one around its fastest beats."""
    length = min(int(seconds * whole.fs), whole.signal.shape[1])
    latest = whole.signal.shape[1] - length
    start = rng.integers(latest + 1)
    if rng.random() < 0.3 and len(whole.beats) > 100:
        drawn = rng.integers(len(whole.beats) - 3, size=30)
        fastest = drawn[np.argmin(whole.beats[drawn + 3] - whole.beats[drawn])]
        start = int(np.clip(whole.beats[fastest] - rng.random() * length, 0, latest))
    return whole.cut(start, start + length)


def _decimated(piece: Piece, divisor: int) -> Piece:
    leads = [dsp.resample(lead, 100 * divisor, 100) for lead in piece.signal]
    return replace(
        piece,
        signal=np.array(leads),
        fs=piece.fs / divisor,
        beats=piece.beats / divisor,
        flutter=piece.flutter / divisor,
        spoiled=piece.spoiled / divisor,
    )


def _add_periodic_bursts(rng: Generator, piece: Piece) -> None:
    """Ringing pulses several times a second, as from an MRI scanner's gradients or a stimulator.

    Large ones spoil the timing and the shape of every beat, even where the beats are found.
    """
    length, height = piece.signal.shape[1], log_uniform(rng, 0.3, 4)
    since = (np.arange(length) / piece.fs + rng.random()) % log_uniform(rng, 0.05, 0.16)
    ringing = min(log_uniform(rng, 20, 90), 0.4 * piece.fs)
    bursts = np.sin(2 * np.pi * ringing * since) * np.exp(-since / log_uniform(rng, 0.005, 0.02))
    for lead in piece.signal:
        lead += height * qrs_size(lead, piece.beats, piece.fs) * bursts / np.abs(bursts).max()
    piece.spoiled = np.array([[0.0, length]])


def qrs_size(lead: Floats, beats: Floats, fs: float) -> float:
    reach = int(0.05 * fs)
    inside = beats[(beats > reach) & (beats < len(lead) - reach - 1)].astype(int)
    windows = lead[inside[:, None] + np.arange(-reach, reach + 1)]
    return float(np.nan_to_num(np.median(np.ptp(windows, 1)) if len(inside) else np.ptp(lead))) or 1


def acquire(rng: Generator, lead: Floats, fs: float, size: float) -> Floats:
    """What electrodes, amplifiers and converters do to a signal."""
    length = len(lead)

    def span(shortest: float, longest: float) -> slice:
        start = rng.integers(length)
        return slice(start, start + int(log_uniform(rng, shortest, longest) * fs) + 1)

    if rng.random() < 0.55:
        lead = lead + rng.normal(0, size * log_uniform(rng, 0.001, 0.03), length)
    if rng.random() < 0.08:
        for _ in range(rng.integers(1, 2 + length // int(8 * fs))):
            jump = size * log_uniform(rng, 0.5, 100) * rng.choice([-1, 1])
            if rng.random() < 0.5:
                lead[span(0.001, 0.02)] += jump * 3
            else:
                after = lead[rng.integers(length) :]
                after += jump * np.exp(-np.arange(len(after)) / fs / log_uniform(rng, 0.1, 20))
    if rng.random() < 0.06:
        lead = lead - np.median(lead)
        lead[span(4, 200)] *= log_uniform(rng, 0.07, 14)
    if rng.random() < 0.2:
        lead = dsp.butterworth(lead, fs, low=log_uniform(rng, 0.3, 6), order=rng.integers(1, 3))
    if rng.random() < 0.12:
        high = min(log_uniform(rng, 9, 45), 0.4 * fs)
        lead = dsp.butterworth(lead, fs, high=high, zero_phase=True)
    if rng.random() < 0.06:
        lead = dsp.butterworth(lead, fs, low=0.7, zero_phase=True)
        lead = lead.clip(-size * rng.uniform(0.2, 2), size * rng.uniform(0.2, 0.7))
        if rng.random() < 0.5:
            lead += rng.normal(0, size * log_uniform(rng, 0.02, 0.1), length)
    if rng.random() < 0.15:
        step = size / log_uniform(rng, 10, 200)
        lead = np.round(lead / step) * step
    if rng.random() < 0.08:
        lead[span(0.005, 10)] = np.nan
    return lead
