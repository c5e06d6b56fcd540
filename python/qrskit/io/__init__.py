"""Reading recordings and saved beats. The same names are at the top of the package."""

from qrskit._model.record import Record
from qrskit._read.read import read
from qrskit._run.load import read_beats

__all__ = ["Record", "read", "read_beats"]
