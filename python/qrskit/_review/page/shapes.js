// A card for each shape, with its beats drawn over each other.

import { inTurn } from "./actions.js";
import { call, coalesced } from "./api.js";
import { COLOURS, Surface, scale, stroke } from "./canvas.js";
import { $, button, counted, element, labelBadge, number } from "./dom.js";
import { attachLasso } from "./lasso.js";
import { pick, selectGroup } from "./navigation.js";
import { isSelected, on, store } from "./store.js";

const lead = () => Number($("#lead").value);

class Card {
  #overlay = null;
  #drawnFor = null;
  #scales = null;
  isInSight = false;

  constructor(shape) {
    this.shape = shape;
    this.count = element("span", { className: "muted" });
    this.labels = element("footer");
    const name = element("b", {}, shape < 0 ? "No shape" : `Shape ${shape}`);
    const head = button(
      { title: "Select all its beats", onclick: () => this.#pick("pick_shape") },
      name,
      this.count,
    );
    const chart = element("div", { className: "chart" }, element("canvas"));
    this.node = element("div", { className: "card" }, head, chart, this.labels);
    this.node.dataset.shape = shape;
    this.surface = new Surface(chart, (context) => this.#paint(context));
    this.paintLasso = attachLasso(this.surface, (corners) => this.#lasso(corners), head.onclick);
  }

  describe({ count, labels }) {
    this.count.textContent = counted(count, "beat");
    const chips = Object.entries(labels).map(([label, some]) =>
      button(
        { title: `Select its ${label} beats`, onclick: () => this.#pick("pick_shape", { label }) },
        labelBadge(label),
        number(some),
      ),
    );
    this.labels.replaceChildren(...chips);
    this.load();
  }

  load = coalesced(async () => {
    const wanted = `${store.revision} ${lead()}`;
    if (!this.isInSight || !store.record.leads.length || this.#drawnFor === wanted) return;
    this.#overlay = await call("overlay", { shape: this.shape, lead: lead() });
    this.#drawnFor = wanted;
    this.surface.draw();
  });

  #pick(name, values = {}) {
    inTurn(async () => selectGroup(await pick(name, { shape: this.shape, ...values }), this));
  }

  #lasso(corners) {
    if (!this.#scales) return;
    const [x, y] = this.#scales;
    const lasso = corners.map((point) => [x.invert(point.x), y.invert(point.y)]);
    this.#pick("pick_waves", { lead: lead(), lasso });
  }

  #paint(context) {
    if (!this.#overlay?.waves.length) return;
    const { waves, label, time } = this.#overlay;
    // The scale fits nearly all the beats, so that one artifact does not flatten the rest.
    const extreme = (side) => {
      const peaks = waves.map((wave) => Math.max(...wave.map((value) => side * value)));
      return side * peaks.sort((a, b) => a - b)[Math.floor(0.95 * peaks.length)];
    };
    const [low, high] = [extreme(-1), extreme(1)];
    const margin = 0.12 * (high - low) || 1;
    const x = scale(0, 1, 4, this.surface.width - 4);
    const y = scale(low - margin, high + margin, this.surface.height, 0);
    this.#scales = [x, y];
    const picked = time.map(isSelected);
    const isPart = picked.includes(true) && picked.includes(false);
    for (const isPicked of [false, true]) {
      const rows = waves.map((_, at) => at).filter((at) => picked[at] === isPicked);
      context.globalAlpha = Math.min(0.9, 0.08 + 2 / Math.sqrt(rows.length + 1) ** 1.3);
      for (const at of rows) {
        context.beginPath();
        for (const [point, value] of waves[at].entries()) {
          if (value !== null) context.lineTo(x(point / (waves[at].length - 1)), y(value));
        }
        stroke(context, !isPart ? COLOURS[label[at]] : isPicked ? COLOURS.accent : "#b4bdc7", 1);
      }
    }
    context.globalAlpha = 1;
    this.paintLasso(context);
    this.node.dataset.drawn = waves.length;
  }
}

export function startCards() {
  const [holder, cards] = [$("#cards"), new Map()];
  // A long record has hundreds of shapes, so a card is filled only once it is scrolled to.
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const card = cards.get(Number(target.dataset.shape));
      card.isInSight = isIntersecting;
      card.load();
    }
  });
  holder.addEventListener("wheel", (event) => holder.scrollBy(event.deltaY, 0), { passive: true });
  $("#lead").append(...store.record.leads.map(({ name }, at) => new Option(name, at)));
  $("#lead").addEventListener("change", () => {
    for (const card of cards.values()) card.load();
  });
  on("selection", () => {
    for (const card of cards.values()) {
      card.node.classList.toggle("chosen", store.selection.source === card);
      if (card.isInSight) card.surface.draw();
    }
  });

  return (shapes) => {
    if (!store.record.leads.length && shapes.every(({ shape }) => shape < 0)) {
      return holder.replaceChildren(
        element("p", { className: "muted" }, "These beats have no signal, and so no shapes."),
      );
    }
    const nodes = shapes.map((entry) => {
      if (!cards.has(entry.shape)) cards.set(entry.shape, new Card(entry.shape));
      const card = cards.get(entry.shape);
      card.describe(entry);
      watcher.observe(card.node);
      return card.node;
    });
    const { scrollLeft } = holder;
    holder.replaceChildren(...nodes);
    holder.scrollLeft = scrollLeft;
  };
}
