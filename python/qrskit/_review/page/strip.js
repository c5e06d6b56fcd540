// The main chart: the ECG with its beats, or the tachogram if there is no signal.

import { box, COLOURS, Surface, scale, timeAxis } from "./canvas.js";
import { $ } from "./dom.js";
import { BeatFeed, SignalFeed } from "./feeds.js";
import {
  HEAD,
  paintLabel,
  paintLabels,
  paintRibbons,
  paintSelection,
  paintShading,
} from "./marks.js";
import { isFar, paintGrid, paintTraces, SQUARE } from "./paper.js";
import { emit, on, store } from "./store.js";
import { GUTTER, paintTachogram } from "./tachogram.js";
import { overlapsView } from "./view.js";

export const RULER = 20;
// With no signal, a beat needs only the room for its label and its interval.
const PIXELS_PER_SECOND = { signal: SQUARE / 0.2, intervals: 44 };

export class Strip {
  // Where a beat is being dragged to, and where the pointer is.
  ghost = null;
  pointer = null;

  constructor() {
    this.holder = $("#strip");
    this.surface = new Surface(this.holder, (context) => this.#paint(context));
    const wanted = () => ({ ...store.view, pixels: this.surface.width });
    this.beats = new BeatFeed(wanted, () => emit("beats"));
    this.signal = store.record.leads.length ? new SignalFeed(wanted, this.surface.draw) : null;
    this.surface.onresize = () => {
      this.#measure();
      this.#update();
    };
    this.#measure();
    on("view edited", () => this.#update());
    on("selection display beats", this.surface.draw);
  }

  get x() {
    return scale(store.view.start, store.view.end, this.signal ? 0 : GUTTER, this.surface.width);
  }

  #measure() {
    const pixels = PIXELS_PER_SECOND[this.signal ? "signal" : "intervals"] * store.record.speed;
    store.usualWidth = Math.max(this.surface.width, 300) / pixels;
  }

  #update() {
    this.holder.ariaBusy = "true";
    this.surface.draw();
    return Promise.all([this.signal?.update(), this.beats.update()]);
  }

  #paint(context) {
    const [{ x }, bottom, found] = [this, this.surface.height - RULER, this.beats.data];
    const gridStep = this.signal && paintGrid(context, x, HEAD, bottom);
    if (found) paintShading(context, x, HEAD, bottom, found);
    if (found && !this.signal) paintTachogram(context, x, HEAD + 30, bottom, found, 4);
    context.save();
    context.beginPath();
    context.rect(x.from, 0, x.to - x.from, bottom);
    context.clip();
    if (found) paintSelection(context, x, bottom, found.beats);
    const ribbons = found ? paintRibbons(context, x, HEAD, bottom, found) : HEAD;
    if (found) paintLabels(context, x, found);
    if (this.ghost) {
      box(context, COLOURS.accent, x(this.ghost.time) - 0.75, HEAD - 14, 1.5, bottom);
      paintLabel(context, this.ghost.label, x(this.ghost.time), true);
    }
    context.beginPath();
    context.rect(x.from, HEAD, x.to - x.from, bottom - HEAD);
    context.clip();
    // Up close the traces must not jump when a ribbon comes into sight.
    const top = Math.max(HEAD + 16, isFar(x) ? Math.min(ribbons, (HEAD + bottom) / 2) : 0);
    if (this.signal?.data) paintTraces(context, x, top, bottom, this.signal.data, gridStep);
    context.restore();
    box(context, "#dce1e7", 0, bottom, this.surface.width, 1);
    timeAxis(context, x, bottom);
    // A screen reader is told of the events, which are otherwise only drawn.
    const events = found?.events.filter(([, ...span]) => overlapsView(span)) ?? [];
    this.surface.canvas.textContent = events
      .slice(0, 20)
      .map(([name]) => name)
      .join(", ");
    this.holder.dataset.scale = `${x.from} ${x.to}`;
    this.holder.dataset.view = `${x.low} ${x.high}`;
    this.holder.ariaBusy = String(!(this.beats.isCurrent && (this.signal?.isCurrent ?? true)));
  }
}
