"""What can be done with every table of results."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from qrskit._base.errors import require
from qrskit._model.columns import Columns

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Table(Columns, ABC):
    """Columns that can be converted, saved and drawn."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,} row{'s' * (len(self) != 1)}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns as a DataFrame, whose ``attrs`` has the settings. Needs pandas."""
        pandas = require("pandas", None, f"{type(self).__name__}.to_pandas")
        frame = pandas.DataFrame(self._columns())
        frame.attrs.update(self.settings)
        return frame

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the table as ``.csv``, ``.parquet`` or ``.json``, and never over an input.

        Parquet also keeps the settings, in its metadata.
        """
        from qrskit._write.columns import write_columns

        write_columns(self, path)

    @abstractmethod
    def plot(self) -> "Figure":
        """Draw the table. Needs the ``plot`` extra."""
