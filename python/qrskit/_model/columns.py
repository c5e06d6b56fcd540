"""What the tables of results share, as plain data."""

from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Columns:
    """Every public field of a subclass is a column."""

    settings: dict[str, Any] = field(default_factory=dict)
    # The files that the table came from, which no write may replace.
    _inputs: tuple[Path, ...] = ()

    @classmethod
    @cache
    def _names(cls) -> tuple[str, ...]:
        names = (item.name for item in fields(cls))
        return tuple(name for name in names if name != "settings" and not name.startswith("_"))

    def _columns(self) -> dict[str, NDArray[Any]]:
        """Arrays of one length, as they are saved."""
        return {name: getattr(self, name) for name in self._names()}

    def __len__(self) -> int:
        return len(getattr(self, self._names()[0]))
