"""Reading recordings and saved beats. The same names are at the top of the package."""

from qrskit.io._read import read
from qrskit.io._record import Record
from qrskit.io._saved import read_beats

__all__ = ["Record", "read", "read_beats"]
