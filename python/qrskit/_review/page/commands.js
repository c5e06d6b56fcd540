// Everything that a key or a button can do. The list of keys is made from this table.

import { add, insert, nudge, travel } from "./actions.js";
import { call, post } from "./api.js";
import { togglePane } from "./dock.js";
import { $, counted } from "./dom.js";
import {
  agree,
  answerLabel,
  answerMark,
  answerRemove,
  begin,
  deny,
  go,
  guide,
  reconsider,
  skip,
} from "./guide.js";
import { reportClosed, say } from "./messages.js";
import { find, step } from "./navigation.js";
import { clamp, emit, select, setFocus, store } from "./store.js";
import { centre, centreOn, isShown, pan, setView, zoom } from "./view.js";

const PAGE = 0.9;

function changeGain(factor) {
  store.display.gain = clamp(store.display.gain * factor, 1 / 64, 64);
  emit("display");
}

function toggleLimits() {
  store.display.limits = !store.display.limits;
  emit("display");
  const shown = store.record.hasWaves
    ? "P waves, QRS complexes and T waves are shaded."
    : "QRS complexes are shaded. For P and T waves, start with --waves.";
  say(store.display.limits ? shown : "Wave limits are hidden.");
}

function toggleLevel() {
  store.display.level = !store.display.level;
  emit("display");
  say(
    store.display.level
      ? "The baseline is drawn level."
      : "The signal is drawn as it was recorded.",
  );
}

function leave() {
  const { times, span } = store.selection;
  if (times.length || span) select([]);
  else if (guide.step) go(null);
  else setFocus(null);
}

async function finish() {
  if (!store.isBatch) {
    await post("stop");
    const { edits } = store.state;
    return reportClosed(
      edits ? `${store.record.log} holds ${counted(edits, "edit")}.` : "Nothing was edited.",
    );
  }
  await call("done");
  const next = (await post("cohort")).records.find((record) => !record.isDone);
  location.assign(next ? `./?record=${next.number}` : "./");
}

const undoOrRedo = (name) => travel(name).then(reconsider);

// By heading, each command's keys, its description and what it does.
export function commandsOf(strip) {
  const addAtPointer = () =>
    strip.pointer
      ? add(strip.x.invert(strip.pointer.x))
      : say("Point at the place on the strip, and press A.");
  const usual = () =>
    centreOn(isShown(store.selection.cursor) ? store.selection.cursor : centre(), store.usualWidth);
  return {
    Beats: {
      labelN: [["N"], "Label as normal", () => answerLabel("N")],
      labelS: [["S"], "Label as supraventricular", () => answerLabel("S")],
      labelV: [["V"], "Label as ventricular", () => answerLabel("V")],
      labelQ: [["Q"], "Label as paced or unreadable", () => answerLabel("Q")],
      remove: [["Delete", "Backspace"], "Remove", answerRemove],
      add: [["A"], "Add a beat at the pointer", addAtPointer],
      insert: [["I"], "Add one midway before this beat", insert],
      earlier: [[","], "Move a sample earlier", () => nudge(-1)],
      later: [["."], "Move a sample later", () => nudge(1)],
      undo: [["U", "Ctrl+Z"], "Undo", () => undoOrRedo("undo")],
      redo: [["Ctrl+Y", "Ctrl+Shift+Z"], "Redo", () => undoOrRedo("redo")],
    },
    Spans: {
      noisy: [["Z"], "Mark as noisy", () => answerMark("noisy")],
      clean: [["C"], "Mark as clean", () => answerMark("clean")],
      sinus: [["R"], "Mark as sinus rhythm", () => answerMark("sinus")],
      episode: [
        ["M"],
        "Mark as an episode…",
        () => {
          $("#mark").open = true;
          $("#mark [data-mark]").focus();
        },
      ],
    },
    "Guided review": {
      guide: [["G"], "Begin, or go on", begin],
      agree: [["Enter"], "That is right", agree],
      deny: [["X"], "No, it is not", deny],
      skip: [["K"], "Skip", skip],
      finish: [
        ["Ctrl+Enter"],
        store.isBatch ? "Done, open the next record" : "Finish, and close the editor",
        finish,
      ],
    },
    Selecting: {
      previous: [["←"], "Previous beat", () => step(-1, false)],
      next: [["→"], "Next beat", () => step(1, false)],
      extendBack: [["Shift+←"], "Also select the previous", () => step(-1, true)],
      extend: [["Shift+→"], "Also select the next", () => step(1, true)],
      findPrevious: [["[", "Shift+F"], "Find the previous", () => find(-1)],
      findNext: [["]", "F"], "Find the next", () => find(1)],
      leave: [["Escape"], "Select nothing, or leave the review", leave],
    },
    Viewing: {
      pageOn: [["Space", "PageDown"], "Next page", () => pan(PAGE)],
      pageBack: [["Shift+Space", "PageUp"], "Previous page", () => pan(-PAGE)],
      start: [["Home"], "The start", () => setView(0)],
      end: [["End"], "The end", () => setView(store.record.length)],
      zoomIn: [["+", "="], "Zoom in", () => zoom(0.5)],
      zoomOut: [["-"], "Zoom out", () => zoom(2)],
      zoomUsual: [["0"], "The usual scale", usual],
      zoomAll: [["9"], "The whole record", () => setView(0, store.record.length)],
      taller: [["↑"], "Taller", () => changeGain(2)],
      flatter: [["↓"], "Flatter", () => changeGain(0.5)],
      limits: [["W"], "Wave limits", toggleLimits],
      level: [["B"], "Level the baseline, or not", toggleLevel],
      pane: [["T"], "Intervals or shapes", togglePane],
      keys: [["?"], "This list", () => $("#keys").showModal()],
    },
  };
}

export const GESTURES = [
  ["Click", "Select a beat"],
  ["Ctrl+click", "Select one more"],
  ["Double-click", "Add a beat"],
  ["Drag a label", "Move its beat"],
  ["Shift+drag", "Select and measure a span"],
  ["Drag", "Pan"],
  ["Wheel", "Zoom"],
];
