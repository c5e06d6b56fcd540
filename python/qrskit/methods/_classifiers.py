"""The classifiers."""

from dataclasses import dataclass

from qrskit.methods._base import Classifier


@dataclass(frozen=True)
class RobustClassifier(Classifier):
    """The default classifier: a network weighs each beat's shape and timing. Nothing to tune."""

    name = "robust"


CLASSIFIERS: tuple[type[Classifier], ...] = (RobustClassifier,)
