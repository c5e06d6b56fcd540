"""The whole job: read, measure and interpret."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qrskit._base.checks import check_flag, check_fs, check_number, check_threads
from qrskit._base.species import SPEEDS, human_rate
from qrskit._base.types import Signal
from qrskit._beats import Beats
from qrskit._edits import EditsOrPath, as_edits
from qrskit._events import Events
from qrskit._interpret.edit import with_edits
from qrskit._interpret.table import interpret
from qrskit._model.source import MemorySource
from qrskit._read.events.own import bids_start, events_or_none
from qrskit._read.open import as_source
from qrskit._read.reopen import reopener
from qrskit._run.chain import Chain
from qrskit._run.progress import watched
from qrskit._stages.mains import Mains, check_mains, without_hum
from qrskit.methods._base import Classifier, Delineator, Detector, Localizer, describe, resolve
from qrskit.methods._classifiers import CLASSIFIERS
from qrskit.methods._delineators import DELINEATORS
from qrskit.methods._detectors import DETECTORS
from qrskit.methods._localizers import LOCALIZERS

if TYPE_CHECKING:
    from qrskit._model.record import Record


def analyze(
    source: "str | os.PathLike[str] | Record | ArrayLike",
    fs: float | None = None,
    *,
    leads: str | int | Sequence[str | int] | None = None,
    detector: str | Detector = "robust",
    localizer: str | Localizer = "matched",
    delineator: str | Delineator | None = "robust",
    classifier: str | Classifier | None = "robust",
    waves: bool = False,
    species: str = "human",
    mains: Mains = "auto",
    min_correlation: float | None = None,
    edits: EditsOrPath | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Beats:
    """Find, time, delineate and classify every beat of a recording.

    Parameters
    ----------
    source
        A path, a `Record`, a signal, or the pair ``(signal, fs)``. A long file is read block by
        block, in bounded memory.
    fs
        The sampling rate in Hz, unless the source states it.
    leads
        The names or numbers of the leads to use; by default every ECG lead.
    detector, localizer, delineator, classifier
        Each stage's method: a name, or a dataclass from `qrskit.methods`. With
        ``delineator=None`` the QRS limits are left NaN. With ``classifier=None`` the labels are
        left empty.
    waves
        Also find the P and T waves, and the PR and QT intervals. The intervals need a delineator.
    species
        Whose heart it is, such as ``"human"``, ``"dog"``, ``"rat"`` or ``"mouse"``.
    mains
        The mains hum to remove before every stage. ``"auto"`` removes 50 or 60 Hz and their
        harmonics where it finds them, 50 or 60 always removes that frequency, and None nothing.
    min_correlation
        Drop the beats whose `match_template` is below this. By default all are kept, since
        ectopic beats are real. The interval across a dropped beat is NaN.
    edits
        `Edits`, or the path of a log. A warning lists those that find no beat, and a log of
        another recording is refused.
    threads
        How many threads to use; by default one per core. The result is the same for any number.
    progress
        Show a bar on standard error while a long file is read, if that is a terminal.
    """
    detector = resolve(detector, DETECTORS, "detector")
    localizer = resolve(localizer, LOCALIZERS, "localizer")
    delineator = None if delineator is None else resolve(delineator, DELINEATORS, "delineator")
    classifier = None if classifier is None else resolve(classifier, CLASSIFIERS, "classifier")
    if min_correlation is not None:
        min_correlation = check_number("min_correlation", min_correlation, -1, 1)
    mains = check_mains(mains)
    threads = check_threads(threads)
    log = None if edits is None else as_edits(edits)
    if fs is None and isinstance(source, tuple) and len(source) == 2 and np.ndim(source[0]) > 0:
        pair: Any = source
        source, fs = pair
    record = as_source(source, fs, leads)
    rate = human_rate(check_fs(record.fs), species)

    chain = Chain(
        detector,
        localizer,
        delineator,
        classifier,
        min_correlation,
        threads,
        check_flag("waves", waves),
    )
    with watched(record, chain.passes, progress) as reader:
        signal: Signal = record.samples if isinstance(record, MemorySource) else reader
        measured = chain.run(without_hum(signal, record.fs, mains), rate)

    evidence = measured.into_evidence(record.fs, record.length, SPEEDS[species])
    events = events_or_none(record)
    beats = Beats(
        **interpret(evidence, threads=threads).fields,
        start=record.start,
        leads=record.leads,
        settings={
            "detector": describe(detector),
            "localizer": describe(localizer),
            "delineator": describe(delineator) if delineator else None,
            "species": species,
            "min_correlation": min_correlation,
            "mains": mains,
            "classifier": describe(classifier) if classifier else None,
            "waves": chain.waves,
        },
        events=Events(**vars(events)),
        _bids_start=bids_start(record.files),
        _inputs=events._inputs,
        _reopen=reopener(source, fs, leads),
    )
    if log is None:
        return beats
    return with_edits(beats, log, strict=False, source=record, threads=threads)
