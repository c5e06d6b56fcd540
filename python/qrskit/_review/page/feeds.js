// The data behind the charts. Each feed keeps a margin, so that a pan can be drawn at once.

import { call, coalesced } from "./api.js";
import { store } from "./store.js";

// Up to this many samples to a pixel are drawn one by one.
const RAW_SAMPLES = 8;

class Feed {
  data = null;

  // `wanted` gives the span to show and its width in pixels, and `onData` is told of each answer.
  constructor(wanted, onData) {
    this.wanted = wanted;
    this.update = coalesced(async () => {
      const span = wanted();
      if (!span.pixels || this.serves(span, 0.15)) return;
      this.data = await this.fetch(span);
      onData();
    });
  }

  get isCurrent() {
    return this.serves(this.wanted(), 0);
  }

  covers({ start, end }, margin) {
    const extra = margin * (end - start);
    return (
      this.data !== null &&
      this.data.start <= Math.max(0, start - extra) &&
      this.data.end >= Math.min(store.record.length, end + extra)
    );
  }
}

export class SignalFeed extends Feed {
  stepFor({ start, end, pixels }) {
    const samples = ((end - start) * store.record.fs) / pixels;
    return samples <= RAW_SAMPLES ? 1 : 2 ** Math.floor(Math.log2(samples));
  }

  serves(span, margin) {
    return this.covers(span, margin) && this.data.step === this.stepFor(span);
  }

  // Columns lie on a grid that is fixed to the record, so that a pan does not make them shimmer.
  async fetch(span) {
    const { fs, samples, leads } = store.record;
    const [step, margin] = [this.stepFor(span), (span.end - span.start) / 2];
    const [start, end] = [span.start - margin, span.end + margin];
    const first = Math.max(
      0,
      Math.min(Math.floor((start * fs) / step), Math.floor((samples - 1) / step)),
    );
    const count = Math.max(1, Math.ceil((end * fs) / step) - first + 1);
    const values = new Float32Array(await call("signal", { first, count, step }));
    const size = values.length / leads.length;
    return {
      start,
      end,
      first,
      step,
      leads: leads.map((_, at) => values.subarray(at * size, (at + 1) * size)),
    };
  }
}

export class BeatFeed extends Feed {
  serves(span, margin) {
    if (!this.covers(span, margin) || this.data.revision !== store.revision) return false;
    return Math.abs(Math.log2((span.end - span.start) / this.data.seconds)) < 0.5;
  }

  async fetch(span) {
    const [seconds, { revision }] = [span.end - span.start, store];
    const [start, end] = [span.start - seconds / 2, span.end + seconds / 2];
    const found = await call("window", { start, end, columns: Math.ceil(span.pixels), each: true });
    return { ...found, start, end, seconds, revision };
  }
}
