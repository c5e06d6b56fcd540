"""What a saved table says of its record."""

from typing import Any

from qrskit._core import __version__
from qrskit._model.table import FORMAT_VERSION, BeatTable


def metadata(beats: BeatTable) -> dict[str, Any]:
    """All that is not a column, as plain data."""
    episodes = {name: getattr(beats.episodes, name).tolist() for name in ("kind", "start", "end")}
    return {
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
    }
