"""Table 1 and Figure 4 of Teijeiro et al. (2015): QRS limits on the QT Database, in noise.

python -m benches.papers.qrsdel_paper --figure figure4.png
"""

import argparse
from pathlib import Path

import numpy as np

from qrskit.evaluate._limits import LimitErrors, Spread
from support.databases import DATA
from support.limit_marks import (
    FS,
    Marked,
    delineator,
    fixed_distance,
    pooled_errors,
    read_marks,
    read_qtdb,
    with_motion,
)

# Sensitivity in %, then the mean and SD of the onset, peak and offset errors in ms, by SNR in dB.
PAPER = {
    None: (100, 13.09, 17.48, -11.47, 12.01, -2.41, 22.34),
    24: (100, 13.12, 18.24, -11.64, 12.30, -2.47, 23.21),
    12: (100, 10.82, 20.96, -11.48, 12.75, 1.17, 26.16),
    6: (100, 8.42, 23.76, -11.44, 13.89, 7.22, 32.89),
    3: (100, 6.50, 25.07, -12.09, 16.56, 12.78, 39.98),
    0: (99, 5.47, 28.19, -11.48, 21.24, 18.60, 46.85),
}
Row = tuple[float, Spread, Spread, Spread]


def neurokit2(record: Marked) -> np.ndarray:
    """Its prominence method on lead 0."""
    import neurokit2 as nk

    peaks = record.marks[:, 1]
    clean = nk.ecg_clean(record.signal[:, 0], sampling_rate=FS)
    _, waves = nk.ecg_delineate(clean, peaks, sampling_rate=FS, method="prominence")
    return np.column_stack([waves["ECG_R_Onsets"], peaks, waves["ECG_R_Offsets"]])


def as_row(errors: LimitErrors) -> Row:
    return 100 * errors.found, errors.onset, errors.peak, errors.offset


def draw(table: dict[str, dict[str, Row]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4), layout="constrained")
    titles = ("QRS onset", "QRS peak", "QRS offset")
    for column, (axes, title) in enumerate(
        zip(figure.subplots(1, 3, sharey=True), titles, strict=True), 1
    ):
        for name in ("paper", "qrsdel", "robust"):
            mean, sd = np.array([rows[name][column] for rows in table.values()]).T
            axes.plot(list(table), mean, "o--" if name == "paper" else "o-", label=name)
            axes.fill_between(list(table), mean - sd, mean + sd, alpha=0.15)
        axes.set(title=title, xlabel="signal-to-noise ratio")
    figure.axes[0].set_ylabel("error in ms: mean and pooled SD")
    figure.axes[0].legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, help="where to save Figure 4")
    figure = parser.parse_args().figure
    clean, table = read_qtdb(DATA), {}
    print(f"{'SNR':7}{'':22}{'Found %':>8}{'Onset':>16}{'Peak':>16}{'Offset':>16}")
    for snr, (found, *values) in PAPER.items():
        level = "clean" if snr is None else f"{snr} dB"
        records = clean if snr is None else list(with_motion(clean, DATA, snr))
        methods = {name: delineator(name) for name in ("qrsdel", "robust")}
        methods["fixed distance"] = fixed_distance
        if snr is None:
            methods["robust, lead 0"] = delineator("robust", slice(1))
            methods["ecgpuwave, lead 0"] = lambda record: read_marks(record.path, "pu0")
            methods["NeuroKit2, lead 0"] = neurokit2
        rows = {"paper": (found, Spread(*values[:2]), Spread(*values[2:4]), Spread(*values[4:]))}
        rows |= {name: as_row(pooled_errors(method, records)) for name, method in methods.items()}
        for name, (share, *spreads) in rows.items():
            print(f"{level:7}{name:22}{share:8.1f}" + "".join(f"{s!s:>16}" for s in spreads))
        table[level] = rows
    if figure:
        draw(table, figure)


if __name__ == "__main__":
    main()
