"""The arrays and files that the benchmarks work on."""

from pathlib import Path

import numpy as np

import qrskit
from qrskit import dsp, evaluate
from support.databases import DATA
from support.files import save
from support.lab_files import xdf
from support.rhythms import sinus

RECORD = 650_000
HOUR = 3600 * 360
CSV_ROWS = 5_000_000


def save_inputs(folder: Path) -> dict[str, int]:
    """Saves them, and gives the true number of beats in each."""
    both, marks = _joined("mitdb")
    ectopy, ectopy_marks = _joined("svdb")
    day, stress = both[:, 0].copy(), DATA / "nstdb/118e06.hea"
    # The start of every record, so that the tenth is as hard as the whole.
    in_tenth = np.arange(len(day)) % RECORD < RECORD // 10
    strips = [qrskit.read(DATA / f"ludb/{number}.hea").signal for number in range(1, 13)]
    twelve = np.concatenate([np.tile(strip, (30, 1)) for strip in strips])
    arrays = {
        "day": day,
        "both": both,
        "peaks": marks,
        "tenth": day[in_tenth],
        "twelve": twelve,
        "ectopy": ectopy[:, 0].copy(),
        "clean": np.resize(day[:RECORD], 4 * HOUR),
        "motion": np.resize(qrskit.read(DATA / "nstdb/em.hea").signal[:, 0], 4 * HOUR),
        "white": np.random.default_rng(0).normal(0, 0.3, 4 * HOUR),
        "noisy": qrskit.read(stress).signal[:, 0].copy(),
        "at_128": dsp.resample(day[:RECORD], 360, 128),
        "at_1000": dsp.resample(day[:RECORD], 360, 1000),
        "sinus_day": sinus(86_400),
        "sinus_days": sinus(864_000),
    }
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)

    digits = np.rint(both[: len(both) // 360 * 360] * 200)
    save("edf", folder / "day", digits, 360)
    signal, times = qrskit.simulate(864, 256, seed=1)
    save("edf", folder / "week", np.rint(np.outer(signal, [200, -150, 90])), 256, 700)
    (folder / "days").mkdir()
    for number in range(4):
        save("212", folder / f"days/{number}", digits[: HOUR // 2], 360, repeats=48)
    columns = [(np.arange(CSV_ROWS) / 360, 6), (day[:CSV_ROWS], 3)]
    (folder / "ecg.csv").write_bytes(b"time,ecg\n" + qrskit._core.csv_lines(columns))
    stamps = np.arange(RECORD) / 360
    (folder / "ecg.xdf").write_bytes(xdf(("Strap", "ECG", 360, 1, stamps, day[:RECORD])))
    with (folder / "text.csv").open("wb") as file:
        file.write(b"time,I,II\n")
        for first in range(0, len(both), RECORD):
            leads = [(lead.copy(), 3) for lead in both[first : first + RECORD].T]
            file.write(qrskit._core.csv_lines([(first / 360 + stamps, 6), *leads]))
    (folder / "mitdb").symlink_to(DATA / "mitdb")

    in_record = np.count_nonzero(marks < RECORD)
    return {
        "day": len(marks),
        "record": in_record,
        "five minutes": np.count_nonzero(marks < 300 * 360),
        "every twelfth": np.count_nonzero(marks // RECORD % 12 == 0),
        "strips": np.count_nonzero((marks % 14_400 < 3600) & (marks < 2000 * 14_400)),
        "tenth": np.count_nonzero(in_tenth[marks]),
        "twelve": len(qrskit.detect(twelve, 500, method="pan_tompkins")),
        "ectopy": len(ectopy_marks),
        "clean": in_record * 4 * HOUR // RECORD,
        "noisy": len(evaluate.read_annotations(stress).beats),
        "week": 700 * len(times),
        "days": 4 * 48 * np.count_nonzero(marks < HOUR // 2),
    }


def _joined(database: str) -> tuple[np.ndarray, np.ndarray]:
    """A database's records end to end, and the samples of their reference beats."""
    paths = sorted(DATA.glob(f"{database}/*.hea"))
    signals = [qrskit.read(path).signal for path in paths]
    starts = np.cumsum([0, *map(len, signals)])
    marks = [evaluate.read_annotations(x).beats + n for x, n in zip(paths, starts, strict=False)]
    return np.concatenate(signals), np.concatenate(marks)
