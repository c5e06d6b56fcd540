// The panel under the strip, which shows either the intervals or the shapes.

import { call, coalesced } from "./api.js";
import { $, $$ } from "./dom.js";
import { startPoincare } from "./poincare.js";
import { startCards } from "./shapes.js";
import { on, store } from "./store.js";
import { startIntervals } from "./tachogram.js";

const HINTS = {
  intervals: "● N   ▲ S   ■ V   × Q",
  shapes: "Click a shape, or draw a loop around beats. Then label or remove them.",
};

let refresh;

export function showPane(name) {
  for (const tab of $$("[data-pane]")) {
    tab.ariaSelected = String(tab.dataset.pane === name);
    $(`#${tab.dataset.pane}`).hidden = tab.dataset.pane !== name;
  }
  $("#hint").textContent = HINTS[name];
  $("#lead").hidden = name !== "shapes" || store.record.leads.length < 2;
  refresh();
}

export const togglePane = () => showPane($("#shapes").hidden ? "shapes" : "intervals");

export function startDock() {
  const [showCards, showPoincare] = [startCards(), startPoincare()];
  refresh = coalesced(async () => {
    if ($("#shapes").hidden) return;
    const { shapes, poincare } = await call("groups");
    const count = shapes.filter(({ shape }) => shape >= 0).length;
    if (count) $("[data-pane=shapes]").textContent = `Shapes (${count})`;
    showCards(shapes);
    showPoincare(poincare);
  });
  if (!store.record.leads.length) $("[data-pane=shapes]").textContent = "Poincaré plot";
  startIntervals();
  for (const tab of $$("[data-pane]")) tab.onclick = () => showPane(tab.dataset.pane);
  on("settled", refresh);
  showPane("intervals");
}
