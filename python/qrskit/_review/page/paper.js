// The ECG on its paper: the grid, each lead's trace, and the scale.

import { levelled } from "./baseline.js";
import { box, COLOURS, roundUp, stroke, text } from "./canvas.js";
import { formatDuration, multiples, roundStep } from "./clock.js";
import { clamp, store } from "./store.js";

// The side of a large square, which stands for 5 mm, in pixels.
export const SQUARE = 22;
const [PAPER, FINE, BOLD] = ["#fffcfb", "#fbeeec", "#f1cfcb"];

// Whether the view is too wide for the waves of a beat to be seen.
export const isFar = (x) => x.high - x.low > 12 * store.usualWidth;

export function paintGrid(context, x, top, bottom) {
  box(context, PAPER, x.from, top, x.to - x.from, bottom - top);
  const step = roundStep((0.7 * SQUARE) / x.slope);
  const thin = 1 / Math.floor(Math.max(1, devicePixelRatio));
  const sharp = (at) => Math.round(at / thin) * thin;
  for (const [colour, parts] of step <= 0.5
    ? [
        [FINE, 5],
        [BOLD, 1],
      ]
    : [[FINE, 1]]) {
    for (const time of multiples(x.low, x.high, step / parts)) {
      box(context, colour, sharp(x(time)), top, thin, bottom - top);
    }
    for (let y = bottom; y >= top; y -= SQUARE / parts) {
      box(context, colour, x.from, sharp(y), x.to - x.from, thin);
    }
  }
  return step;
}

// A lead's part that is in sight, the level to draw it around, and the height that it needs.
function traceOf(lead, values, x, { first, step }) {
  const seconds = step / store.record.fs;
  const column = (time) => clamp(time / seconds - first, 0, values.length / 2);
  const [from, to] = [Math.floor(column(x.low - seconds)), Math.ceil(column(x.high + 2 * seconds))];
  const shown = values.subarray(2 * from, 2 * to);
  let [low, high, sum, count] = [Infinity, -Infinity, 0, 0];
  for (const value of shown) {
    if (Number.isNaN(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
    sum += value;
    count += 1;
  }
  // Near, the scale is the record's own and stays still. Far, every spike must fit into the lane.
  const isFitted = isFar(x) && count > 0;
  return {
    ...lead,
    values: shown,
    isEnvelope: step > 1,
    xOf: (at) => x((first + from + at + 0.5 - 0.5 / step) * seconds),
    level: isFitted ? (low + high) / 2 : sum / count + lead.lift,
    height: isFitted ? Math.max(high - low, lead.height) : lead.height,
    isFitted,
  };
}

// How much of its unit a large square stands for in each lead. Leads in mV share one scale.
function squareValues(traces, laneHeight) {
  const heights = traces.filter(({ unit }) => unit === "mV").map(({ height }) => height);
  const shared = (Math.max(...heights) + heights.reduce((a, b) => a + b, 0) / heights.length) / 2;
  return traces.map(({ unit, height, isFitted }) => {
    const needed = unit === "mV" && !isFitted ? shared : height;
    const room = isFitted ? laneHeight : Math.min(0.9 * laneHeight, 220);
    return (
      roundUp(
        (needed * SQUARE) / room,
        [1, 2, 2.5, 5, 10].filter((step) => isFitted || step !== 2),
      ) / store.display.gain
    );
  });
}

export function paintTraces(context, x, top, bottom, signal, gridStep) {
  // After a quick zoom, the coarse columns of a far view are still drawn for a moment.
  const isLevelled =
    store.display.level && !isFar(x) && signal.step * store.record.speed < store.record.fs / 4;
  const valuesOf = (at) => (isLevelled ? levelled(signal.leads[at], signal) : signal.leads[at]);
  const traces = store.record.leads
    .map((lead, at) => traceOf(lead, valuesOf(at), x, signal))
    .filter((_, at) => !store.display.hidden.has(at));
  const laneHeight = (bottom - top) / traces.length;
  const squares = squareValues(traces, laneHeight);
  const sizes = traces.map(
    ({ unit }, row) => `${Number(squares[row].toPrecision(3))} ${unit || "units"}`,
  );
  traces.forEach((trace, row) => {
    paintTrace(context, trace, top + (row + 0.5) * laneHeight, SQUARE / squares[row]);
  });
  traces.forEach(({ name }, row) => {
    const foot = top + (row + 1) * laneHeight;
    const style = { colour: COLOURS.ink, size: 12, weight: 600, halo: true };
    text(context, name.slice(0, 40), 8, foot - 9, style);
    if (sizes[row] !== sizes[row + 1]) {
      paintScale(
        context,
        x.to - 8,
        foot,
        gridStep * x.slope,
        `${isLevelled ? "baseline levelled · " : ""}${formatDuration(gridStep)} × ${sizes[row]}`,
      );
    }
  });
}

// One large square of the grid, with its width and its height in words.
function paintScale(context, right, bottom, width, words) {
  context.beginPath();
  context.moveTo(right - width, bottom - 6);
  context.lineTo(right, bottom - 6);
  context.lineTo(right, bottom - 6 - SQUARE);
  stroke(context, COLOURS.ink, 1.5);
  text(context, words, right - width - 6, bottom - 10, {
    align: "right",
    halo: true,
    colour: COLOURS.ink,
  });
}

function paintTrace(context, { values, xOf, level, isEnvelope, isFitted }, middle, gain) {
  const yOf = (value) => clamp(middle - (value - level) * gain, -1e4, 1e4);
  const count = values.length / 2;
  context.beginPath();
  for (let start = 0; start < count; start++) {
    let stop = start;
    while (stop < count && !Number.isNaN(values[2 * stop])) stop++;
    if (stop === start) continue;
    context.moveTo(xOf(start), yOf(values[2 * start]));
    for (let at = start; at < stop; at++) context.lineTo(xOf(at), yOf(values[2 * at + 1]));
    for (let at = stop - 1; isEnvelope && at >= start; at--)
      context.lineTo(xOf(at), yOf(values[2 * at]));
    start = stop;
  }
  context.fillStyle = isFitted ? "#55636f" : "#141b23";
  if (isEnvelope) context.fill();
  stroke(context, context.fillStyle, isEnvelope ? 0.9 : 1.25);
}
