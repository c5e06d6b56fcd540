// Which part of the record is shown.

import { clamp, emit, store } from "./store.js";

const NARROWEST_SECONDS = 0.4;

export const width = () => store.view.end - store.view.start;
export const centre = () => (store.view.start + store.view.end) / 2;

function allowed(seconds) {
  const { length, speed } = store.record;
  return clamp(seconds, NARROWEST_SECONDS / speed, Math.max(length, store.usualWidth));
}

export function setView(start, seconds = width()) {
  const shown = allowed(seconds);
  const from = clamp(start, 0, Math.max(0, store.record.length - shown));
  store.view = { start: from, end: from + shown };
  emit("view");
}

export const centreOn = (time, seconds = width()) => setView(time - allowed(seconds) / 2, seconds);

export const pan = (share) => setView(store.view.start + share * width());

// The anchor keeps its place on the screen. By default it is the selected beat, if that is shown.
export function zoom(
  factor,
  anchor = isShown(store.selection.cursor) ? store.selection.cursor : centre(),
) {
  const seconds = allowed(width() * factor);
  setView(anchor - ((anchor - store.view.start) * seconds) / width(), seconds);
}

export function isShown(time, margin = 0) {
  const { start, end } = store.view;
  return time !== null && time >= start + margin * width() && time <= end - margin * width();
}

export const overlapsView = ([start, end]) => start < store.view.end && end > store.view.start;

// Moves only if the time is out of sight, and zooms in if beats could not be told apart.
export function reveal(time) {
  if (width() > 6 * store.usualWidth) centreOn(time, store.usualWidth);
  else if (!isShown(time, 0.08)) centreOn(time);
}

// A short span is shown whole, and a long one from a little before its start.
export function showSpan([start, end]) {
  const seconds = Math.max(store.usualWidth, 1.3 * (end - start));
  if (seconds <= 2 * store.usualWidth) centreOn((start + end) / 2, seconds);
  else setView(start - 0.3 * store.usualWidth, store.usualWidth);
}
