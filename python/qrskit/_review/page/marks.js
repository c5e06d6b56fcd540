// What is drawn on the strip beside the signal: labels, intervals, limits, spans and events.

import { band, box, COLOURS, glyph, spanColour, stroke, text } from "./canvas.js";
import { bisect, isSelected, store } from "./store.js";

// The height of the row of labels and intervals above the paper, and the middle of each.
export const HEAD = 40;
const [LABEL_Y, INTERVAL_Y, RIBBON] = [14, 32, 15];
const WAVES = [
  ["p_onset", "p_offset", "#00805c24"],
  ["onset", "offset", "#1565a826"],
  ["t_onset", "t_offset", "#8a63c924"],
];

// The indices of the beats within a scale, with one more on each side.
export function visible(beats, x) {
  const [first, stop] = [bisect(beats.time, x.low), bisect(beats.time, x.high)];
  const from = Math.max(0, first - 1);
  return Array.from({ length: Math.min(stop + 1, beats.time.length) - from }, (_, at) => from + at);
}

export function paintShading(context, x, top, bottom, { spans, beats }) {
  for (const [kind, colour] of [
    ["noisy", "#d9b40026"],
    ["gap", "#7a838c30"],
  ]) {
    for (const span of spans[kind] ?? []) band(context, colour, x, span, top, bottom - top);
  }
  if (!store.display.limits || !beats?.onset) return;
  for (const at of visible(beats, x)) {
    for (const [start, end, colour] of WAVES) {
      const span = [beats[start][at], beats[end][at]];
      if (!span.includes(null)) band(context, colour, x, span, top, bottom - top, 0);
    }
  }
}

// The spans and events in sight, in rows. Kinds that do not overlap share a row.
function ribbonRows(x, { spans, events }) {
  const kinds = store.record.kinds.map(({ kind, one }) =>
    (spans[kind] ?? []).map(([start, end]) => ({ kind, name: one, start, end })),
  );
  kinds.push(events.map(([name, start, end]) => ({ kind: "event", name, start, end })));
  const rows = [];
  for (const all of kinds) {
    const shown = all.filter(({ start, end }) => end >= x.low && start <= x.high);
    const isFree = (row) =>
      row.length * shown.length < 1000 &&
      !row.some((a) => shown.some((b) => a.start < b.end && b.start < a.end));
    // An event's name needs room beside it, so the events have a row to themselves.
    const row = shown[0]?.kind !== "event" && rows.find(isFree);
    if (row) row.push(...shown);
    else if (shown.length) rows.push(shown);
  }
  return rows.map((row) => row.sort((a, b) => a.start - b.start));
}

// Returns where the ribbons end. Many rows are drawn thin, since the overview names them too.
export function paintRibbons(context, x, top, bottom, found) {
  const rows = ribbonRows(x, found);
  let y = top;
  for (const row of rows) {
    const isNamed = rows.length <= 3 || row[0].kind === "event";
    const height = isNamed ? RIBBON : 5;
    for (const { kind, start, end } of row) {
      const colour = spanColour(kind);
      band(context, "#fff", x, [start, end], y, height);
      band(context, `${colour}2b`, x, [start, end], y, height);
      band(context, colour, x, [start, end], y, isNamed ? 2 : 4);
      if (kind === "event")
        box(context, colour, x(start), y, 1, row.length < 30 ? bottom - y : height);
    }
    let free = -Infinity;
    for (const { kind, name, start, end } of isNamed ? row : []) {
      const left = Math.max(x(start), x.from) + 5;
      if (left < free) continue;
      const halo = x(end) - left < 7 * name.length;
      text(context, name, left, y + 9, { colour: spanColour(kind), size: 10.5, weight: 600, halo });
      free = left + context.measureText(name).width + 10;
    }
    y += height;
  }
  return y;
}

export function paintSelection(context, x, bottom, beats) {
  if (store.focus) {
    band(context, COLOURS.ink, x, store.focus, bottom - 3, 3);
    for (const edge of store.focus) box(context, COLOURS.ink, x(edge) - 0.75, bottom - 14, 1.5, 14);
  }
  const { span, cursor } = store.selection;
  if (span) {
    band(context, COLOURS.selected, x, span, 0, bottom);
    for (const edge of span) box(context, COLOURS.accent, x(edge) - 0.5, 0, 1, bottom);
  } else if (beats) {
    const rows = visible(beats, x);
    const half = Math.min(13, Math.max(1, (0.35 * (x.to - x.from)) / rows.length));
    for (const time of rows.map((at) => beats.time[at]).filter(isSelected)) {
      box(context, COLOURS.selected, x(time) - half, 0, 2 * half, bottom);
      if (time === cursor) box(context, COLOURS.accent, x(time) - half, 0, 2 * half, 3);
    }
  }
}

export function paintLabels(context, x, { beats, columns }) {
  if (columns) return paintCounts(context, x, columns);
  const rows = visible(beats, x);
  const room = (x.to - x.from) / Math.max(1, rows.length);
  for (const at of rows) {
    const [label, place] = [beats.label[at], x(beats.time[at])];
    if (room >= 15) paintLabel(context, label, place, beats.edited[at], beats.doubtful[at]);
    else if (label === "N" || !label) box(context, "#aab3bd", place - 0.5, INTERVAL_Y, 1, 8);
    else glyph(context, label, place, label === "V" ? 10 : 22, 3);
    if (room < 15) continue;
    box(context, label === "N" ? "#aab3bd" : COLOURS[label], place - 0.5, HEAD - 12, 1, 12);
    const interval = beats.rr[at];
    if (interval * x.slope < 30) continue;
    const middle =
      (Math.max(x(beats.time[at] - interval), x.from - 30) + Math.min(place, x.to + 30)) / 2;
    text(context, (1000 * interval).toFixed(0), middle, INTERVAL_Y, {
      align: "center",
      size: 10.5,
    });
  }
}

// A label has its own outline, a line under it if a person has set it, and a ? if it is uncertain.
export function paintLabel(context, label, x, isEdited, isDoubtful) {
  const colour = COLOURS[label];
  context.beginPath();
  if (label === "S") context.arc(x, LABEL_Y, 8.5, 0, 2 * Math.PI);
  else if (label === "V" || label === "Q") context.roundRect(x - 8, LABEL_Y - 8, 16, 16, 3);
  context.setLineDash(label === "Q" ? [2, 2] : []);
  stroke(context, colour, 1.3);
  context.setLineDash([]);
  context.fillStyle = colour;
  if (label === "V") context.fill();
  const style = { align: "center", size: 12, weight: label === "N" ? 500 : 700 };
  text(context, label || "•", x, LABEL_Y + 0.5, {
    ...style,
    colour: label === "V" ? "#fff" : colour,
  });
  if (isEdited) box(context, COLOURS.accent, x - 8, LABEL_Y + 11, 16, 2);
  if (isDoubtful)
    text(context, "?", x + (label === "N" ? 6 : 10), LABEL_Y - 3, {
      colour: "#a86400",
      weight: 700,
    });
}

function paintCounts(context, x, columns) {
  for (const [label, y] of [
    ["V", 6],
    ["S", 22],
  ]) {
    columns[label].forEach((count, at) => {
      const start = columns.start + at * columns.step;
      if (count) band(context, COLOURS[label], x, [start, start + columns.step], y, 12, 1);
    });
    text(context, label, x.from + 6, y + 6, { colour: COLOURS[label], weight: 700, halo: true });
  }
}
