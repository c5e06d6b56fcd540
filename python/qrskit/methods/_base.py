"""What all method descriptions share."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar, TypeVar

from qrskit._base.checks import check_count, check_number


def parameter(default: float, low: float, high: float) -> Any:
    """A numeric field and its range. An int default makes it a whole number."""
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Method:
    """A method's name and its checked parameters."""

    name: ClassVar[str]

    def __post_init__(self) -> None:
        for item in fields(self):
            if "range" in item.metadata:
                check: Any = check_count if isinstance(item.default, int) else check_number
                value = check(item.name, getattr(self, item.name), *item.metadata["range"])
                object.__setattr__(self, item.name, value)


@dataclass(frozen=True)
class Detector(Method):
    """A way to find beats."""


@dataclass(frozen=True)
class Localizer(Method):
    """A way to time beats."""


@dataclass(frozen=True)
class Delineator(Method):
    """A way to find QRS limits."""


@dataclass(frozen=True)
class Classifier(Method):
    """A way to tell each beat's class."""


M = TypeVar("M", bound=Method)


def resolve(method: str | M, known: Sequence[type[M]], stage: str) -> M:
    """The description that a name or a dataclass stands for."""
    if not isinstance(method, str) and isinstance(method, tuple(known)):
        return method
    by_name = {kind.name: kind for kind in known}
    if not isinstance(method, str):
        raise TypeError(
            f"the {stage} must be a name ({', '.join(by_name)}) or an instance of its class in "
            f"qrskit.methods, got {method!r}"
        )
    if method not in by_name:
        raise ValueError(f"unknown {stage} {method!r}; choose from {', '.join(by_name)}")
    return by_name[method]()


def describe(method: Method) -> dict[str, Any]:
    """The name and the parameters, as plain data."""
    return {"name": method.name, **asdict(method)}
