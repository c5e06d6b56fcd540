// Takes the wander out of a drawn lead, so that it stays in its lane. No measure depends on this.

import { store } from "./store.js";

// The baseline joins the medians of windows that are this far apart, in a human's seconds.
const SPACING = 0.8;
const POINTS_PER_WINDOW = 100;
const known = new WeakMap();

function medianAround(values, centre, reach) {
  const [some, stride] = [[], Math.ceil((2 * reach) / POINTS_PER_WINDOW)];
  for (let at = centre - reach; at <= centre + reach; at += stride) {
    const middle = (values[2 * at] + values[2 * at + 1]) / 2;
    if (!Number.isNaN(middle)) some.push(middle);
  }
  return Float32Array.from(some).sort()[some.length >> 1] ?? 0;
}

// `values` has a low and a high for each column. The windows are fixed to the record, not the view.
export function levelled(values, { first, step }) {
  if (known.has(values)) return known.get(values);
  const spacing = Math.ceil((SPACING * store.record.fs) / store.record.speed / step);
  const result = new Float32Array(values.length);
  let before = medianAround(values, -(first % spacing), spacing);
  for (let knot = -(first % spacing); 2 * knot < values.length; knot += spacing) {
    const after = medianAround(values, knot + spacing, spacing);
    for (let at = Math.max(0, 2 * knot); at < Math.min(2 * (knot + spacing), values.length); at++) {
      result[at] = values[at] - before - ((after - before) * ((at >> 1) - knot)) / spacing;
    }
    before = after;
  }
  known.set(values, result);
  return result;
}
