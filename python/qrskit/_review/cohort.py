"""A batch's records as a list, those most in need of review first."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from qrskit._model.episodes import ARREST_KINDS
from qrskit._present.text import format_duration
from qrskit._review.journal import digest_of, read_notes
from qrskit._review.receipts import Receipt, read_receipts
from qrskit._review.subjects import Subjects
from qrskit._review.views import SPAN_NAMES

# A record is said to be noisy from this percentage of time that is not clean.
_NOISY = 5.0


def cohort_list(subjects: Subjects) -> dict[str, Any]:
    """The figures are those of the last batch."""
    # The batch may have run again since the editor started.
    receipts, failures = read_receipts(subjects.home)
    latest = {receipt.name: receipt for receipt in receipts}
    records = [
        _entry(number, subject.log, latest[subject.name])
        for number, subject in enumerate(subjects.records)
        if subject.name in latest
    ]
    records.sort(key=lambda entry: (entry["isDone"], [-x for x in entry.pop("need")]))
    return {"name": subjects.home.name, "records": records, "failures": failures}


def _entry(number: int, log: Path, receipt: Receipt) -> dict[str, Any]:
    row = receipt.row

    def figure(key: str, unknown: Any = 0) -> Any:
        value = row.get(key)
        return value if isinstance(value, int | float) and value == value else unknown

    dangers = [SPAN_NAMES[kind] for kind in ARREST_KINDS if figure(f"{kind}_episodes")]
    unclean, uncertain = 100 - figure("clean_percent", 100), figure("uncertain_beats")
    reasons = {
        "No beats": not figure("beats"),
        f"{uncertain:,.0f} uncertain beats": figure("review_advised") and uncertain,
        f"Pause of {format_duration(figure('longest_pause_s'))}": figure("pauses"),
        f"{SPAN_NAMES['af']} {figure('af_percent'):.0f} %": figure("af_episodes"),
        SPAN_NAMES["atrial_flutter"]: figure("atrial_flutter_episodes"),
        f"{unclean:.0f} % noise or gaps": unclean >= _NOISY,
        "Warning": row.get("warnings"),
    }
    shown = [text for text, holds in reasons.items() if holds]
    is_pending = False
    with suppress(OSError):
        is_pending = digest_of(log) != receipt.digest
    doubt = 100 * uncertain / max(1, figure("beats")) + unclean
    return {
        "number": number,
        "name": receipt.name,
        "length": format_duration(figure("length_s")),
        "figures": [figure(key, None) for key in ("beats", "mean_rate_bpm", "s_beats", "v_beats")],
        "dangers": dangers,
        "reasons": shown,
        "isDone": read_notes(log).is_done,
        "isPending": is_pending,
        "need": (
            *(bool(figure(f"{kind}_episodes")) for kind in ARREST_KINDS),
            figure("review_advised"),
            len(shown),
            doubt,
        ),
    }
