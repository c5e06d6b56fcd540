// The Poincaré plot: each beat at the interval before it and the interval after it.

import { inTurn } from "./actions.js";
import { box, COLOURS, glyph, roundUp, Surface, scale, stroke, text } from "./canvas.js";
import { $ } from "./dom.js";
import { attachLasso } from "./lasso.js";
import { pick, selectGroup } from "./navigation.js";
import { on, store } from "./store.js";

const [LEFT, BOTTOM, MARGIN] = [40, 28, 6];

export function startPoincare() {
  const holder = $("#poincare");
  const surface = new Surface(holder, paint);
  let plot = null;
  const scales = () => [
    scale(0, plot.limit, LEFT, surface.width - MARGIN),
    scale(0, plot.limit, surface.height - BOTTOM, MARGIN),
  ];

  function choose(corners) {
    if (!plot) return;
    const [x, y] = scales();
    const lasso = corners.map((point) => [x.invert(point.x), y.invert(point.y)]);
    inTurn(async () => selectGroup(await pick("pick_points", { lasso }), { lasso }));
  }

  const around = ({ x, y }) =>
    [
      [-4, -4],
      [4, -4],
      [4, 4],
      [-4, 4],
    ].map(([a, b]) => ({ x: x + a, y: y + b }));
  const paintLasso = attachLasso(surface, choose, (point) => choose(around(point)));

  function paint(context) {
    if (!plot) return;
    const [x, y] = scales();
    const step = roundUp(plot.limit / 4.5);
    for (let value = 0; value <= plot.limit; value += step) {
      box(context, COLOURS.grid, Math.round(x(value)), y.to, 1, y.from - y.to);
      box(context, COLOURS.grid, x.from, Math.round(y(value)), x.to - x.from, 1);
      const words = String(Number(value.toPrecision(3)));
      text(context, words, x(value), y.from + 9, { align: "center", size: 10 });
      if (value) text(context, words, x.from - 4, y(value), { align: "right", size: 10 });
    }
    text(context, "interval before (s)", (x.from + x.to) / 2, y.from + 22, {
      align: "center",
      size: 10,
    });
    context.save();
    context.rotate(-Math.PI / 2);
    text(context, "interval after (s)", -(y.from + y.to) / 2, 8, { align: "center", size: 10 });
    context.restore();
    const unit = plot.limit / (plot.cells - 1);
    for (const [label, cells] of Object.entries(plot.points)) {
      context.globalAlpha = cells.length > 300 ? 0.55 : 0.85;
      const size = cells.length > 300 ? 1.4 : 2;
      for (const cell of cells) {
        glyph(
          context,
          label,
          x((cell % plot.cells) * unit),
          y(Math.floor(cell / plot.cells) * unit),
          size,
        );
      }
    }
    context.globalAlpha = 1;
    context.beginPath();
    for (const [before, after] of store.selection.source?.lasso ?? [])
      context.lineTo(x(before), y(after));
    context.closePath();
    stroke(context, COLOURS.accent, 1.5);
    paintLasso(context);
    holder.dataset.scale = [x.from, x.to, y.from, y.to, plot.limit].join(" ");
  }

  on("selection", surface.draw);
  return (found) => {
    plot = found;
    surface.draw();
  };
}
