"""Fonseca et al. (2014), Figure 3: jitter against sampling rate, and what sets that of `slope`.

python -m benches.papers.fonseca_rates
"""

from pathlib import Path

import numpy as np

import qrskit
from benches.accuracy.jitter import FS, Case, ptbdb
from benches.papers.experiments import arguments, new_figure, save
from benches.tables import print_table
from qrskit import dsp, evaluate
from qrskit._base.types import Floats
from qrskit.methods import Slope, Xcorr

RATES = (1000, 500, 200, 128, 100, 50)
# Each localizer, whether the signal is first raised to 1 kHz again, and the paper's claim.
LOCALIZERS: dict[str, tuple[str | Xcorr, bool, str]] = {
    "slope": ("slope", False, "under 1 ms above 50 Hz"),
    "slope, upsampled": ("slope", True, "under 1 ms above 50 Hz"),
    "xcorr": (Xcorr(length=0.2), False, "rises past 1 ms"),
    "xcorr, upsampled": (Xcorr(length=0.2), True, "stays under 1 ms"),
    "matched": ("matched", False, ""),
}


def errors(case: Case, rate: int, method: str | Slope | Xcorr, upsample: bool = False) -> Floats:
    """In ms, started from the true beats."""
    signal, truth = case
    signal = signal if rate == FS else evaluate.downsample(signal, FS, rate)
    if upsample:
        signal, rate = dsp.resample(signal, rate, FS), FS
    positions = qrskit.localize(
        signal, rate, np.minimum(truth * rate, len(signal) - 1), method=method
    )
    return 1e3 * evaluate.localization_errors(truth, positions / rate)


def figure_3(cases: list[Case], folder: Path) -> None:
    title, rows = "Figure 3: pooled jitter in ms on ptbdb", []
    figure, [[panel]] = new_figure(title, 1, 1)
    for name, (method, upsample, claim) in LOCALIZERS.items():
        jitters = [
            evaluate.pooled_jitter(errors(case, rate, method, upsample) for case in cases)
            for rate in RATES
        ]
        panel.loglog(RATES, jitters, "o--" if upsample else "o-", label=name)
        rows.append([name, *(f"{jitter:.2f}" for jitter in jitters), claim])
    panel.axhline(1, color="black", linewidth=0.8, label="the paper's 1 ms")
    panel.set_xticks(RATES, map(str, RATES))
    panel.set_xticks([], minor=True)
    panel.set(xlabel="sampling rate (Hz)", ylabel="jitter (ms)")
    figure.legend(loc="outside right center")
    print_table(title, ["Localizer", *(f"{rate} Hz" for rate in RATES), "The paper"], rows)
    save(figure, folder, "fonseca_figure3")


def phase_share(case: Case, rate: int, step: int) -> tuple[Floats, Floats]:
    """The errors of `slope`, and what is left once the beat's phase between samples is known."""
    found = errors(case, rate, Slope(step=step / rate))
    if len(found) != len(case[1]):
        return found, found
    bins = (case[1] * rate % 1 * 10).astype(int)
    counts = np.bincount(bins)
    left = found - (np.bincount(bins, found) / np.maximum(counts, 1))[bins]
    # Each bin's mean uses up a degree of freedom.
    return found, left * np.sqrt((len(found) - 1) / (len(found) - np.count_nonzero(counts)))


def explain(cases: list[Case]) -> None:
    rows = []
    for rate, steps in {200: (1, 2, 3, 4), 128: (1, 2, 3), 100: (1, 2)}.items():
        for step in steps:
            found, left = zip(*(phase_share(case, rate, step) for case in cases), strict=True)
            figures = [
                evaluate.pooled_jitter(found),
                np.median([record.std(ddof=1) for record in found]),
                evaluate.pooled_jitter(left),
            ]
            rows.append([f"{rate} Hz", f"{step} ({1e3 * step / rate:.1f} ms)"])
            rows[-1] += [f"{figure:.2f}" for figure in figures]
    header = ["Rate", "Step in samples", "Pooled", "Median record", "Pooled, phase removed"]
    print_table("Jitter of slope in ms against its step", header, rows)


def main() -> None:
    folder, cases = arguments(__doc__).parse_args().figures, ptbdb()
    figure_3(cases, folder)
    explain(cases)


if __name__ == "__main__":
    main()
