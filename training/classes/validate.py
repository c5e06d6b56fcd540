"""Scores each fold of the subjects, as a user would get it, by the network that did not see it."""

import numpy as np

import qrskit
from benches.accuracy.labels import Tally
from benches.tables import write_table
from qrskit import _core
from support.databases import DATA
from support.split import MITDB_TRAINING, SVDB
from training import network
from training.classes.examples import fold_of


def report(networks: list[network.Layers]) -> None:
    """``networks`` has the one that was fitted without each fold."""

    def without(name: str) -> None:
        _core.use_class_weights(network.to_bytes(networks[fold_of(name)]))

    for folder, records in (("svdb", SVDB), ("mitdb", MITDB_TRAINING)):
        tally = Tally()
        for name in (f"{folder}/{record}" for record in records):
            without(name)
            tally.add(name)
        tally.print(f"{folder}, cross-validated")
        if folder == "svdb":
            write_table("rhythm.md", "answers", *tally.table())
    labels = []
    for path in sorted(DATA.glob("gudb/[0-9]*.txt")):
        without(f"gudb/{path.name[:2]}")
        labels.append(qrskit.Beats.from_times(np.unique(np.loadtxt(path)) / 250).label)
    print(
        f"\ngudb, from intervals: {np.isin(np.concatenate(labels), ['S', 'V']).mean():.2%} S or V"
    )
