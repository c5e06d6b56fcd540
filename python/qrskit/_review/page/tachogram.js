// The intervals over time: under the ECG, or in its place if the record has no signal.

import {
  band,
  box,
  COLOURS,
  glyph,
  Surface,
  scale,
  stroke,
  timeAxis,
  valueAxis,
} from "./canvas.js";
import { $ } from "./dom.js";
import { BeatFeed } from "./feeds.js";
import { paintShading, visible } from "./marks.js";
import { clamp, isSelected, on, select, store } from "./store.js";
import { centre, centreOn, width } from "./view.js";

export const GUTTER = 58;
// The chart under the strip shows this many times as long.
const CONTEXT = 20;

export function paintTachogram(context, x, top, bottom, { beats, columns }, size) {
  const rows = beats ? visible(beats, x).filter((at) => beats.rr[at] !== null) : [];
  const values = beats
    ? rows.map((at) => beats.rr[at])
    : [...columns.shortest, ...columns.longest].filter(Boolean);
  if (!values.length) return null;
  // Round limits keep the scale still during a pan.
  const unit = 0.1 / store.record.speed;
  const [low, high] = [
    Math.floor(Math.min(...values) / unit - 0.2),
    Math.ceil(Math.max(...values) / unit + 0.2),
  ];
  const y = scale(low * unit, high * unit, bottom - 4, top + 6);
  valueAxis(context, x, y, (value) => `${(1000 * value).toFixed(0)} ms`, size > 3 ? 30 : 15);
  context.save();
  context.beginPath();
  context.rect(x.from, top, x.to - x.from, bottom - top);
  context.clip();
  if (beats) paintPoints(context, x, y, beats, rows, size);
  else paintRanges(context, x, y, columns);
  context.restore();
  return y;
}

function paintPoints(context, x, y, beats, rows, largest) {
  const size = clamp((0.5 * (x.to - x.from)) / rows.length, 1.6, largest);
  context.beginPath();
  for (const at of rows)
    context[beats.rr[at - 1] ? "lineTo" : "moveTo"](x(beats.time[at]), y(beats.rr[at]));
  stroke(context, "#c5cdd6", 0.9);
  for (const at of rows) {
    const point = [x(beats.time[at]), y(beats.rr[at])];
    if (isSelected(beats.time[at])) glyph(context, "N", ...point, 3.2 * size, "#1565a855");
    glyph(context, beats.label[at], ...point, size);
  }
}

function paintRanges(context, x, y, { start, step, shortest, longest, mean }) {
  mean.forEach((middle, at) => {
    if (!middle) return;
    const span = [start + at * step, start + (at + 1) * step];
    band(context, "#b9c7d5", x, span, y(longest[at]), y(shortest[at]) - y(longest[at]), 0);
    band(context, COLOURS.ink, x, span, y(middle) - 0.75, 1.5, 0);
  });
}

export function startIntervals() {
  const surface = new Surface($("#intervals"), paint);
  let [span, y] = [{ start: 0, end: 0 }, null];
  const timeScale = () => scale(span.start, span.end, GUTTER, surface.width - 10);
  const feed = new BeatFeed(() => ({ ...span, pixels: surface.width / 2 }), surface.draw);

  // The chart stays still while the strip moves within it.
  function follow() {
    const length = Math.max(store.record.length, 1e-3);
    const seconds = Math.min(CONTEXT * Math.max(width(), store.usualWidth), length);
    const isInside = store.view.start >= span.start && store.view.end <= span.end;
    if (!isInside || Math.abs(span.end - span.start - seconds) > 1e-6) {
      const start = clamp(centre() - seconds / 2, 0, length - seconds);
      span = { start, end: start + seconds };
    }
    surface.draw();
    feed.update();
  }

  function paint(context) {
    if (!feed.data) return;
    const [x, bottom] = [timeScale(), surface.height - 19];
    paintShading(context, x, 0, bottom, { spans: feed.data.spans });
    band(context, COLOURS.selected, x, [store.view.start, store.view.end], 0, bottom);
    y = paintTachogram(context, x, 0, bottom, feed.data, 2.6);
    box(context, COLOURS.grid, x.from, bottom, x.to - x.from, 1);
    timeAxis(context, x, bottom);
  }

  surface.onDrag(() => ({
    move: (point) =>
      centreOn(
        clamp(timeScale().invert(point.x), span.start + width() / 2, span.end - width() / 2),
      ),
    click(point) {
      const [x, beats] = [timeScale(), feed.data?.beats];
      const rows = beats && y ? visible(beats, x) : [];
      const distances = rows.map((at) =>
        Math.hypot(x(beats.time[at]) - point.x, y(beats.rr[at]) - point.y),
      );
      const least = Math.min(...distances);
      const time = least < 8 ? beats.time[rows[distances.indexOf(least)]] : null;
      if (time !== null) select([time]);
      centreOn(time ?? x.invert(point.x));
    },
  }));
  surface.onresize = follow;
  on("view settled", follow);
  on("selection", surface.draw);
}
