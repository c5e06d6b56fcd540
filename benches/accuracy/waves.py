"""The errors of P and T waves beside the peers', and which MIT-BIH beats get a P wave.

qrskit learned from LUDB, so its own errors there come from `python -m training.waves --validate`.
"""

import dataclasses
from pathlib import Path

import neurokit2
import numpy as np

import qrskit
from qrskit.evaluate import WaveErrors, read_wave_marks, wave_errors
from support.databases import DATA
from support.limit_marks import FS, read_qtdb, with_motion
from support.split import LUDB_TRAINING, MITDB_TRAINING
from support.wave_marks import pooled_wave_errors, with_p_wave

# The column of the QRS peak in a row of marks.
PEAK = 4


def show(title: str, errors: WaveErrors) -> None:
    names = ("p_onset", "p_offset", "t_offset", "pr", "qt")
    cells = [f"{errors.p_found:.1%}", f"{errors.t_found:.1%}", *map(errors.error, names)]
    print("|", " | ".join(map(str, [title, *cells])), "|")


def ecgpuwave(path: Path) -> WaveErrors:
    """Its marks on the first lead, which come with the QT Database."""
    marks = read_wave_marks(path, "pu0")
    found = marks[:, PEAK], qrskit.Waves(*marks[:, :3].T, *marks[:, -3:].T)
    return wave_errors(read_wave_marks(path, "q1c"), found, FS)


def neurokit_on_lead_ii(name: str, method: str) -> WaveErrors:
    """From the true peaks."""
    record = qrskit.read(DATA / "ludb" / f"{name}.hea", leads="ii")
    marks, fs = read_wave_marks(DATA / "ludb" / name, "ii"), int(record.fs)
    peaks, columns = marks[:, PEAK].astype(int), dataclasses.fields(qrskit.Waves)
    found = neurokit2.ecg_delineate(
        neurokit2.ecg_clean(record.signal[:, 0], fs), peaks, fs, method
    )[1]
    waves = (np.array(found[f"ECG_{column.name.title()}s"], float) for column in columns)
    return wave_errors(marks, (peaks, qrskit.Waves(*waves)), fs)


def main() -> None:
    records = read_qtdb(DATA)
    print("| | P found | T found | P onset | P offset | T offset | PR | QT |")
    show("qtdb, both leads", pooled_wave_errors(records))
    show("qtdb, both leads, 12 dB", pooled_wave_errors(with_motion(records, DATA, 12)))
    show("qtdb, first lead", pooled_wave_errors(records, slice(1)))
    show("qtdb, first lead, ecgpuwave", WaveErrors.pool(ecgpuwave(r.path) for r in records))
    for method in ("prominence", "dwt"):
        errors = WaveErrors.pool(neurokit_on_lead_ii(name, method) for name in LUDB_TRAINING)
        show(f"LUDB, lead II, NeuroKit2 {method}", errors)
    names = [p.stem for p in sorted(DATA.glob("mitdb/*.hea")) if p.stem not in MITDB_TRAINING]
    for title, leads in (("Both leads", slice(None)), ("The first lead", slice(1))):
        shares = with_p_wave(DATA, names, leads)
        print(f"{title}:", ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items()))


if __name__ == "__main__":
    main()
