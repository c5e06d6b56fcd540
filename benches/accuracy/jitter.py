"""Timing jitter of `analyze`, on ptbdb against the 10 kHz truth and on simulated ECG.

python -m benches.accuracy.jitter
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

import qrskit
from benches.tables import print_row
from qrskit import dsp, evaluate
from qrskit._base.types import Floats
from support.databases import DATA

FS = 1000
# A signal at FS, and its true times.
Case = tuple[Floats, Floats]


def clipped_and_noisy(signal: Floats) -> Floats:
    clean = dsp.highpass(evaluate.downsample(signal, FS, 128), 128)
    return evaluate.add_gaussian_noise(evaluate.clip(clean, 0.3), 5, relative_to=clean)


def at(rate: int, sign: int = 1) -> tuple[int, Callable[[Floats], Floats]]:
    return rate, lambda signal: sign * evaluate.downsample(signal, FS, rate)


CONDITIONS = {
    "500 Hz": at(500),
    "200 Hz": at(200),
    "128 Hz": at(128),
    "128 Hz, negated": at(128, -1),
    "100 Hz": at(100),
    "50 Hz": at(50),
    "128 Hz, clipped to 0.3, 5 dB": (128, clipped_and_noisy),
}


def ptbdb(data: Path = DATA, length: float = 0.2) -> list[Case]:
    signals = [qrskit.read(path).signal[:, 0] for path in sorted(data.glob("ptbdb/*.hea"))]
    return [
        (x, evaluate.ground_truth(x, FS, qrskit.detect(x, FS, method="hamilton"), length=length))
        for x in signals
    ]


def simulated() -> list[Case]:
    return [qrskit.simulate(120, FS, seed=seed, heart_rate=55 + 5 * seed) for seed in range(10)]


def measure(cases: list[Case], condition: str, localizer: str) -> tuple[float, float]:
    """The pooled jitter in ms, and the share of the beats found within 40 ms."""
    rate, degrade = CONDITIONS[condition]
    errors = []
    for signal, truth in cases:
        beats = qrskit.analyze(degrade(signal), rate, localizer=localizer, delineator=None)
        errors.append(evaluate.localization_errors(truth, beats.time))
    found = sum(map(len, errors)) / sum(len(truth) for _, truth in cases)
    return 1e3 * evaluate.pooled_jitter(errors), found


def main() -> None:
    print("Pooled jitter in ms (share of the beats found, in %)\n")
    print_row(["Truth", "Localizer", *CONDITIONS])
    print_row(["---"] * (2 + len(CONDITIONS)))
    truths = {
        "ptbdb, 200 ms": ptbdb(),
        "ptbdb, whole beat": ptbdb(length=0),
        "simulated": simulated(),
    }
    for truth, cases in truths.items():
        for localizer in ("matched", "slope"):
            results = np.array([measure(cases, name, localizer) for name in CONDITIONS])
            print_row([truth, f"`{localizer}`", *(f"{a:.3f} ({100 * b:.1f})" for a, b in results)])


if __name__ == "__main__":
    main()
