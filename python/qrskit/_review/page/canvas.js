// A sharp canvas that draws once a frame, and the marks that all charts share.

import { ticks } from "./clock.js";

export const COLOURS = {
  ink: "#1c2530",
  muted: "#5b6774",
  grid: "#e9edf1",
  accent: "#1565a8",
  selected: "#1565a826",
  N: "#44515f",
  S: "#00805c",
  V: "#c9440f",
  Q: "#6a5f9e",
  "": "#44515f",
};
const SPAN_COLOURS = {
  af: "#a6489a",
  atrial_flutter: "#7a55c0",
  ventricular_run: "#c9440f",
  supraventricular_run: "#00805c",
  bigeminy: "#b87400",
  pause: "#1c2530",
  bradycardia: "#3f86bd",
  tachycardia: "#3f86bd",
  noisy: "#9a7d00",
  gap: "#7a838c",
  event: "#00798c",
};

// The kinds with no colour of their own are the dangerous ones.
export const spanColour = (kind) => SPAN_COLOURS[kind] ?? "#b3261e";

export class Surface {
  #isDue = false;

  constructor(holder, paint) {
    this.canvas = holder.querySelector("canvas");
    this.context = this.canvas.getContext("2d");
    this.paint = paint;
    [this.width, this.height] = [holder.clientWidth, holder.clientHeight];
    new ResizeObserver(() => {
      [this.width, this.height] = [holder.clientWidth, holder.clientHeight];
      this.onresize?.();
      this.#paintNow();
    }).observe(holder);
  }

  draw = () => {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => this.#paintNow());
  };

  #paintNow() {
    this.#isDue = false;
    const { canvas, context, width, height } = this;
    if (!width || !height) return;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down)
      [canvas.width, canvas.height] = [across, down];
    context.setTransform(across / width, 0, 0, down / height, 0, 0);
    context.clearRect(0, 0, width, height);
    context.lineJoin = "round";
    this.paint(context, this);
  }

  pointOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  // `begin` is given the pressed point, and returns what to do on `move`, `drop` and `click`.
  onDrag(begin) {
    const { canvas } = this;
    canvas.onpointerdown = (down) => {
      if (down.button !== 0) return;
      const from = this.pointOf(down);
      const { move, drop, click } = begin(from, down);
      let isDrag = false;
      canvas.setPointerCapture(down.pointerId);
      canvas.onpointermove = (event) => {
        const point = this.pointOf(event);
        isDrag ||= Math.hypot(point.x - from.x, point.y - from.y) > 4;
        if (isDrag) move?.(point);
      };
      canvas.onpointerup = canvas.onpointercancel = (event) => {
        canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = null;
        if (event.type === "pointercancel") drop?.(null);
        else (isDrag ? drop : click)?.(this.pointOf(event));
      };
    };
  }
}

// Maps values to pixels, and back with `invert`.
export function scale(low, high, from, to) {
  const slope = (to - from) / (high - low);
  const map = (value) => from + (value - low) * slope;
  return Object.assign(map, {
    low,
    high,
    from,
    to,
    slope,
    invert: (at) => low + (at - from) / slope,
  });
}

// The least of 1, 2 or 5 times a power of ten that is not below a value.
export function roundUp(value, steps = [1, 2, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * steps.find((step) => step * power >= value * 0.999)).toPrecision(3));
}

export function text(
  context,
  words,
  x,
  y,
  { colour = COLOURS.muted, align = "left", size = 11, weight = 400, halo } = {},
) {
  Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: colour });
  context.font = `${weight} ${size}px Inter, system-ui, sans-serif`;
  if (halo) {
    Object.assign(context, { strokeStyle: "#fff", lineWidth: 4 });
    context.strokeText(words, x, y);
  }
  context.fillText(words, x, y);
}

export function box(context, colour, x, y, width, height) {
  context.fillStyle = colour;
  context.fillRect(x, y, width, height);
}

// A band between two times, which stays visible however short it is.
export function band(context, colour, x, [start, end], top, height, least = 1.5) {
  const [left, right] = [Math.max(x(start), x.from), Math.min(x(end), x.to)];
  if (right < left) return;
  const extra = Math.max(0, least - (right - left));
  box(context, colour, left - extra / 2, top, right - left + extra, height);
}

export function stroke(context, colour, lineWidth) {
  Object.assign(context, { strokeStyle: colour, lineWidth });
  context.stroke();
}

// A dot for N, a triangle for S, a square for V and a cross for Q.
export function glyph(context, label, x, y, size, colour = COLOURS[label]) {
  context.fillStyle = colour;
  if (label === "V") return context.fillRect(x - size, y - size, 2 * size, 2 * size);
  context.beginPath();
  if (label === "Q") {
    for (const side of [-size, size]) {
      context.moveTo(x - size, y - side);
      context.lineTo(x + size, y + side);
    }
    return stroke(context, colour, 1.2);
  }
  if (label === "S") {
    context.moveTo(x, y - 1.4 * size);
    context.lineTo(x + 1.3 * size, y + size);
    context.lineTo(x - 1.3 * size, y + size);
  } else context.arc(x, y, 0.65 * size, 0, 2 * Math.PI);
  context.fill();
}

export function timeAxis(context, x, top) {
  for (const [time, words] of ticks(x.low, x.high, (x.to - x.from) / 90)) {
    const at = Math.round(x(time));
    box(context, "#aab3bd", at, top, 1, 4);
    const align = at < x.from + 24 ? "left" : at > x.to - 24 ? "right" : "center";
    text(context, words, at + { left: 3, center: 0, right: -3 }[align], top + 11, {
      align,
      size: 10.5,
    });
  }
}

// Round values along an upright scale, with a line across the chart at each.
export function valueAxis(context, x, y, format, spacing = 22) {
  const step = roundUp(spacing / Math.abs(y.slope));
  for (let value = Math.ceil(y.low / step) * step; value <= y.high; value += step) {
    box(context, COLOURS.grid, x.from, Math.round(y(value)), x.to - x.from, 1);
    text(context, format(value), x.from - 6, y(value), { align: "right", size: 10.5 });
  }
}
