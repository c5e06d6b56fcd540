"""Fonseca et al. (2014), Figures 6 and 7: rejecting false beats by template matching.

python -m benches.papers.fonseca_false_beats
"""

from functools import cache
from pathlib import Path

import numpy as np

import qrskit
from benches.papers.experiments import NORMAL_SINUS_FS as FS
from benches.papers.experiments import arguments, new_figure, normal_sinus, save
from benches.tables import print_table
from qrskit import evaluate
from qrskit._base.types import Floats
from qrskit.methods import Slope

LOCALIZERS: dict[str, str | Slope | None] = {
    "none": None,
    "slope, one pass": Slope(passes=1),
    "slope": "slope",
    "matched": "matched",
}
SHARES = (0.25, 0.5, 1.0, 1.5, 2.0)
# The sensitivity that the paper gives up to remove nearly all of each share of false beats.
LOSSES = {1.0: 0.005, 2.0: 0.008}
cases = cache(normal_sinus)


@cache
def curve(share: float, localizer: str) -> tuple[Floats, Floats]:
    """Sensitivity and PPV as one threshold for all records falls. A hit lies within 40 ms."""
    correlations, hits = [], []
    for seed, (signal, truth) in enumerate(cases()):
        peaks = qrskit.detect(signal, FS, method="hamilton")
        marks = evaluate.add_false_beats(peaks, len(signal), share, seed=seed).astype(float)
        if method := LOCALIZERS[localizer]:
            marks = np.unique(qrskit.localize(signal, FS, marks, method=method))
        likeness = np.nan_to_num(qrskit.match_template(signal, FS, marks), nan=-1)
        order = np.argsort(-likeness)
        times = marks[order] / FS
        nearest = np.searchsorted((truth[:-1] + truth[1:]) / 2, times)
        near = np.flatnonzero(np.abs(truth[nearest] - times) <= 0.04)
        # Of several marks on one beat, only the best correlated is true.
        first = near[np.unique(nearest[near], return_index=True)[1]]
        correlations.append(likeness[order])
        hits.append(np.isin(np.arange(len(marks)), first))
    true = np.cumsum(np.concatenate(hits)[np.argsort(-np.concatenate(correlations), kind="stable")])
    return true / sum(len(truth) for _, truth in cases()), true / np.arange(1, len(true) + 1)


def best_ppv(share: float, localizer: str, least: float) -> float:
    """The highest PPV with at least that sensitivity; NaN if it is never reached."""
    sensitivity, ppv = curve(share, localizer)
    return float(ppv[sensitivity >= least].max()) if sensitivity[-1] >= least else np.nan


def figure_6(folder: Path) -> None:
    title, rows = "Figure 6: sensitivity against PPV as the threshold moves", []
    figure, panels = new_figure(title, 1, 2, sharey=True)
    for panel, (share, loss) in zip(panels[0], LOSSES.items(), strict=True):
        for name in LOCALIZERS:
            sensitivity, ppv = curve(share, name)
            panel.plot(ppv, sensitivity, label=name)
            cells = [sensitivity[-1], ppv[-1], best_ppv(share, name, sensitivity[-1] - loss)]
            rows.append([f"{share:.0%}", name, *(f"{x:.4f}" for x in cells), f"{loss:.1%}"])
        panel.plot(1, 1 - loss, "k*", label="the paper")
        panel.set(title=f"{share:.0%} false beats", xlabel="PPV", ylim=(0.95, 1.001))
    panels[0, 0].set_ylabel("sensitivity")
    panels[0, 0].legend()
    header = ["False beats", "Localizer", "Se before", "PPV before", "PPV after", "Se given up"]
    print_table(f"{title}; in the paper the PPV after slope approaches 1", header, rows)
    save(figure, folder, "fonseca_figure6")


def figure_7(folder: Path) -> None:
    title, rows = "Figure 7: PPV against the share of false beats", []
    figure, panels = new_figure(title, 1, 3, sharey=True)
    for panel, name in zip(panels[0], list(LOCALIZERS)[1:], strict=True):
        lines = {
            "base": [curve(share, "none")[1][-1] for share in SHARES],
            "no threshold": [curve(share, name)[1][-1] for share in SHARES],
        }
        for least in (0.997, 0.995, 0.992):
            lines[f"Se at least {least}"] = [best_ppv(share, name, least) for share in SHARES]
        for label, values in lines.items():
            panel.plot(100 * np.array(SHARES), values, "o-", label=label)
            rows.append([name, label, *(f"{value:.3f}" for value in values)])
        panel.set(title=name, xlabel="false beats (%)")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    header = ["Localizer", "Threshold", *(f"{share:.0%}" for share in SHARES)]
    print_table(f"{title}; in the paper it approaches 1 at Se 0.992", header, rows)
    save(figure, folder, "fonseca_figure7")


def main() -> None:
    folder = arguments(__doc__).parse_args().figures
    print(
        f"{len(cases())} normal-sinus excerpts of qtdb at {FS} Hz, in place of the whole database"
    )
    figure_6(folder)
    figure_7(folder)


if __name__ == "__main__":
    main()
