"""Remake the robust detector's weights from the training split. Rebuild the package afterwards.

python -m training.detector [offline] [stream]
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qrskit import _core
from qrskit._base.types import Flags, Floats
from training import network, options, sources
from training.examples import Examples
from training.sources import Piece

WEIGHTS = options.CORE / "detect/robust/weights"
PIECES = 100_000
# How many times the quality network sees each record that was labelled too noisy.
UNREADABLE_TURNS = 2
STAGES = ("first", "second", "third", "fusion", "quality")
# A candidate within the first number of seconds is on a beat, and beyond the second it is not.
ON_BEAT = (0.075, 0.12)
# A chosen beat is right within this many seconds.
RIGHT = 0.13
# A beat this near an end, in seconds, may fairly be found or not.
AT_END = 0.015


class Lesson(NamedTuple):
    """One fit of one network, on every ``stride``-th piece."""

    stage: str
    hidden: tuple[int, ...]
    epochs: int
    stride: int = 1


LESSONS = {
    "offline": (
        Lesson("first", (32, 16), 6),
        Lesson("second", (64, 32), 10),
        Lesson("third", (128, 32), 14),
        Lesson("fusion", (32, 16), 9),
        Lesson("quality", (32, 16), 10),
    ),
    "stream": (
        Lesson("first", (32, 16), 5, stride=2),
        # The second network sees its own scores of earlier candidates, so a draft comes first.
        Lesson("second", (32, 16), 4, stride=4),
        Lesson("second", (96, 32), 9),
        Lesson("fusion", (16, 16), 6, stride=3),
        Lesson("quality", (32, 16), 8, stride=2),
    ),
}


def _nearest(beats: Floats, at: Floats) -> tuple[Floats, Floats]:
    """The index of the beat nearest to each position, and the distance to it."""
    beats = np.r_[-1e12, beats, 1e12]
    after = np.searchsorted(beats, at)
    nearest = after - (at - beats[after - 1] < beats[after] - at)
    return nearest - 1, np.abs(at - beats[nearest])


def _within(spans: Floats, at: Floats) -> Flags:
    return ((at[:, None] > spans[:, 0]) & (at[:, None] < spans[:, 1])).any(1)


def beat_labels(places: Floats, piece: Piece) -> Floats:
    """1 for a candidate on a beat, 0 for one off any, and NaN for one that could be either."""
    at, length, slack = places[:, 0], piece.signal.shape[1], AT_END * piece.fs
    # What is left of a complex whose peak lies beyond an end is no beat.
    beats = piece.beats[(piece.beats > -slack) & (piece.beats < length + slack)]
    distance = _nearest(beats, at)[1] / piece.fs * np.clip(piece.speed, 0.65, 1.5)
    labels = np.select([distance < ON_BEAT[0], distance < ON_BEAT[1]], [1, np.nan], 0)
    labels[_within(piece.flutter, at)] = np.nan
    return labels


def interval_labels(places: Floats, piece: Piece) -> Floats:
    """1 for an interval that is wrong, or that must not be trusted; otherwise 0."""
    start, end, starts_on_beat, ends_on_beat = places.T
    tolerance = RIGHT * piece.fs / np.clip(piece.speed, 0.8, 1.5)
    wrong = _within(np.r_[piece.flutter, piece.spoiled], (start + end) / 2)
    for at, is_beat in ((start, starts_on_beat), (end, ends_on_beat)):
        wrong |= (is_beat > 0) & (_nearest(piece.beats, at)[1] > tolerance)
    both = (starts_on_beat > 0) & (ends_on_beat > 0)
    wrong |= both & (_nearest(piece.beats, start)[0] == _nearest(piece.beats, end)[0])
    # A beat in a gap of every lead cannot be found, so it is not missed.
    beats = piece.beats[(piece.beats >= 0) & (piece.beats < piece.signal.shape[1])]
    beats = beats[np.isfinite(piece.signal[:, beats.astype(int)]).any(0)]
    wrong |= np.searchsorted(beats, end - tolerance) > np.searchsorted(beats, start + tolerance)
    return (wrong | (len(piece.beats) == 0)).astype(float)


def table(
    pieces: Sequence[Piece], weights: dict[str, bytes], stage: str, kind: str
) -> tuple[network.Array, network.Array]:
    """The rows that a stage is shown when the detector has these weights, and their labels."""
    known = [weights.get(name, b"") for name in STAGES]
    recorder = _core.DetectorRecorder(known, STAGES.index(stage), kind == "stream")
    label = interval_labels if stage == "quality" else beat_labels
    rows, targets = [], []
    for piece in pieces:
        if piece.lead_off and stage not in ("fusion", "quality"):
            continue
        if stage == "fusion" and len(piece.signal) == 1:
            continue
        # Most users have one lead, and quality is judged on all that a piece has.
        alone = stage == "quality" and not piece.lead_off and piece.signal.shape[1] % 3 > 0
        places, values = recorder.rows(piece.signal[: 1 if alone else None].T, piece.fs)
        if len(places):
            target = label(places.reshape(-1, 4), piece)
            rows.append(values.reshape(len(target), -1)[~np.isnan(target)])
            targets.append(target[~np.isnan(target)])
    return np.concatenate(rows), np.concatenate(targets).astype(np.float32)[:, None]


def teach(
    pieces: Sequence[Piece], weights: dict[str, bytes], lesson: Lesson, kind: str, seed: int
) -> bytes:
    """The weights that one lesson gives."""
    pieces = pieces[:: lesson.stride]
    if lesson.stage == "quality":
        # Real handheld noise differs from the recorded and the synthetic kinds.
        pieces = [*pieces, *sources.unreadable() * UNREADABLE_TURNS]
    rows, targets = table(pieces, weights, lesson.stage, kind)
    layers = network.fit(
        rows,
        targets,
        (*lesson.hidden, 1),
        epochs=lesson.epochs,
        seed=seed,
        rate=0.008,
        decay=0.06,
        method=network.muon,
    )
    odds = network.predict(layers, rows[::20])
    loss = np.logaddexp(0, np.where(targets[::20], -odds, odds)).mean()
    share = f"{targets.mean():.0%} of them 1"
    print(f"{kind} {lesson.stage}: {len(rows):,} rows, {share}, loss {loss:.4f}", flush=True)
    return network.to_bytes(layers)


def main() -> None:
    parser = options.parser(__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help="offline or stream; default both")
    given = parser.parse_args()
    kinds = given.kinds or list(LESSONS)
    if unknown := set(kinds) - set(LESSONS):
        parser.error(f"unknown kind {unknown.pop()!r}")
    pieces = list(map(Examples().make, range(given.seed * PIECES, (given.seed + 1) * PIECES)))
    for kind in kinds:
        weights: dict[str, bytes] = {}
        for lesson in LESSONS[kind]:
            weights[lesson.stage] = teach(pieces, weights, lesson, kind, given.seed)
        for stage, values in weights.items():
            network.save(values, WEIGHTS / kind / f"{stage}.f32")


if __name__ == "__main__":
    main()
