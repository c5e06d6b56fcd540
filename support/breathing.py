"""ECGs whose breathing is known: simulated healthy people, and the patients of BIDMC."""

import numpy as np

import qrskit
from qrskit._stages.simulate import COMPLEX, P_WAVE, T_WAVE, add_waves

_GRID = 10


def _drift(rng, count, seconds):
    """Noise of SD 1 that changes over about so many seconds."""
    hz = np.fft.rfftfreq(count, 1 / _GRID)
    gains = 1 / np.hypot(1, 2 * np.pi * seconds * hz) ** 2
    values = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * gains, count)
    return values / values.std()


def _mayer_waves(rng, count):
    hz = np.fft.rfftfreq(count, 1 / _GRID)
    gains = np.exp(-0.5 * ((hz - rng.uniform(0.08, 0.11)) / 0.02) ** 2)
    values = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * gains, count)
    return values / values.std()


def healthy(seed, seconds=480, fs=250, pace=None):
    """A person who breathes 7 to 24 times a minute, and changes pace every 20 to 120 s.

    Gives the ECG, the time of each breath, and the chest's movement at 10 Hz. How far breathing
    moves each wave differs between people, and in some it hardly shows.
    """
    rng = np.random.default_rng(seed)
    grid = np.arange(round(seconds * _GRID)) / _GRID
    count = len(grid)
    changes = np.cumsum(rng.uniform(20, 120, round(seconds / 20) + 1))
    paces = rng.uniform(7, 24, len(changes) + 1) if pace is None else [pace] * (len(changes) + 1)
    per_minute = np.take(paces, np.searchsorted(changes, grid))
    per_minute = per_minute * (1 + rng.uniform(0.02, 0.1) * _drift(rng, count, 1.5))
    cycles = np.cumsum(per_minute) / 60 / _GRID
    angle = 2 * np.pi * cycles
    depth = (15 / per_minute) ** 0.5 * np.exp(0.2 * _drift(rng, count, 3))
    chest = depth * (-np.cos(angle) + rng.uniform(0.1, 0.4) * np.cos(2 * angle + 0.6))

    arrhythmia = np.exp(rng.uniform(np.log(0.01), np.log(0.07))) * (15 / per_minute) ** 0.7
    rate = rng.uniform(55, 90) * (
        1
        + arrhythmia * np.roll(chest, 3)
        + rng.uniform(0.015, 0.04) * _mayer_waves(rng, count)
        + 0.03 * _drift(rng, count, 10)
    )
    beats = np.cumsum(rate) / 60 / _GRID
    times = np.interp(np.arange(1, int(beats[-1])), beats, grid)
    times += rng.normal(0, 0.003, len(times))

    samples = np.arange(round(seconds * fs)) / fs
    signal = rng.normal(0, rng.uniform(0.005, 0.03), len(samples))
    wander = rng.uniform(0, 0.05) * chest + 0.08 * _drift(rng, count, 1)
    signal += np.interp(samples, grid, wander)
    for centre, width, height in (*COMPLEX, P_WAVE, T_WAVE):
        sway = rng.normal(0, 0.025) * chest + 0.02 * _drift(rng, count, 4)
        heights = height * rng.uniform(0.5, 1.5) + np.sqrt(abs(height)) * (
            np.interp(times, grid, sway) + rng.normal(0, 0.012, len(times))
        )
        add_waves(signal, fs, times + centre, width, heights)
    return signal, np.interp(np.arange(1, int(cycles[-1]) + 1), cycles, grid), chest


def bidmc(data):
    """For each record: its subject, lead II, its rate, and each of the two readers' breaths."""
    import wfdb

    for header in sorted((data / "bidmc").glob("*.hea")):
        record = qrskit.read(header, leads="II")
        marks = wfdb.rdann(str(header.with_suffix("")), "breath")
        readers = np.array(marks.aux_note)
        breaths = [marks.sample[readers == name] / record.fs for name in np.unique(readers)]
        yield header.read_text().split()[-1], record.signal[:, 0], record.fs, breaths


def reference_rates(readers, starts, window=60):
    """The readers' mean rate in each window; NaN where they differ by over 2 breaths a minute."""

    def rate(breaths, start):
        inside = breaths[(breaths >= start) & (breaths <= start + window)]
        return 60 / np.diff(inside).mean() if len(inside) > 2 else np.nan

    rates = np.array([[rate(breaths, start) for start in starts] for breaths in readers])
    return np.where(np.ptp(rates, axis=0) <= 2, rates.mean(axis=0), np.nan)


def scores(records):
    """In percent: the minutes that get a rate, and those of them that are within 2 breaths.

    Each record is an ECG, its rate, and each reader's breaths. Minutes start every 30 s.
    """
    errors = []
    for signal, fs, readers in records:
        found = qrskit.respiration(qrskit.analyze(signal, fs), step=30)
        reference = reference_rates(readers, found.start)
        errors += list((found.rate_per_min - reference)[np.isfinite(reference)])
    answered = np.isfinite(errors)
    return 100 * answered.mean(), 100 * np.mean(np.abs(errors)[answered] <= 2)
