"""Remake the weights of the P and T waves' networks from LUDB and the allowed noise.

    python -m training.waves             # fit on all 100 records, and replace the weights
    python -m training.waves --validate  # score each quarter by weights fitted to the others

Rebuild the package afterwards. The databases are looked for in QRSKIT_DATA.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

import qrskit
from qrskit import _core
from qrskit._run.waves import conducted_waves
from qrskit.evaluate import WaveErrors, add_recorded_noise, read_wave_marks, wave_errors
from support.databases import DATA
from support.split import LUDB_TRAINING
from training.convolution import Convolution
from training.delineator_data import read_noises
from training.network import Array
from training.waves_data import FS, P_ON, QRS_PEAK, T_ON, Examples, make_noises, read_beats

WEIGHTS = Path(__file__).resolve().parents[1] / "rust/core/src/delineate/waves/weights"
STRIDE, FEATURES, CHANNELS, OUTPUTS, DILATIONS, SPANS = _core.WAVE_NETWORK
STEPS, BATCH, BATCHES_AT_ONCE = 6_000, 96, 8
PACE, DECAY = 0.012, 0.05
# The SD in samples of the bell around each mark that the networks learn to give.
BLUR = 0.6
FOLDS, LEAD_II = 4, 1


def gradient(scores: Array, marks: Array) -> Array:
    """Of the cross entropies of each limit's position, and of the wave's presence."""
    rows, examples, _ = scores.shape
    by_limit = scores[..., : 3 * STRIDE].reshape(rows, examples, 3, STRIDE)
    by_limit = by_limit.transpose(1, 2, 0, 3).reshape(examples, 3, -1)
    chances = np.exp(np.maximum(by_limit - by_limit.max(2, keepdims=True), -30))
    chances /= chances.sum(2, keepdims=True)
    is_there = np.isfinite(marks[:, 0])
    places = np.nan_to_num(marks).clip(0, rows * STRIDE)[..., None]
    distances = (np.arange(rows * STRIDE, dtype=np.float32) + 0.5 - places) / BLUR
    wanted = np.exp(np.maximum(-0.5 * distances**2, -30))
    errors = (chances - wanted / wanted.sum(2, keepdims=True)) * is_there[:, None, None]
    found = np.zeros_like(scores)
    errors = errors.reshape(examples, 3, rows, STRIDE).transpose(2, 0, 1, 3)
    found[..., : 3 * STRIDE] = errors.reshape(rows, examples, -1)
    presence = 0.5 + 0.5 * np.tanh(0.5 * scores[..., 3 * STRIDE].mean(0))
    found[..., 3 * STRIDE] = 2 * (presence - is_there) / rows
    return found / np.float32(examples)


def train(records: Iterable[str], steps: int) -> list[bytes]:
    """The weights of the P wave's network and the T wave's."""
    rng = np.random.default_rng(1)
    beats, noises = read_beats(DATA, records), make_noises(read_noises(DATA), rng)
    networks = [Convolution((FEATURES, CHANNELS, OUTPUTS), DILATIONS, rng) for _ in SPANS]
    for first in range(0, steps, BATCHES_AT_ONCE):
        templates, marks = Examples(beats, noises, BATCH * BATCHES_AT_ONCE, rng).templates()
        pace = PACE * min((first + 8) / 100, 1, 1.5 * (1 - first / steps))
        waves = zip(networks, _core.wave_features(templates), SPANS, (P_ON, T_ON), strict=True)
        for network, features, (start, _), column in waves:
            batches = features.reshape(BATCHES_AT_ONCE, BATCH, -1, FEATURES).transpose(0, 2, 1, 3)
            places = (marks[:, column : column + 3] - start).reshape(BATCHES_AT_ONCE, BATCH, 3)
            for rows, wanted in zip(batches, places, strict=True):
                network.step(gradient(network.forward(rows), wanted), pace, DECAY)
    return [network.to_bytes() for network in networks]


def trial(signal: np.ndarray, fs: float, weights: list[bytes]) -> tuple[np.ndarray, qrskit.Waves]:
    """The beats of a signal of samples by leads, and their waves by other weights."""
    found = _core.trial_waves(signal, fs, weights)
    return found["peaks"], qrskit.Waves(*conducted_waves(found, found["peaks"], fs))


def validate(folds: list[list[bytes]]) -> None:
    """Score each record by the weights of the fold that left it out."""
    # The minutes of electrode motion that training leaves out.
    motion = qrskit.read(DATA / "nstdb/em.hea").signal[5 * 60 * 360 : 7 * 60 * 360]
    motion = resample_poly(motion, 25, 18)
    results: dict[str, list[WaveErrors]] = {}
    for index, name in enumerate(LUDB_TRAINING):
        record = qrskit.read(DATA / "ludb" / f"{name}.hea")
        marks = [read_wave_marks(DATA / "ludb" / name, lead) for lead in record.leads]
        peaks, noise = marks[LEAD_II][:, QRS_PEAK], np.roll(motion, 2400 * index, axis=0)
        noisy = add_recorded_noise(record.signal, FS, peaks, noise, 12)
        cases = [
            ("lead II", record.signal, LEAD_II),
            ("lead II, 12 dB", noisy, LEAD_II),
            *(("each lead", record.signal, lead) for lead in range(len(marks))),
        ]
        for case, signal, lead in cases:
            found = trial(signal[:, [lead]], FS, folds[index % FOLDS])
            results.setdefault(case, []).append(wave_errors(marks[lead], found, FS))
    for case, parts in results.items():
        print(f"{case:15}", WaveErrors.pool(parts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--validate", action="store_true", help="score, and save nothing")
    parser.add_argument("--steps", type=int, default=STEPS, help="batches of examples")
    options = parser.parse_args()
    if options.validate:
        left_out = [LUDB_TRAINING[fold::FOLDS] for fold in range(FOLDS)]
        kept = [[name for name in LUDB_TRAINING if name not in out] for out in left_out]
        validate([train(records, options.steps) for records in kept])
        return
    for name, weights in zip("pt", train(LUDB_TRAINING, options.steps), strict=True):
        partial = WEIGHTS / f"{name}.partial"
        partial.write_bytes(weights)
        partial.replace(WEIGHTS / f"{name}.f32")


if __name__ == "__main__":
    main()
