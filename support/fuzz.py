"""Damages sample files at random. Reading one must give a result or a `ReadError`.

The tests run the first few seeds. For a long run, ``python -m support.fuzz MINUTES [SEED]``.
"""

import gzip
import json
import random
import re
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io

import qrskit
from qrskit._read.events.open import open_spans
from qrskit._read.events.own import own_events
from qrskit._read.open import open_source
from support import lab_files, straps
from support.databases import FORMATS, LAB_FILES
from support.files import save

FS = 100
TOKENS = [
    *(b"", b"0", b"-1", b"1e999", b"1e-320", b"nan", b"inf", b"99999999", b"9" * 30, b"9" * 5000),
    *(b" ", b"\n", b"\r", b"\0", b"\0\0\0\0", b"\xff\xff", b"\xff\x7f", b"\xff\xff\xff\x7f"),
    *(b",", b";", b"\t", b'"', b"#", b":", b"/", b"x", b"(", b"~", b".", b"=", b"[]", b"null"),
    "\u00b2".encode(),
    # A pattern that backtracks takes minutes on one of these.
    *(run * 50_000 for run in (b"9", b" ", b"\t", b"\r", b",", b'"', b"a ", b"9,")),
]
# A long run reports a file that takes more CPU time than this.
_SLOW_SECONDS = 3
# Of these files, the first so many bytes are the header.
_REAL_HEADS = {
    "edf/derived_plux_discontinuous.edf": 768,
    "bdf/generator_60s.bdf": 3328,
    "ishne/sample12.ecg": 280,
    "ishne/sample12.ann": 600,
    "wfdb/test01_00s_skewframe.hea": 160,
    "wfdb/binformats.hea": 700,
    "wfdb/multi-segment/041s/041s.hea": 64,
    "opensignals/bitalino_ecg.txt": 700,
    "apple_watch/derived_de.csv": 260,
    "polar/sensor_logger_synthetic_gapped.txt": 400,
    "rdsamp/derived_100_10s.csv": 200,
    "text/biosppy_ecg.txt": 100,
}
_REAL_LAB_HEADS = {
    "biopac/r42.acq": 5000,
    "dicom/twelve_leads.dcm": 20_000,
    "brainvision/bv.vhdr": 1500,
}
_BUILT = (
    *("blocks.txt", "biopac.txt", "a_physio.json", "a_physio.tsv.gz", "aecg.xml", "dates.csv"),
    *("array.npy", "table.parquet", "streams.xdf", "sheet.xlsx"),
    *("named.mat", "labchart.mat", "hdf5.mat"),
)
_BEATS = (
    *("beats.csv", "beats.json", "beats.qrs", "beats.rr"),
    *("polar.hrm", "flow.csv", "IBI.csv", "shirt.csv", "packets.csv", "strap.txt", "watch.fit"),
)
_SPANS = ("spans.csv", "clock_spans.csv", "a_events.tsv")
NAMES = (*_REAL_HEADS, *_REAL_LAB_HEADS, *_BUILT, *_BEATS, *_SPANS)
_RR = np.rint(700 + 40 * np.sin(np.arange(90)))


@dataclass(frozen=True)
class Sample:
    """A sound file in a folder of its own. Most damage goes to its first ``head`` bytes."""

    path: Path
    content: bytes
    head: int

    def read_damaged(self, seed: int) -> bool:
        """Whether the file can still be read after this seed's damage."""
        self.path.write_bytes(_damaged(self.content, self.head, random.Random(seed)))
        return self.read(FS if seed % 4 == 0 else None)

    def read(self, fs: float | None = None) -> bool:
        """Whether the file can be read as it stands."""
        with warnings.catch_warnings(), suppress(qrskit.ReadError):
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            if self.path.name in _SPANS:
                beats = replace(qrskit.Beats.from_rr(_RR), start=straps.START)
                return len(open_spans(self.path, beats)) > 0
            if self.path.name in _BEATS or self.path.suffix == ".ann":
                assert np.all(np.diff(qrskit.read_beats(self.path).time) >= 0)
                return True
            is_sidecar = self.path.suffix == ".json"
            path = self.path.with_suffix(".tsv.gz") if is_sidecar else self.path
            source = open_source(path, fs=FS if path.suffix == ".npy" else fs)
            rows = min(source.length, 2000)
            tail = source.read(source.length - rows, source.length)
            assert tail.shape == (rows, len(source.leads))
            assert 50 <= source.fs <= 20_000
            assert np.isfinite(own_events(source).end).all()
            return True
        return False


def sample(name: str, folder: Path) -> Sample:
    """One of `NAMES`, written into an empty folder with the files that belong to it."""
    path, head = folder / Path(name).name, (_REAL_HEADS | _REAL_LAB_HEADS).get(name)
    if head is None:
        _build(path)
        return Sample(path, path.read_bytes(), 400)
    original = (FORMATS if name in _REAL_HEADS else LAB_FILES) / name
    for other in original.parent.glob(f"{original.stem[:4]}*"):
        shutil.copyfile(other, folder / other.name)
    if path.suffix in (".txt", ".csv"):
        path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:60]))
    return Sample(path, path.read_bytes(), head)


def _damaged(content: bytes, head: int, chance: random.Random) -> bytes:
    # In a binary file, bytes that move would spoil everything after them.
    is_text = b"\0" not in content and content[:8] != b"0       "
    for _ in range(chance.randint(1, 3)):
        reach = head if chance.random() < 0.6 else len(content)
        at, kind = chance.randrange(min(reach, len(content)) + 1), chance.random()
        token = chance.choice(TOKENS) if chance.random() < 0.7 else chance.randbytes(1)
        number = re.compile(rb"[-\d.]+").search(content, at)
        if kind < 0.06:
            content = content[:at]
        elif not is_text:
            content = content[:at] + token[:8] + content[at + len(token[:8]) :]
        elif kind < 0.2:
            lines = content.splitlines(keepends=True)
            line = content.count(b"\n", 0, at)
            lines[line : line + 1] = lines[line : line + 1] * chance.choice([0, 2])
            content = b"".join(lines)
        elif kind < 0.6 and number:
            content = content[: number.start()] + token + content[number.end() :]
        else:
            content = content[:at] + token + content[at + chance.randint(0, 8) :]
    return content


def _build(path: Path) -> None:
    times = np.arange(120) / FS
    ecg, breath = np.round(np.sin(40 * times) ** 9, 3), np.round(np.sin(times), 3)
    frame = pd.DataFrame({"time": times, "ecg": ecg})
    named = {"s": {"ecg": ecg, "t": times, "fs": FS, "units": "mV"}, "resp": breath}
    match path.name:
        case "blocks.txt":
            notes = {3: "#* rest"}
            block = lab_files.labchart_text([breath, ecg], ["Resp", "ECG"], FS, notes=notes)
            path.write_text(2 * block)
        case "biopac.txt":
            labels = [("RSP", "Volts"), ("ECG100C", "mV")]
            path.write_text(lab_files.biopac_text([breath[::2], ecg], labels, FS))
        case "a_physio.json" | "a_physio.tsv.gz":
            about = {"SamplingFrequency": FS, "Columns": ["time", "ecg"], "ecg": {"Units": "mV"}}
            rows = frame.to_csv(sep="\t", header=False, index=False).encode()
            path.with_name("a_physio.json").write_text(json.dumps(about))
            path.with_name("a_physio.tsv.gz").write_bytes(gzip.compress(rows, mtime=0))
        case "aecg.xml":
            path.write_text(lab_files.aecg([(0, {"I": range(9)}), (1, {"V1": range(9)})]))
        case "dates.csv":
            dates = pd.Timestamp("2024-03-31 01:59:59") + pd.to_timedelta(times, "s")
            frame.assign(time=dates).to_csv(path, sep=";", decimal=",", index=False)
        case "array.npy":
            save("npy", path.with_suffix(""), np.arange(40).reshape(20, 2), FS)
        case "table.parquet":
            frame.to_parquet(path)
        case "streams.xdf":
            strap = ("Strap", "ECG", FS, ["chest"], 500 + times, ecg)
            path.write_bytes(lab_files.xdf(strap, ("Belt", "Resp", 0, 1, times, breath)))
        case "sheet.xlsx":
            frame.to_excel(path, index=False)
        case "named.mat":
            scipy.io.savemat(path, named)
        case "hdf5.mat":
            lab_files.save_matlab_7_3(path, named)
        case "labchart.mat":
            blocks = {"datastart": [[1, 61]], "dataend": [[60, 120]], "samplerate": [[FS, FS]]}
            units = {"unittext": "mV", "unittextmap": [[1, 1]], "blocktimes": [739e3, 739e3 + 1e-4]}
            scipy.io.savemat(path, {"data": ecg, "titles": "ECG", **blocks, **units})
        case "watch.fit":
            path.write_bytes(straps.fit(_RR))
        case "spans.csv":
            path.write_text("name;start (min);end (min)\nrest;0;0,5\ntask;0,5;1\n")
        case "clock_spans.csv":
            path.write_text("start,end,stage\n08:00:00,08:00:30,W\n08:00:30,08:01:00,N1\n")
        case "a_events.tsv":
            path.write_text("onset\tduration\ttrial_type\n-1\t20\trest\n30\tn/a\tpress\n")
        case name if name in straps.EXPORTS:
            path.write_text(straps.EXPORTS[name](_RR))
        case _:
            qrskit.analyze(qrskit.simulate(12, 250, seed=1)[0], 250).write(path)


def main(minutes: float, first_seed: int = 1000) -> int:
    """Give each sample the same time. Print each kind of fault, and keep a file that shows it."""
    root = Path(tempfile.mkdtemp(prefix="qrskit-fuzz-"))
    faults, tried = set(), 0
    for name in NAMES:
        one = sample(name, Path(tempfile.mkdtemp(dir=root)))
        assert one.read()
        deadline = time.monotonic() + 60 * minutes / len(NAMES)
        for seed in count(first_seed):
            began, tried = time.process_time(), tried + 1
            try:
                one.read_damaged(seed)
                assert time.process_time() - began < _SLOW_SECONDS, "slow"
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (fault := (type(error), place.filename, place.lineno)) not in faults:
                    faults.add(fault)
                    kept = shutil.copytree(one.path.parent, root / f"fault-{len(faults)}")
                    print(f"{kept / one.path.name}, seed {seed}:")
                    traceback.print_exception(error, limit=-2)
            if time.monotonic() > deadline:
                break
    print(f"{tried:,} damaged files, {len(faults)} kind(s) of fault")
    if not faults:
        shutil.rmtree(root)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), *map(int, sys.argv[2:])))
