"""Fonseca et al. (2014), Figures 4 and 5: timing under clipping and noise.

python -m benches.papers.fonseca_noise
"""

from itertools import product
from pathlib import Path

import numpy as np

import qrskit
from benches.accuracy.jitter import Case
from benches.papers.experiments import NORMAL_SINUS_FS as FS
from benches.papers.experiments import arguments, new_figure, normal_sinus, save
from benches.tables import print_table
from qrskit import evaluate
from qrskit._base.types import Floats

DETECTORS = ("hamilton", "nygards", "afonso")
LOCALIZERS = {"none": ":", "slope": "--", "matched": "-"}
CONDITIONS = list(product((1, 0.6, 0.3), (20, 10, 5)))
MEASURES = ("mean error (ms)", "absolute error (ms)", "jitter (ms)", "sensitivity (%)")
# The paper's bounds after `slope`, for the first and third measure.
CLAIMS = {0: 2.0, 2: 8.0}


def degraded(cases: list[Case], factor: float, snr: float) -> list[Floats]:
    return [
        evaluate.add_gaussian_noise(evaluate.clip(x, factor), snr, relative_to=x, seed=seed)
        for seed, (x, _) in enumerate(cases)
    ]


def positions(signal: Floats, detector: str, localizer: str) -> Floats:
    peaks = qrskit.detect(signal, FS, method=detector)
    if localizer == "none":
        return peaks.astype(float)
    return np.unique(qrskit.localize(signal, FS, peaks, method=localizer))


def measure(cases: list[Case], found: list[Floats]) -> list[float]:
    truths = [truth for _, truth in cases]
    errors = [
        1e3 * evaluate.localization_errors(a, b / FS) for a, b in zip(truths, found, strict=True)
    ]
    pooled = np.concatenate(errors)
    sensitivity = 100 * len(pooled) / sum(map(len, truths))
    return [pooled.mean(), np.abs(pooled).mean(), evaluate.pooled_jitter(errors), sensitivity]


def figure_4(cases: list[Case], folder: Path) -> None:
    signals = [degraded(cases, *condition) for condition in CONDITIONS]
    names = [f"{factor}, {snr} dB" for factor, snr in CONDITIONS]
    results = {
        pair: np.array([measure(cases, [positions(x, *pair) for x in group]) for group in signals])
        for pair in product(DETECTORS, LOCALIZERS)
    }
    title = "Figure 4: by clipping factor and SNR (red: the paper's bound after slope)"
    figure, panels = new_figure(title, len(MEASURES), len(DETECTORS), sharex=True, sharey="row")
    for row, name in enumerate(MEASURES):
        rows = []
        for (detector, localizer), values in results.items():
            panel = panels[row, DETECTORS.index(detector)]
            panel.plot(names, values[:, row], "o" + LOCALIZERS[localizer], label=localizer)
            panel.tick_params(axis="x", rotation=90)
            panels[0, DETECTORS.index(detector)].set_title(detector)
            if row in CLAIMS:
                panel.axhline(CLAIMS[row], color="red", linewidth=0.8)
            rows.append([f"`{detector}`", localizer, *(f"{x:.2f}" for x in values[:, row])])
        panels[row, 0].set_ylabel(name)
        claim = f"; the paper has under {CLAIMS[row]:g} after slope" if row in CLAIMS else ""
        print_table(f"Figure 4: {name}{claim}", ["Detector", "Localizer", *names], rows)
    panels[0, 0].legend()
    save(figure, folder, "fonseca_figure4")


def after_matching(cases: list[Case], signals: list[Floats], localizer: str) -> Floats:
    """Jitter and sensitivity, keeping ever fewer of each record's beats, the best correlated."""
    found = [positions(signal, "hamilton", localizer) for signal in signals]
    likeness = [qrskit.match_template(x, FS, at) for x, at in zip(signals, found, strict=True)]
    pairs = list(zip(found, likeness, strict=True))
    kept = [[at[r >= np.nanquantile(r, k / 10)] for at, r in pairs] for k in range(9)]
    return np.array([measure(cases, group)[2:] for group in kept])


def figure_5(cases: list[Case], folder: Path) -> None:
    title, rows = "Figure 5: jitter after hamilton and template matching", []
    figure, panels = new_figure(title, 1, 2)
    sweeps = [(1, 20), (0.6, 20), (0.3, 20)], [(1, 20), (1, 10), (1, 5)]
    for panel, sweep in zip(panels[0], sweeps, strict=True):
        for colour, (factor, snr) in enumerate(sweep):
            signals, name = degraded(cases, factor, snr), f"{factor}, {snr} dB"
            for localizer, style in LOCALIZERS.items():
                jitter, found = after_matching(cases, signals, localizer).T
                panel.plot(found, jitter, f"C{colour}{style}", label=f"{name}, {localizer}")
                row = [name, localizer, *(f"{jitter[k]:.2f} ({found[k]:.0f})" for k in (0, 2, 5))]
                rows += [] if row in rows else [row]
        panel.set(xlabel="sensitivity (%)", ylabel="jitter (ms)")
        panel.legend(fontsize=6, loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=3)
    header = ["Clipping, SNR", "Localizer", "All beats", "The best 80 %", "The best 50 %"]
    claim = "; in the paper slope always lowers it, but at 5 dB only below 80 %"
    print_table(f"{title}, in ms (sensitivity in %){claim}", header, rows)
    save(figure, folder, "fonseca_figure5")


def main() -> None:
    folder, cases = arguments(__doc__).parse_args().figures, normal_sinus()
    print(f"{len(cases)} normal-sinus excerpts of qtdb at {FS} Hz, in place of the whole database")
    figure_4(cases, folder)
    figure_5(cases, folder)


if __name__ == "__main__":
    main()
