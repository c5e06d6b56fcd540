// The edits. The page changes only once the server has answered that an edit is on disk.

import { call } from "./api.js";
import { $, counted } from "./dom.js";
import { report, say } from "./messages.js";
import { select, setState, store } from "./store.js";
import { isShown, overlapsView, reveal } from "./view.js";

let turn = Promise.resolve();
let waiting = 0;

// Actions run in the order in which they were asked for, each on what the one before has left.
export function inTurn(action) {
  waiting += 1;
  document.body.ariaBusy = "true";
  turn = turn
    .then(action)
    .catch(report)
    .catch(reportError)
    .finally(() => {
      waiting -= 1;
      document.body.ariaBusy = String(waiting > 0);
    });
  return turn;
}

export const isBusy = () => waiting > 0;

async function save(name, values) {
  const status = Object.assign($("#saved"), { textContent: "Saving…", className: "" });
  try {
    const state = await call(name, values);
    await setState(state);
    return state;
  } catch (error) {
    const textContent = error.isLost
      ? "The last edit may not be saved"
      : "The last edit was not made";
    Object.assign(status, { textContent, className: "failed" });
    throw error;
  }
}

export async function edit(action, first, second = null, word = null) {
  const state = await save("edit", { action, first, second, word });
  if (action !== "teach") say(state.last);
  return state;
}

// A tenth of a millisecond names a beat as well as all the digits do, and keeps the log short.
export const named = (times) => Array.from(times, (time) => Number(time.toFixed(4)));

function selected() {
  if (store.selection.times.length) return named(store.selection.times);
  say("Select a beat first: click it, or press an arrow key.");
  return null;
}

export async function label(letter) {
  const times = selected();
  if (times) await edit("label", times, null, letter);
}

export async function remove() {
  const times = selected();
  if (!times) return;
  await edit("remove", times);
  // The arrow keys go on from where the beat was.
  select([], { cursor: store.selection.cursor });
}

export async function add(time) {
  const { placed } = await edit("add", time);
  select([placed]);
}

// Adds a beat in the middle of the interval that the selected beat ends.
export async function insert() {
  if (!selected()) return;
  const { cursor } = store.selection;
  const { span } = await call("find", { what: "beat", time: cursor, direction: -1 });
  if (span) await add((span[0] + cursor) / 2);
  else say("No interval ends at the first beat.");
}

export async function move(time, to) {
  const { placed } = await edit("move", time, to);
  select([placed]);
}

export async function nudge(direction) {
  const { times } = store.selection;
  if (times.length === 1) await move(times[0], Math.max(0, times[0] + direction / store.record.fs));
  else say(`Select one beat to move. ${counted(times.length, "beat")} are selected.`);
}

export async function mark(kind, given = null) {
  const { span, times, source } = store.selection;
  const isRow = times.length > 1 && !source;
  const isPointedAt = store.focus && overlapsView(store.focus);
  const [start, end] =
    given ?? span ?? (isRow ? [times[0], times.at(-1)] : isPointedAt ? store.focus : []);
  if (start === undefined)
    return say("Select a span first: drag with Shift, or along the time axis.");
  await edit("mark", start, end, kind);
  select([]);
}

export async function travel(name) {
  if (!store.state[name === "undo" ? "canUndo" : "canRedo"])
    return say(`There is nothing to ${name}.`);
  const undone = store.state.last;
  const { at, last } = await save(name);
  select([]);
  if (at.length === 1 && !isShown(at[0])) reveal(at[0]);
  say(name === "undo" ? `Undone: ${undone}` : `Done again: ${last}`);
}

export async function download(suffix) {
  const name = store.record.name.replaceAll("/", "-");
  const file = (store.isBatch ? name : name.replace(/(?<=.)\.[^.]*$/, "")) + suffix;
  say(`Writing ${file}…`);
  const href = URL.createObjectURL(new Blob([await call("export", { suffix })]));
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  say(`${file} is in your downloads.`);
}
