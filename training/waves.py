"""Remake the weights of the P and T waves' networks from LUDB and the allowed noise.

    python -m training.waves             # fit on all 100 records, and replace the weights
    python -m training.waves --validate  # score each quarter by weights fitted to the others

Rebuild the package afterwards. The databases are looked for in QRSKIT_DATA.
"""

from collections.abc import Iterable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.signal import resample_poly

import qrskit
from qrskit import _core
from qrskit._model.table import WAVE_MARKS
from qrskit._run.waves import marks_of
from qrskit.evaluate import WaveErrors, add_recorded_noise, read_wave_marks, wave_errors
from support.databases import DATA
from support.split import LUDB_TRAINING
from training import convolution, network, options
from training.delineator_data import read_noises
from training.waves_data import FS, P_ON, QRS_PEAK, T_ON, Examples, make_noises, read_beats

WEIGHTS = options.CORE / "delineate/waves/weights"
STRIDE, FEATURES, CHANNELS, OUTPUTS, DILATIONS, SPANS = _core.WAVE_NETWORK
STEPS, BATCH, BATCHES_AT_ONCE = 6_000, 96, 8
PACE, DECAY = 0.012, 0.05
# The SD in samples of the bell around each mark that the networks learn to give.
BLUR = 0.6
FOLDS, LEAD_II = 4, 1


def loss(parts: convolution.Parts, rows: jax.Array, marks: jax.Array) -> jax.Array:
    """The cross entropies of each limit's position, and of the wave's presence."""
    scores = convolution.forward(parts, DILATIONS, rows)
    positions, examples, _ = scores.shape
    by_limit = scores[..., : 3 * STRIDE].reshape(positions, examples, 3, STRIDE)
    by_limit = by_limit.transpose(1, 2, 0, 3).reshape(examples, 3, -1)
    is_there = jnp.isfinite(marks[:, 0])
    places = jnp.nan_to_num(marks).clip(0, positions * STRIDE)[..., None]
    wanted = jax.nn.softmax(-0.5 * ((jnp.arange(positions * STRIDE) + 0.5 - places) / BLUR) ** 2)
    limits = optax.softmax_cross_entropy(by_limit, wanted).sum(1) * is_there
    presence = optax.sigmoid_binary_cross_entropy(scores[..., 3 * STRIDE].mean(0), is_there)
    return jnp.mean(limits + 2 * presence)


def pace(steps: int, step: jax.Array) -> jax.Array:
    """A short rise, a plateau, and a fall over the last two thirds."""
    return PACE * jnp.minimum(jnp.minimum((step + 8) / 100, 1), 1.5 * (1 - step / steps))


def train(records: Iterable[str], steps: int, seed: int) -> list[bytes]:
    """The weights of the P wave's network and the T wave's."""
    rng = np.random.default_rng(seed)
    beats, noises = read_beats(DATA, records), make_noises(read_noises(DATA), rng)
    sizes = FEATURES, CHANNELS, OUTPUTS
    networks = [convolution.initial(sizes, len(DILATIONS), rng) for _ in SPANS]
    optimizer = network.muon(partial(pace, steps), DECAY)
    descend = network.descent(loss, optimizer)
    states = [(parts, optimizer.init(parts)) for parts in networks]
    for _ in range(steps // BATCHES_AT_ONCE):
        templates, marks = Examples(beats, noises, BATCH * BATCHES_AT_ONCE, rng).templates()
        waves = zip(_core.wave_features(templates), SPANS, (P_ON, T_ON), strict=True)
        for wave, (features, (start, _), column) in enumerate(waves):
            batches = features.reshape(BATCHES_AT_ONCE, BATCH, -1, FEATURES).transpose(0, 2, 1, 3)
            places = (marks[:, column : column + 3] - start).reshape(BATCHES_AT_ONCE, BATCH, 3)
            states[wave] = descend(states[wave], batches, places)
    return [convolution.to_bytes(parts) for parts, _ in states]


def trial(signal: np.ndarray, fs: float, weights: list[bytes]) -> tuple[np.ndarray, qrskit.Waves]:
    """The beats of a signal of samples by leads, and their waves by other weights."""
    found = _core.trial_waves(signal, fs, weights)
    peaks, marks = found["peaks"], marks_of(found, fs, len(signal), 1)
    return peaks, qrskit.Waves(*(marks[name] for name in WAVE_MARKS))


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
    parser = options.parser(__doc__)
    parser.add_argument("--validate", action="store_true", help="score, and save nothing")
    parser.add_argument("--steps", type=int, default=STEPS, help="batches of examples")
    given = parser.parse_args()
    if given.validate:
        left_out = [LUDB_TRAINING[fold::FOLDS] for fold in range(FOLDS)]
        kept = [[name for name in LUDB_TRAINING if name not in out] for out in left_out]
        validate([train(records, given.steps, given.seed) for records in kept])
        return
    for name, weights in zip("pt", train(LUDB_TRAINING, given.steps, given.seed), strict=True):
        network.save(weights, WEIGHTS / f"{name}.f32")


if __name__ == "__main__":
    main()
