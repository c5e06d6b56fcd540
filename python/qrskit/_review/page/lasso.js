// Drawing a loop around beats on a chart.

import { COLOURS, stroke } from "./canvas.js";

const MOST_CORNERS = 1000;

// Calls `pick` with the loop's corners, or `click` if the pointer did not move. It returns what
// paints the loop.
export function attachLasso(surface, pick, click) {
  let corners = [];
  surface.onDrag((from) => ({
    move(point) {
      if (!corners.length) corners.push(from);
      if (corners.length >= MOST_CORNERS) corners = corners.filter((_, at) => at % 2 === 0);
      corners.push(point);
      surface.draw();
    },
    drop(point) {
      if (point && corners.length > 2) pick(corners);
      corners = [];
      surface.draw();
    },
    click,
  }));
  return (context) => {
    context.beginPath();
    for (const { x, y } of corners) context.lineTo(x, y);
    context.closePath();
    context.fillStyle = COLOURS.selected;
    context.fill("evenodd");
    stroke(context, COLOURS.accent, 1.5);
  };
}
