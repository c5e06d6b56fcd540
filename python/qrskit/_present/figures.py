"""What the pictures of the tables of results share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qrskit._base.errors import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#1565a8", "#d55e00", "#009e73", "#a6489a", "#e69f00", "#56b4e9", "#56616e")
GRID: dict[str, Any] = {"color": "#e8ebee", "linewidth": 0.6}


def new_figure(width: float, height: float) -> "Figure":
    """Of this size in inches."""
    module = require("matplotlib.figure", "plot", "Drawing")
    figure: Figure = module.Figure(figsize=(width, height), dpi=120, layout="constrained")
    return figure


def finished(figure: "Figure") -> "Figure":
    """The figure, with no frame above or to the right of its panels."""
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def time_unit(longest: float) -> tuple[str, int]:
    """The label of an axis that reaches this many seconds, and the seconds in its unit."""
    return ("time (h)", 3600) if longest > 4 * 3600 else ("time (min)", 60)


def add_legend(panel: Any, lines: Sequence[Any], names: Sequence[str]) -> None:
    """A user's names are text, even with dollar signs or a leading underscore."""
    legend = panel.legend(lines, ["."] * len(lines), frameon=False)
    for text, name in zip(legend.texts, names, strict=True):
        text.set(text=name, parse_math=False)
