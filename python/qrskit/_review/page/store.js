// What the parts of the page share, and the events by which they learn of a change.

export const store = {
  record: null,
  state: null,
  isBatch: false,
  // Counts the changes of the beats, so that a part knows when its data is old.
  revision: 0,
  view: { start: 0, end: 1 },
  // The width of the view in seconds at 25 mm/s.
  usualWidth: 10,
  // The selected beats' times in order, a span if one was drawn, and the beat that keys go on from.
  selection: { times: [], span: null, cursor: null },
  // A span that the guide or a search points at.
  focus: null,
  display: { gain: 1, limits: false, level: true, hidden: new Set() },
};

const LULL_MS = 300;
const listeners = {};

export function on(events, listener) {
  for (const event of events.split(" ")) listeners[event] = [...(listeners[event] ?? []), listener];
}

export const emit = (event) => Promise.all((listeners[event] ?? []).map((listener) => listener()));

// The strip and the summary come first. Whatever else follows an edit must not delay them.
export async function setState(state) {
  store.state = state;
  store.revision += 1;
  await emit("edited");
  requestAnimationFrame(() => emit("settled"));
}

// Runs a costly job once the edits pause. After a later edit, its caller will ask again.
export async function afterLull(job) {
  const { revision } = store;
  await new Promise((resolve) => setTimeout(resolve, LULL_MS));
  if (revision === store.revision) await job();
}

export function select(times, more = {}) {
  store.selection = { times, span: null, cursor: times[0] ?? null, ...more };
  emit("selection");
}

export function setFocus(span) {
  store.focus = span;
  emit("display");
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The index of the first of the sorted values that is not below a given one.
export function bisect(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function nearestIndex(values, value) {
  const at = Math.min(bisect(values, value), values.length - 1);
  return at > 0 && value - values[at - 1] < values[at] - value ? at - 1 : at;
}

export const isSelected = (time) =>
  store.selection.times[bisect(store.selection.times, time)] === time;
