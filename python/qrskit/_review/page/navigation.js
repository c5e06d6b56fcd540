// Going from beat to beat, and selecting.

import { call } from "./api.js";
import { $, number } from "./dom.js";
import { say } from "./messages.js";
import { bisect, select, setFocus, store } from "./store.js";
import { centreOn, isShown, reveal, showSpan, width } from "./view.js";

export async function pick(name, values) {
  return new Float64Array(await call(name, values));
}

export async function selectSpan(from, to, isDrawn) {
  const [start, end] = [from, to].sort((a, b) => a - b);
  const times = await pick("pick_span", { start, end });
  select(times, isDrawn ? { span: [start, end] } : { cursor: to });
}

// Selects a group of beats, and shows the first.
export function selectGroup(times, source = null) {
  select(times, { source });
  if (times.length) reveal(times[0]);
  else say("No beat lies in there.");
}

// Where a search begins: at the selection if it is in sight, or else at the edge of the view.
function origin(direction) {
  const from = [store.selection.cursor, store.focus?.[0] ?? null].find((time) => isShown(time));
  return from ?? (direction > 0 ? store.view.start - 1e-6 : store.view.end);
}

export async function step(direction, isExtending) {
  const { span } = await call("find", { what: "beat", time: origin(direction), direction });
  if (!span) return say(`This is the ${direction > 0 ? "last" : "first"} beat.`);
  const { times, cursor } = store.selection;
  if (isExtending && times.length)
    await selectSpan(cursor === times[0] ? times.at(-1) : times[0], span[0], false);
  else select([span[0]]);
  reveal(span[0]);
}

// Goes through the selected beats if there are several, or else through what the list names.
export async function find(direction, what = null, from = origin(direction)) {
  const { times, cursor, span: drawn } = store.selection;
  if (!what && times.length > 1 && !drawn) {
    const at = (bisect(times, cursor) + direction + times.length) % times.length;
    select(times, { ...store.selection, cursor: times[at] });
    return reveal(times[at]);
  }
  const list = $("#sought");
  if (what) list.value = what;
  const found = await call("find", { what: list.value, time: from, direction });
  const name = list.selectedOptions[0].text;
  if (!found.span) {
    return say(
      `${name}: ${found.total ? `no more ${direction > 0 ? "after" : "before"} this` : "none"}.`,
    );
  }
  select(found.isBeat ? [found.span[0]] : []);
  setFocus(found.isBeat ? null : found.span);
  if (found.isBeat)
    centreOn(found.span[0], width() > 6 * store.usualWidth ? store.usualWidth : width());
  else showSpan(found.span);
  say(`${name}: ${number(found.number)} of ${number(found.total)}`);
}
