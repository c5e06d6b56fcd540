"""The delineators and their parameters."""

from qrskit.methods._base import Delineator

DELINEATORS: tuple[type[Delineator], ...] = ()
