// The record at a glance: its rate, and a lane for each kind of episode that it has.

import { call, coalesced } from "./api.js";
import {
  band,
  box,
  COLOURS,
  Surface,
  scale,
  spanColour,
  stroke,
  text,
  timeAxis,
  valueAxis,
} from "./canvas.js";
import { formatTime } from "./clock.js";
import { $ } from "./dom.js";
import { find } from "./navigation.js";
import { clamp, on, store } from "./store.js";
import { centreOn, width } from "./view.js";

const [TOP, RATE, LANE, AXIS] = [7, 46, 11, 21];
// The mean rate is taken over at least this many of a human's seconds.
const SMOOTHING = 8;

export function startOverview() {
  const holder = $("#overview");
  const surface = new Surface(holder, paint);
  let [columns, lanes, gutter] = [null, [], 96];
  const timeScale = () => scale(0, store.record.length || 1, gutter, surface.width - 10);

  const refresh = coalesced(async () => {
    const { length, speed } = store.record;
    const count = Math.ceil(clamp((length * speed) / SMOOTHING, 1, surface.width / 2));
    const found = await call("window", {
      start: 0,
      end: length + 0.001,
      columns: count,
      each: false,
    });
    columns = found.columns;
    // A lane stays once it is there, so that the strip does not jump while a person edits.
    const known = new Set(lanes.map((lane) => lane.name));
    lanes = lanesOf(found).filter((lane) => lane.spans.length || known.has(lane.name));
    surface.context.font = "10px Inter, system-ui, sans-serif";
    gutter = Math.max(
      80,
      ...lanes.map((lane) => surface.context.measureText(lane.name).width + 18),
    );
    holder.style.height = `${TOP + RATE + 4 + LANE * lanes.length + AXIS}px`;
    surface.draw();
  });

  function paint(context) {
    if (!columns) return;
    const [x, bottom] = [timeScale(), surface.height - AXIS + 2];
    paintRate(context, x, columns);
    lanes.forEach(({ name, colour, spans }, row) => {
      const top = TOP + RATE + 4 + row * LANE;
      box(context, "#f4f6f8", x.from, top + 1, x.to - x.from, LANE - 3);
      text(context, name, gutter - 6, top + LANE / 2, { align: "right", size: 10 });
      for (const span of spans) band(context, span[2] ?? colour, x, span, top + 1, LANE - 3);
    });
    timeAxis(context, x, bottom);
    const [left, right] = [x(store.view.start), Math.min(x(store.view.end), x.to)];
    context.beginPath();
    context.roundRect(left - 1.5, 3, right - left + 3, bottom - 3, 2);
    context.fillStyle = COLOURS.selected;
    if (right - left < 0.8 * (x.to - x.from)) context.fill();
    stroke(context, COLOURS.accent, 1.2);
    holder.dataset.scale = `${x.from} ${x.to}`;
  }

  const timeAt = (point) => clamp(timeScale().invert(point.x), 0, store.record.length);
  surface.onDrag(() => ({
    move: (point) => centreOn(timeAt(point)),
    click(point) {
      // A pixel can be minutes wide, so a click beside a span goes to that span.
      const lane = lanes[Math.floor((point.y - TOP - RATE - 4) / LANE)];
      const [time, reach] = [timeAt(point), 4 / timeScale().slope];
      const near = lane?.spans.find(([start, end]) => start - reach <= time && time <= end + reach);
      const seconds = width() > 6 * store.usualWidth ? store.usualWidth : width();
      if (lane?.find && near && near[1] - near[0] < 4 * reach) lane.find(near[0]);
      else centreOn(time, seconds);
    },
  }));
  surface.canvas.addEventListener("pointermove", (event) => {
    holder.title = formatTime(timeAt(surface.pointOf(event)));
  });
  on("view", surface.draw);
  on("settled", refresh);
  refresh();
}

function lanesOf({ spans, columns, events }) {
  const lane = (what, name, colour, rows) => ({
    name,
    colour,
    spans: rows,
    find: (start) => find(1, what, start - 1e-6),
  });
  const ectopic = (label) => {
    const most = Math.max(...columns[label]);
    const rows = columns[label].flatMap((count, at) => {
      const start = columns.start + at * columns.step;
      const opacity = Math.round(90 + (165 * count) / most).toString(16);
      return count ? [[start, start + columns.step, COLOURS[label] + opacity]] : [];
    });
    return lane(label, `${label} beats`, COLOURS[label], rows);
  };
  return [
    ectopic("V"),
    ectopic("S"),
    ...store.record.kinds.map(({ kind, name }) =>
      lane(kind, name, spanColour(kind), spans[kind] ?? []),
    ),
    lane(
      "event",
      "Events",
      spanColour("event"),
      events.map((event) => event.slice(1)),
    ),
  ];
}

function paintRate(context, x, columns) {
  const rates = columns.mean.filter(Boolean).map((interval) => 60 / interval);
  text(context, "bpm", 10, TOP + 6, { size: 10.5, weight: 600 });
  if (!rates.length) return;
  const [low, high] = [0.9 * Math.min(...rates), 1.06 * Math.max(...rates)];
  const y = scale(low, high, TOP + RATE, TOP);
  const height = (interval) => clamp(y(60 / interval), y.to, y.from);
  valueAxis(context, x, y, (value) => value.toFixed(0), 13);
  context.beginPath();
  columns.mean.forEach((mean, at) => {
    if (!mean) return;
    const start = columns.start + at * columns.step;
    const [top, bottom] = [height(columns.shortest[at]), height(columns.longest[at])];
    band(context, "#1565a81f", x, [start, start + columns.step], top, bottom - top, 0);
    context[columns.mean[at - 1] ? "lineTo" : "moveTo"](x(start + columns.step / 2), height(mean));
  });
  stroke(context, COLOURS.accent, 1.2);
}
