"""Just enough of a plotting library to draw charts as inline SVG."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape

import numpy as np

from qrskit._base.types import Floats

Span = tuple[float, float]
Ticks = Iterable[tuple[float, str]]
# Beyond this many, dots are drawn on every other pixel.
_MOST_DOTS = 30_000


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least ``least``."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def multiples(span: Span, step: float) -> list[float]:
    """The multiples of ``step`` within a span."""
    first, last = math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9)
    return [index * step for index in range(first, last + 1)]


def number_ticks(span: Span, most: int = 6) -> Ticks:
    """Round values within a span, with their labels."""
    values = multiples(span, round_step((span[1] - span[0]) / most))
    return [(value, f"{value:,g}") for value in values]


@dataclass
class Chart:
    """A plot area whose methods take data values. ``style`` is always a CSS class."""

    width: float
    height: float
    xs: Span
    ys: Span
    # Left, top, right and bottom, in pixels.
    margins: tuple[float, float, float, float] = (52, 22, 14, 40)
    parts: list[str] = field(default_factory=list)

    def x(self, value: float | Floats) -> Floats:
        """Pixels from the left, held within the plot area."""
        return np.asarray(
            np.interp(value, self.xs, (self.margins[0], self.width - self.margins[2]))
        )

    def y(self, value: float | Floats) -> Floats:
        """Pixels from the top, held within the plot area."""
        return np.asarray(
            np.interp(value, self.ys, (self.height - self.margins[3], self.margins[1]))
        )

    def _path(self, style: str, data: str) -> None:
        if data:
            self.parts.append(f'<path class="{style}" d="{data}"/>')

    def _runs(self, xs: Floats, ys: Floats) -> list[list[str]]:
        """The points between NaNs."""
        known = np.flatnonzero(np.isfinite(ys))
        across, down = self.x(xs), self.y(ys)
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []
        return [[f"{across[at]:.1f} {down[at]:.1f}" for at in run] for run in runs]

    def line(self, style: str, xs: Floats, ys: Floats) -> None:
        """A line that breaks at NaN."""
        self._path(style, "".join(f"M{' '.join(run)}h0" for run in self._runs(xs, ys)))

    def band(self, style: str, xs: Floats, lows: Floats, highs: Floats) -> None:
        """The area between two lines that are NaN in the same places."""
        edges = zip(self._runs(xs, lows), self._runs(xs, highs), strict=True)
        self._path(style, "".join(f"M{' '.join(low + high[::-1])}z" for low, high in edges))

    def dots(self, style: str, xs: Floats, ys: Floats) -> None:
        """A dot on each pixel that holds a point, or on fewer, so that their number is bounded."""
        known = np.isfinite(xs) & np.isfinite(ys)
        taken = np.zeros((round(self.width) + 1, round(self.height) + 1), np.bool_)
        taken[np.rint(self.x(xs[known])).astype(int), np.rint(self.y(ys[known])).astype(int)] = True
        pixels = np.argwhere(taken)
        if len(pixels) > _MOST_DOTS:
            pixels = np.unique(pixels - pixels % 2, axis=0)
        self._path(style, "".join(f"M{x} {y}h0" for x, y in pixels.tolist()))

    def boxes(self, style: str, boxes: Iterable[tuple[Span, Span]]) -> None:
        """Rectangles, each given by its spans along x and y."""
        corners = ((*map(self.x, xs), *map(self.y, ys)) for xs, ys in boxes)
        data = (f"M{a:.1f} {c:.1f}H{b:.1f}V{d:.1f}H{a:.1f}z" for a, b, c, d in corners)
        self._path(style, "".join(data))

    def rules(self, style: str, xs: Iterable[float] = (), ys: Iterable[float] = ()) -> None:
        """Lines across the whole area: upright at ``xs`` and level at ``ys``."""
        (left, right), (bottom, top) = map(self.x, self.xs), map(self.y, self.ys)
        upright = [f"M{self.x(x):.1f} {top:.1f}V{bottom:.1f}" for x in xs]
        level = [f"M{left:.1f} {self.y(y):.1f}H{right:.1f}" for y in ys]
        self._path(style, "".join(upright + level))

    def text(self, style: str, x: float, y: float, text: str, shift: Span = (0, 0)) -> None:
        """Text at a point, moved by ``shift`` pixels."""
        place = f'x="{self.x(x) + shift[0]:.1f}" y="{self.y(y) + shift[1]:.1f}"'
        self.parts.append(f'<text class="{style}" {place}>{escape(text)}</text>')

    def axes(self, x_ticks: Ticks, y_ticks: Ticks, x_title: str = "", y_title: str = "") -> None:
        """A grid, with labels below and to the left of the area."""
        across, down = dict(x_ticks), dict(y_ticks)
        self.rules("grid", across, down)
        for x, label in across.items():
            self.text("middle", x, self.ys[0], label, (0, 16))
        for y, label in down.items():
            self.text("end", self.xs[0], y, label, (-6, 4))
        if x_title:
            self.text("middle", sum(self.xs) / 2, self.ys[0], x_title, (0, 34))
        if y_title:
            self.text("start", self.xs[0], self.ys[1], y_title, (4 - self.margins[0], -10))

    def render(self, description: str) -> str:
        """The SVG element, with a description for those who cannot see it."""
        return (
            f'<svg viewBox="0 0 {self.width:g} {self.height:g}" role="img" '
            f'aria-label="{escape(description)}">{"".join(self.parts)}</svg>'
        )
