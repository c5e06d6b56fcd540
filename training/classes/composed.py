"""Records that are drawn from one patient's mean beat, with other patients' complexes among them.

The strips of chapman and ptbxl are too short for any rhythm, but they have a thousand hearts.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfiltfilt

from qrskit._base.types import Floats
from training.classes import healthy, rhythms
from training.classes.noise import recorded_noise
from training.classes.subjects import Recording
from training.synthetic import log_uniform

FS = 250
# A mean beat runs from this many samples before its mark to as many after it.
_BEFORE, _AFTER = 80, 130
_SINCE = np.arange(-_BEFORE, _AFTER) / FS
# From this width in seconds, a complex has a bundle-branch block.
WIDE = 0.115


@dataclass(frozen=True)
class Heart:
    """A mean beat, leads by samples, split where its complex begins. Times are from its mark."""

    name: str
    p_wave: Floats
    qrst: Floats
    onset: float
    width: float

    @property
    def size(self) -> Floats:
        return np.ptp(self.qrst, axis=1, keepdims=True)


def heart_of(recording: Recording, beats: Floats, onset: float, width: float) -> Heart | None:
    """From the beats at these samples; None if there are too few."""
    signal = resample_poly(recording.signal, FS, int(recording.fs), axis=1, padtype="line")
    at = np.rint(beats * FS / recording.fs).astype(int)
    at = at[(at > _BEFORE) & (at < signal.shape[1] - _AFTER)][:40]
    if len(at) < 4 or not (-0.12 < onset < 0 and 0.05 < width < 0.22):
        return None
    mean = np.median(signal[:, at[:, None] + np.arange(-_BEFORE, _AFTER)], axis=1)
    mean -= mean[:, [_BEFORE + int(onset * FS) - 2]]
    atrial = np.interp(_SINCE, [onset - 0.26, onset - 0.22, onset - 0.02, onset], [0, 1, 1, 0])
    rest = np.interp(_SINCE, [onset - 0.02, onset, 0.38, 0.5], [0, 1, 1, 0])
    before = mean[:, onset - 0.22 > _SINCE].mean(1, keepdims=True) if onset > -0.09 else 0
    p_wave = (mean - before * np.clip((onset - _SINCE) / 0.24, 0, 1)) * atrial
    return Heart(recording.name, p_wave, mean * rest, onset, width)


def _borrowed(rng: Generator, host: Heart, donor: Heart, sizes: tuple[float, float]) -> Heart:
    """The donor's complex on the host's leads, starting where the host's does."""
    leads = rng.choice(len(donor.qrst), len(host.qrst), replace=len(donor.qrst) < len(host.qrst))
    qrst = donor.qrst[leads] / (donor.size[leads] + 1e-6) * host.size
    qrst *= rng.choice([-1, 1], (len(leads), 1)) * np.exp(
        rng.uniform(*np.log(sizes), qrst[:, :1].shape)
    )
    qrst = np.roll(qrst, round((host.onset - donor.onset) * FS), axis=1)
    return replace(host, qrst=qrst, width=donor.width)


def _add(signal: Floats, wave: Floats, times: Floats, rr: Floats, gains: Floats) -> None:
    """The P and T waves draw nearer to the complex as the rate rises."""
    first = np.floor(times * FS).astype(int)[:, None] + np.arange(-_BEFORE, _AFTER)
    since = first / FS - times[:, None]
    stretch = np.clip(rr[:, None] / 0.85, 0.3, 1.2) ** np.where(since < 0, 0.3, 0.5)
    core = np.clip(since, -0.05, 0.06)
    source = core + (since - core) / stretch
    for lead, values, gain in zip(signal, wave, gains, strict=True):
        drawn = np.interp(source, _SINCE, values, 0, 0) * gain[:, None]
        lead += np.bincount(first.ravel(), drawn.ravel(), len(lead))


def _stretches(rng: Generator, count: int) -> np.ndarray:
    """Flags that turn on and off for a few beats or for minutes."""
    means = np.resize([log_uniform(rng, 2, 300) for _ in range(2)], count)
    return np.repeat(np.arange(count) % 2 == rng.integers(2), rng.geometric(1 / means))[:count]


def _sinus_cycles(rng: Generator, count: int) -> Floats:
    return rng.uniform(0.65, 1.05) * rng.lognormal(0, log_uniform(rng, 0.005, 0.04), count)


def _is_blocked(rng: Generator, rr: Floats) -> np.ndarray:
    """A bundle branch may fail at any time, but most often at the faster rates."""
    if np.ptp(np.log(rr)) > 0.4 and rng.random() < 0.7:
        return rr < np.sqrt(rr.min() * rr.max())
    return _stretches(rng, len(rr))


def _rhythm(rng: Generator, count: int, kind: str) -> rhythms.Rhythm:
    if kind == "ectopy":
        return rhythms.any_rhythm(rng, count)
    if kind == "block" and rng.random() < 0.35:
        # The rate halves and doubles with a two-to-one block of conduction.
        return _sinus_cycles(rng, count) * (1 + _stretches(rng, count)), np.full(count, "N")
    is_running = kind == "exercise" or (kind == "block" and rng.random() < 0.3)
    rr = healthy.exercise(rng, count) if is_running else healthy.deep_breathing(rng, count)
    if kind == "block":
        rr = np.median(rr) * (rr / np.median(rr)) ** (1 if is_running else rng.uniform(0.05, 0.6))
    return rhythms.with_ectopy(rng, rr) if rng.random() < 0.3 else (rr, np.full(count, "N"))


def composed(rng: Generator, host: Heart, blocked: Heart, ectopic: Heart, kind: str) -> Recording:
    """``kind`` is ``exercise``, ``breathing``, ``block`` (intermittent) or ``ectopy``."""
    leads = rng.permutation(len(host.qrst))[: rng.choice([1, 1, 2, 2, 3])]
    host = replace(host, p_wave=host.p_wave[leads], qrst=host.qrst[leads])
    counts = [150, 400, 1000] if kind == "block" else [60, 200, 450]
    rr, label = _rhythm(rng, int(rng.choice(counts)), kind)
    rr = np.maximum(rr, 0.27)
    times, count = 1 + np.cumsum(rr), len(rr)
    signal = np.zeros((len(leads), int((times[-1] + 1) * FS)))
    level = np.convolve(np.pad(rr, (8, 0), "edge"), np.full(9, 1 / 9), "valid")
    # Breathing and effort turn the heart, so the waves change with the rate.
    swing, trend = np.clip(np.log(rr / level), -0.3, 0.3) * (label == "N"), np.log(level / 0.8)

    def gains(sway: float) -> Floats:
        factors = rng.normal(0, sway, (2, len(leads), 1))
        jitter = rng.normal(0, rng.uniform(0.01, 0.06), (len(leads), count))
        return 1 + factors[0] * swing + 0.3 * factors[1] * trend + jitter

    def add(wave: Floats, rows: np.ndarray, scale: Floats, delay: Floats | float = 0.0) -> None:
        _add(signal, wave, (times + delay)[rows], level[rows], scale[:, rows])

    is_wide = _is_blocked(rng, rr) if kind == "block" else np.zeros(count, bool)
    complexes = gains(0.7)
    add(host.qrst, (label != "V") & ~is_wide, complexes)
    add(_borrowed(rng, host, blocked, (0.6, 1.8)).qrst, (label != "V") & is_wide, complexes)
    ventricular = _borrowed(rng, host, ectopic, (0.6, 2.2)).qrst
    if len(leads) > 1 and rng.random() < 0.3:
        ventricular[0] = 0.85 * host.qrst[0] + 0.1 * ventricular[0]
    add(ventricular, label == "V", gains(0.1))
    add(
        host.p_wave,
        label == "N",
        gains(1.5),
        rng.normal(0, 0.002, count) + rng.normal(0, 0.015) * is_wide,
    )
    ectopic_p = host.p_wave * rng.uniform(-1, 1.2, (len(leads), 1))
    add(ectopic_p, label == "S", gains(0.1), rng.uniform(-0.03, 0.05))
    signal += host.size * _disturbance(
        rng, signal.shape, np.interp(np.arange(signal.shape[1]), times * FS, level), kind
    )
    return Recording(host.name, signal, FS, np.rint(times * FS).astype(int), label)


def _disturbance(rng: Generator, shape: tuple[int, ...], rr: Floats, kind: str) -> Floats:
    """Noise as a share of the complex. A runner's footfalls come in as the rate rises."""
    white = sosfiltfilt(
        butter(2, rng.uniform(30, 100), fs=FS, output="sos"), rng.normal(size=shape)
    )
    noise = log_uniform(rng, 0.004, 0.04) * white
    noise += log_uniform(rng, 0.003, 0.06) * recorded_noise(rng, shape, FS)
    if kind == "exercise":
        turns = np.cumsum(rng.uniform(1.6, 3.1) + rng.normal(0, 0.3, shape[1])) / FS
        motion = log_uniform(rng, 0.01, 0.15) * recorded_noise(rng, shape, FS)
        for harmonic in (1, 2, 3):
            sizes = log_uniform(rng, 0.02, 0.4) * rng.uniform(0.3, 1, (shape[0], 1)) / harmonic
            motion += sizes * np.sin(2 * np.pi * (harmonic * turns + rng.random((shape[0], 1))))
        noise += motion * np.interp(rr, [0.55, 0.8], [1, 0.1])
    return noise
