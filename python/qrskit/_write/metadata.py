"""What a saved table says of its record."""

from typing import Any

from qrskit._core import __version__
from qrskit._model.edits import log_as_data
from qrskit._model.events import events_as_data
from qrskit._model.packed import pack
from qrskit._model.table import FORMAT_VERSION, BeatTable, own_evidence


def metadata(beats: BeatTable) -> tuple[dict[str, Any], dict[str, bytes]]:
    """All that is not a column, as plain data; and the evidence's arrays, in base64."""
    episodes = {name: getattr(beats.episodes, name).tolist() for name in ("kind", "start", "end")}
    evidence = own_evidence(beats)
    about, arrays = pack(evidence, beats) if evidence else (None, {})
    notes = {
        "format_version": FORMAT_VERSION,
        "qrskit_version": __version__,
        "fs": float(beats.fs),
        "length": float(beats.length),
        "start": None if beats.start is None else beats.start.isoformat(),
        "leads": list(beats.leads),
        "gaps": beats.gaps.tolist(),
        "settings": beats.settings,
        "noisy": beats.noisy.tolist(),
        "episodes": episodes if beats.episodes._searched else None,
        "edits": log_as_data(beats._log) if len(beats._log) else None,
        "evidence": about,
        "events": events_as_data(beats.events),
        "bids_start": beats._bids_start,
    }
    return notes, arrays
