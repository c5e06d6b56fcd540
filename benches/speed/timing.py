"""Times expressions in turn, so that a machine whose speed drifts spoils no ratio."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

ROOT = Path(__file__).parents[2]
MOST_TURNS = 40

# This release as it runs here, this release held to AVX2, and the earlier release held to AVX2.
Build = Literal["now", "avx2", "earlier"]


class Job(NamedTuple):
    """An expression for `worker.py`, and the size that its result must have, within a share."""

    code: str
    size: float
    tolerance: float = 0.02
    build: Build = "now"


class Bench(ExitStack):
    """A worker for each build, in the folder of the inputs. `beats` has their numbers of beats."""

    def __init__(self, folder: Path, earlier: Path, beats: dict[str, int]) -> None:
        super().__init__()
        self.folder, self.earlier, self.beats = folder, earlier, beats
        self._workers: dict[Build, subprocess.Popen[str]] = {}

    def environment(self, build: Build) -> dict[str, str]:
        package = self.earlier if build == "earlier" else ROOT / "python"
        environment = os.environ | {"PYTHONPATH": f"{package}{os.pathsep}{ROOT}"}
        return environment if build == "now" else environment | {"QRSKIT_SIMD": "avx2"}

    def turns(self, *jobs: Job, seconds: float = 1.0) -> np.ndarray:
        """Seconds by turn and job, for about so long. The first of several turns is a warm-up."""
        turns = [[self._time(job) for job in jobs]]
        if sum(turns[0]) > max(seconds, 2):
            return np.array(turns)
        turns = [[self._time(job) for job in jobs]]
        while np.sum(turns) < seconds and len(turns) < MOST_TURNS:
            turns.append([self._time(job) for job in jobs])
        return np.array(turns)

    def load_peers(self) -> None:
        """Imports them, which is no part of their time."""
        self._time(Job("[module('benches.peers'), module('qrskit.compat.neurokit2')]", 2))

    def _time(self, job: Job) -> float:
        if job.build not in self._workers:
            process = subprocess.Popen(
                [sys.executable, "-m", "benches.speed.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=self.folder,
                env=self.environment(job.build),
                text=True,
            )
            self._workers[job.build] = self.enter_context(process)
        worker = self._workers[job.build]
        print(job.code, file=worker.stdin, flush=True)
        if not (answer := worker.stdout.readline()):
            raise SystemExit(f"{job.code} failed")
        seconds, size = map(float, answer.split())
        if abs(size - job.size) > job.tolerance * job.size:
            raise SystemExit(f"{job.code} gave {size:.0f} results in place of {job.size:.0f}")
        return seconds
