// The header and the tools above the strip.

import { formatDuration, formatTime, parseTime } from "./clock.js";
import { $, button, counted, element, number, sentence } from "./dom.js";
import { say } from "./messages.js";
import { bisect, emit, on, store } from "./store.js";
import { centreOn, width } from "./view.js";

function showRecord() {
  const { name, leads, fs, date, clock, warnings, length } = store.record;
  document.title = `${name} · qrskit review`;
  $("#name").textContent = name;
  const signal = leads.length
    ? `${counted(leads.length, "lead")} at ${Number(fs.toPrecision(6))} Hz`
    : "beats with no signal";
  const start = clock !== null && `from ${date ?? ""} ${formatTime(0).replace("d1 ", "")}`;
  $("#facts").textContent = [formatDuration(length), signal, start].filter(Boolean).join(" · ");
  $("#back").hidden = !store.isBatch;
  if (store.isBatch) $("#finish").textContent = "Done, next ›";
  for (const words of warnings) {
    const line = element(
      "p",
      {},
      sentence(words),
      button({ onclick: () => line.remove() }, "Dismiss"),
    );
    $("#warnings").append(line);
  }
}

function fillMenus() {
  const { kinds, leads, hasEvents } = store.record;
  for (const { kind, name, one, isEpisode } of kinds) {
    $("#sought").append(new Option(name, kind));
    if (isEpisode) $("#mark > div").appendChild(button({}, one)).dataset.mark = kind;
  }
  if (hasEvents) $("#sought").append(new Option("Events", "event"));
  $("#display").hidden = !leads.length;
  leads.forEach(({ name }, at) => {
    const box = element("input", { type: "checkbox", checked: true });
    box.onchange = () => {
      store.display.hidden[box.checked ? "delete" : "add"](at);
      emit("display");
    };
    $("#display > div").append(element("label", {}, box, name));
  });
}

function describeBeat(beats, time) {
  const at = beats ? bisect(beats.time, time) : 0;
  if (beats?.time[at] !== time) return `Beat at ${formatTime(time, 3)}`;
  const milliseconds = (name, seconds) => seconds > 0 && `${name} ${number(1000 * seconds)} ms`;
  const parts = [
    `${beats.label[at] || "Beat"} at ${formatTime(time, 3)}`,
    milliseconds("RR", beats.rr[at]),
    beats.onset?.[at] && milliseconds("QRS", beats.offset[at] - beats.onset[at]),
  ];
  return parts.filter(Boolean).join(" · ");
}

function describeSelection(beats) {
  const { times, span, cursor } = store.selection;
  if (span) {
    const seconds = span[1] - span[0];
    const length = seconds < 10 ? `${number(1000 * seconds)} ms` : formatDuration(seconds);
    const rate =
      times.length > 1 && `${number((60 * (times.length - 1)) / (times.at(-1) - times[0]))} bpm`;
    return [`Span of ${length}`, times.length && counted(times.length, "beat"), rate]
      .filter(Boolean)
      .join(" · ");
  }
  if (times.length > 1)
    return `${counted(times.length, "beat")} selected · no. ${number(bisect(times, cursor) + 1)}`;
  return times.length ? describeBeat(beats, times[0]) : "";
}

function startGoto() {
  const field = $("#goto");
  if (formatTime(0).length > 8) field.classList.add("long");
  field.onfocus = () => field.select();
  field.onblur = showView;
  field.onkeydown = (event) => {
    if (event.key === "Enter") {
      const time = parseTime(field.value);
      const range = `${formatTime(0)} to ${formatTime(store.record.length)}`;
      if (time > -1 && time <= store.record.length) centreOn(time);
      else say(`Type a time from ${range}, or a number of seconds.`, true);
    }
    if (["Enter", "Escape"].includes(event.key)) field.blur();
  };
}

function showView() {
  $("#goto").value = formatTime((store.view.start + store.view.end) / 2);
  $("#width").textContent = formatDuration(width());
}

export function startToolbar(strip) {
  const showState = () => {
    const words = describeSelection(strip.beats.data?.beats);
    const hint = "Click a beat, or Shift-drag a span";
    Object.assign($("#selected"), {
      textContent: words || hint,
      title: words,
      className: words && "some",
    });
    $("header [data-command=undo]").ariaDisabled = String(!store.state.canUndo);
    $("header [data-command=redo]").ariaDisabled = String(!store.state.canRedo);
  };
  showRecord();
  fillMenus();
  startGoto();
  on("view", showView);
  on("selection beats edited", showState);
  showState();
}
