"""A progress bar that follows the reading of a source."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from qrskit._base.types import Samples, Source


class _Watched:
    def __init__(self, source: Source, bar: Any) -> None:
        self._source, self._bar = source, bar

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def mapped(self, start: int, stop: int) -> Any:
        found = self._source.mapped(start, stop) if hasattr(self._source, "mapped") else None
        if found is not None:
            self._advance(found.length)
        return found

    def read(self, start: int, stop: int) -> Samples:
        self._advance(stop - start)
        return self._source.read(start, stop)

    def _advance(self, samples: int) -> None:
        # Blocks overlap a little, so the reads add up to more than the total.
        with self._bar.get_lock():
            self._bar.update(min(samples, self._bar.total - self._bar.n))


@contextmanager
def watched(source: Source, passes: int, wanted: bool) -> Iterator[Source]:
    """The source, with a bar over so many ``passes`` if one is wanted and would be seen."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield source
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=passes * source.length, bar_format=layout, delay=0.5, leave=False) as bar:
        yield cast(Source, _Watched(source, bar))
