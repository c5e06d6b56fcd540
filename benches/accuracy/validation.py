"""The default detector on the subjects set aside from training: hard hearts, noise, and quality.

python -m benches.accuracy.validation

No test record is opened, so these figures may guide a choice between models.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import mannwhitneyu

import qrskit
from qrskit import dsp, evaluate
from qrskit._base.checks import as_samples
from qrskit._base.types import Flags, Floats
from qrskit._stages.detect import Detections, find_beats
from support.hearts import streamed
from training import sources, splices
from training.examples import Examples, qrs_size
from training.sources import Piece

Finder = Callable[[Floats, float], Floats]


def offline(signal: Floats, fs: float) -> Floats:
    return qrskit.detect(signal, fs, threads=1)


def assess(signal: Floats, fs: float) -> Detections:
    return find_beats(as_samples(signal), fs, qrskit.methods.Robust(), 1)


def inside(spans: Floats, at: Floats) -> Flags:
    """Whether each position lies in one of the spans, which are in order and do not overlap."""
    return np.searchsorted(np.ravel(spans), at, side="right") % 2 == 1


def f1(pieces: Sequence[Piece], find: Finder = offline, both: bool = False) -> float:
    """Gross F1 in %, on the first lead or on both."""
    scores = []
    for piece in pieces:
        found = find(piece.signal.T if both else piece.signal[0], piece.fs)
        scores.append(evaluate.score(piece.beats, found, piece.fs, start=0, ignore=piece.flutter))
    return 100 * evaluate.gross(scores).f1


def played(pieces: Sequence[Piece], speed: float) -> list[Piece]:
    return [replace(piece, fs=piece.fs * speed) for piece in pieces]


def fast_sensitivity(pieces: Sequence[Piece], find: Finder = offline) -> float:
    """The % found of the beats in runs of five or more at 170 bpm or faster."""
    hits = []
    for piece in pieces:
        starts = np.flatnonzero(piece.beats[4:] - piece.beats[:-4] <= 4 * 60 / 170 * piece.fs)
        fast = piece.beats[np.unique(starts[:, None] + np.arange(5))]
        fast = fast[~inside(piece.flutter, fast)]
        if len(fast):
            score = evaluate.score(fast, find(piece.signal[0], piece.fs), piece.fs, start=0)
            hits.append((score.sensitivity * len(fast), len(fast)))
    return 100 * float(np.divide(*np.sum(hits, axis=0)))


def stressed(pieces: Sequence[Piece]) -> list[Piece]:
    """Electrode motion at 6, 0 and -6 dB, on and off for two minutes as in the stress test."""
    motion, rng, made = sources.noises()["em"], np.random.default_rng(0), []
    for piece in pieces:
        for decibels in (6, 0, -6):
            part = piece.cut(0, int(600 * piece.fs))
            part = replace(part, beats=part.beats[part.beats < part.signal.shape[1]])
            time = np.arange(part.signal.shape[1]) / part.fs
            at = (time * 360 + rng.integers(motion.shape[1] - 600 * 360)).astype(int)
            windows = part.beats[1:-1, None].astype(int) + np.arange(-18, 19)
            leads = []
            for lead, noise in zip(part.signal, motion[:, at], strict=True):
                noise = dsp.butterworth(noise, part.fs, low=0.1, order=1)
                size = np.median(np.ptp(lead[windows], axis=1)) / 8**0.5
                rms = dsp.butterworth(noise, part.fs, low=1, order=1).std()
                leads.append(lead + (time // 120 % 2) * noise * size / rms / 10 ** (decibels / 20))
            made.append(replace(part, signal=np.array(leads)))
    return made


def strips(count: int = 1200) -> list[Piece]:
    """Strips of 10 s of the validation subjects, with the training's noise and faults added."""
    pieces = map(Examples(validation=True).make, range(10**6, 10**6 + 8 * count))
    fit = (p for p in pieces if p.recorded and round(p.signal.shape[1] / p.fs) == 10)
    return [p for p, _ in zip(fit, range(count), strict=False) if 0.7 < p.speed < 1.45]


def small_complexes(turns: int = 12) -> list[Piece]:
    """Strips in muscle noise, on the mixture of leads whose T waves are tallest beside the QRS."""
    examples, rng, made = Examples(validation=True), np.random.default_rng(0), []
    for whole in (record for records in examples.databases[:5] for record in records):
        length = min(int(10 * whole.fs), whole.signal.shape[1])
        for start in rng.integers(whole.signal.shape[1] - length + 1, size=turns):
            piece = whole.cut(start, start + length)
            if len(piece.signal) > 1 and splices.can_splice(piece):
                lead = (splices.across_the_qrs_axis(rng, piece) @ piece.signal)[0]
                size = qrs_size(lead, piece.beats, piece.fs)
                lead += size * examples.muscle_noise(rng, length, piece.fs)
                made.append(replace(piece, signal=lead[None]))
    return made


def strip_f1(pieces: Sequence[Piece]) -> float:
    """Gross F1 in % within 75 ms, leaving out half a second at each end."""
    scores = []
    for piece in pieces:
        signal, edge = piece.signal[0], piece.fs / 2
        ignore = np.r_[[[-np.inf, edge], [len(signal) - edge, np.inf]], piece.flutter]
        beats = piece.beats[(piece.beats >= 0) & (piece.beats < len(signal))]
        beats, found = beats[np.isfinite(signal[beats.astype(int)])], offline(signal, piece.fs)
        scores.append(evaluate.score(beats, found, piece.fs, start=0, window=0.075, ignore=ignore))
    return 100 * evaluate.gross(scores).f1


def outside_noise(pieces: Sequence[Piece]) -> tuple[float, float]:
    """The F1 outside gaps and noisy spans on the first lead, and the time kept, both in %."""
    scores, lost = [], 0
    for piece in pieces:
        found = assess(piece.signal[0], piece.fs)
        spans = np.r_[found.gaps, found.noisy]
        ignore = np.r_[spans, piece.flutter]
        scores.append(evaluate.score(piece.beats, found.peaks, piece.fs, start=0, ignore=ignore))
        lost += np.diff(spans).sum()
    kept = 1 - lost / sum(piece.signal.shape[1] for piece in pieces)
    return 100 * evaluate.gross(scores).f1, 100 * kept


def fibrillation_as_rhythm(pieces: Sequence[Piece]) -> float:
    """The % of ventricular fibrillation's time that is given as clean intervals under 150 bpm."""
    given = total = 0.0
    for piece in pieces:
        found, length = assess(piece.signal[0], piece.fs), piece.signal.shape[1]
        at = np.arange(0, length, piece.fs / 10)
        at = at[inside(piece.flutter, at)]
        intervals = np.diff(np.r_[0, found.peaks, length])[np.searchsorted(found.peaks, at)]
        clean = ~inside(found.gaps, at) & ~inside(found.noisy, at)
        given, total = given + np.sum(clean & (intervals > 0.4 * piece.fs)), total + len(at)
    return 100 * given / total


def noisy_class_auc(records: Sequence[tuple[Floats, str]]) -> float:
    """How well a low mean quality tells the records that were labelled too noisy."""
    qualities = [assess(signal, 300).quality for signal, _ in records]
    means = np.array([quality.mean() if len(quality) else 0 for quality in qualities])
    noisy = np.array([label == "~" for _, label in records])
    return float(mannwhitneyu(means[~noisy], means[noisy]).statistic / noisy.sum() / (~noisy).sum())


def rows() -> Iterator[tuple[str, str]]:
    mitdb, svdb, cudb = sources.mitdb(True), sources.svdb(True), sources.cudb(True)
    noisy = stressed(mitdb)
    for name, find in (("", offline), ("stream, ", streamed)):
        for records, pieces in (("`mitdb`", mitdb), ("`svdb`", svdb), ("`cudb`", cudb)):
            yield f"{name}{records}", f"{f1(pieces, find):.2f}"
        yield f"{name}`cudb`, sensitivity from 170 bpm", f"{fast_sensitivity(cudb, find):.1f}"
        both = f"{f1(noisy, find):.2f}, {f1(noisy, find, both=True):.2f}"
        yield f"{name}`mitdb` with motion, one lead and both", both
    for speed in (0.4, 3):
        yield f"`svdb` at {speed} times its speed", f"{f1(played(svdb, speed)):.2f}"
    yield "hard strips, within 75 ms", f"{strip_f1(strips()):.2f}"
    yield "small complexes in muscle noise, likewise", f"{strip_f1(small_complexes()):.2f}"
    for name, pieces in (("`svdb`", svdb), ("`mitdb` with motion", noisy)):
        yield f"{name} outside noisy spans", "{:.3f} on {:.1f} %".format(*outside_noise(pieces))
    yield "fibrillation as a clean rhythm under 150 bpm", f"{fibrillation_as_rhythm(cudb):.1f} %"
    yield "AUC for the noisy class of `cinc2017`", f"{noisy_class_auc(sources.cinc2017(True)):.3f}"


if __name__ == "__main__":
    print("| Validation subjects | F1 in %, unless stated |\n|---|---|")
    for row in rows():
        print("| {} | {} |".format(*row), flush=True)
