"""Counts the instructions of `analyze` with Valgrind. Unlike times, they repeat."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benches.speed.timing import Bench, Build

# Callgrind writes out its count at each call of `getppid`, and then starts again from 0.
SCRIPT = """
import os, subprocess, sys, numpy as np, qrskit
records = [(np.load(f"{{name}}.npy", "r")[: seconds * fs].copy(), fs) for name, fs, seconds in {}]
qrskit.analyze(records[0][0][:20_000], records[0][1])
subprocess.run([sys.argv[1], "--instr=on", str(os.getpid())], capture_output=True, check=True)
for signal, fs in records:
    os.getppid()
    beats = qrskit.analyze(signal, fs, threads=1)
    os.getppid()
    print(len(beats))
"""


def per_beat(bench: Bench, build: Build, records: list[tuple[str, int, int]]) -> list[float]:
    """For the start of each of the records, given as its array's name, its rate and its seconds."""
    valgrind = os.environ.get("VALGRIND", "valgrind")
    control = valgrind.removesuffix("valgrind") + "callgrind_control"
    with tempfile.TemporaryDirectory() as folder:
        options = ["--tool=callgrind", "--instr-atstart=no", "--dump-before=getppid"]
        options.append(f"--callgrind-out-file={folder}/out")
        command = [valgrind, *options, sys.executable, "-c", SCRIPT.format(records), control]
        try:
            done = subprocess.run(
                command,
                cwd=bench.folder,
                env=bench.environment(build),
                capture_output=True,
                check=True,
            )
        except (OSError, subprocess.CalledProcessError) as error:
            raise SystemExit(f"{valgrind} failed: set VALGRIND to version 3.27 or later") from error
        dumps = (Path(folder, f"out.{2 * n + 2}").read_text() for n in range(len(records)))
        totals = [int(dump.rsplit("totals:", 1)[1]) for dump in dumps]
    return [total / int(beats) for total, beats in zip(totals, done.stdout.split(), strict=True)]
