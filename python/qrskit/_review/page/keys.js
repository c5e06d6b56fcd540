// Connects the commands to the keyboard and the buttons, and lists them.

import { download, inTurn, isBusy } from "./actions.js";
import { commandsOf, GESTURES } from "./commands.js";
import { $, $$, element } from "./dom.js";
import { answerMark } from "./guide.js";

const NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", " ": "Space" };
// A key that is held down repeats only these, so that it cannot answer what nobody has seen.
const REPEATING = ["Selecting", "Viewing"];

function keyOf(event) {
  const key = NAMES[event.key] ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  // Some keyboards need Shift or AltGr for a sign, which is then no other key.
  const isSign = event.key.length === 1 && !/[a-z ]/i.test(event.key);
  const hasControl = event.metaKey || (event.ctrlKey && !event.altKey);
  if (event.altKey && !isSign) return "";
  return `${hasControl ? "Ctrl+" : ""}${event.shiftKey && !isSign ? "Shift+" : ""}${key}`;
}

function closeMenus(except = null) {
  for (const menu of $$(".menu[open]")) menu.open = menu === except;
}

function steerMenu(menu, key) {
  const items = [...menu.querySelectorAll("button, input")];
  const step = { "↓": 1, "↑": -1 }[key];
  if (step) items.at((items.indexOf(document.activeElement) + step) % items.length).focus();
  if (key === "Escape") closeMenus();
  return Boolean(step) || key === "Escape";
}

function listKeys(groups) {
  const row = (words, keys) =>
    element("p", {}, element("span", {}, words), ...keys.map((key) => element("kbd", {}, key)));
  const section = (title, rows) => element("section", {}, element("h3", {}, title), ...rows);
  $("#keys > div").append(
    ...Object.entries(groups).map(([title, group]) =>
      section(
        title,
        Object.values(group).map(([keys, words]) => row(words, keys)),
      ),
    ),
    section(
      "Mouse",
      GESTURES.map(([gesture, words]) => row(words, [gesture])),
    ),
  );
  $("#keys").onclick = () => $("#keys").close();
}

export function startKeys(strip) {
  const groups = commandsOf(strip);
  const commands = Object.assign({}, ...Object.values(groups));
  const byKey = new Map();
  for (const [title, group] of Object.entries(groups)) {
    for (const [keys, , run] of Object.values(group)) {
      for (const key of keys) byKey.set(key, { run, repeats: REPEATING.includes(title) });
    }
  }
  for (const node of $$("[data-command]")) {
    const [[key], words] = commands[node.dataset.command];
    node.title = `${words} (${key})`;
  }
  listKeys(groups);

  addEventListener("keydown", (event) => {
    const [key, menu] = [keyOf(event), $(".menu[open]")];
    if ($("#keys").open && key === "?") return $("#keys").close();
    if ($("dialog[open]") || event.target.matches("#goto, select")) return;
    if (menu && steerMenu(menu, key)) return event.preventDefault();
    const isPress =
      ["Enter", "Space"].includes(key) && event.target.matches("button, summary, a, input");
    const command = byKey.get(key) ?? byKey.get(key.replace(/^Shift\+(?=[A-Z]$)/, ""));
    if (isPress || !command) return;
    event.preventDefault();
    closeMenus();
    if (!event.repeat || (command.repeats && !isBusy())) inTurn(command.run);
  });

  addEventListener("click", (event) => {
    const pressed = event.target.closest("button");
    const { command, mark, export: suffix } = pressed?.dataset ?? {};
    closeMenus(pressed ? null : event.target.closest(".menu"));
    // After a click, Enter and Space belong to the review again, and not to that button.
    if (event.detail || mark) event.target.closest("button, summary")?.blur();
    if (command) inTurn(commands[command][2]);
    if (mark) inTurn(() => answerMark(mark));
    if (suffix) inTurn(() => download(suffix));
  });
  addEventListener(
    "change",
    (event) => event.target.matches("select, [type=checkbox]") && event.target.blur(),
  );
}
