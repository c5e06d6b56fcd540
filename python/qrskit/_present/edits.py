"""A log of edits in words."""

from collections import Counter
from collections.abc import Iterator

from qrskit._model.edits import EditLog
from qrskit._present.text import format_duration

_PHRASES = {
    "add": "added {count}",
    "remove": "removed {count}",
    "move": "moved {count}",
    "label": "labelled {count} as {word}",
    "teach": "labelled {count} as {word} for the beats like them to follow",
    "mark": "marked {count} as {word} ({duration})",
}


def edit_phrases(log: EditLog) -> Iterator[str]:
    """What a person did, such as ``labelled 3 beats as V``."""
    counts, seconds = Counter[tuple[str, str]](), dict[str, float]()
    for action, first, second, word in log._entries:
        counts[action, "" if action == "add" else word] += len(first)
        if action == "mark":
            seconds[word] = seconds.get(word, 0) + sum(second) - sum(first)
    for (action, word), count in counts.items():
        noun = ("span" if action == "mark" else "beat") + "s" * (count != 1)
        yield _PHRASES[action].format(
            count=f"{count:,} {noun}",
            word="atrial fibrillation" if word == "af" else word.replace("_", " "),
            duration=format_duration(seconds.get(word, 0)),
        )
