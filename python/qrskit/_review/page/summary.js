// The figures, which follow each edit and show what it changed.

import { call, coalesced } from "./api.js";
import { $, $$, counted, element } from "./dom.js";
import { afterLull, on, store } from "./store.js";

// These stand first, so that they stay in sight beside the guide.
const HEADLINES = ["Beats", "S beats", "V beats", "Mean rate", "SDNN", "RMSSD"];

function figureList(list) {
  let before = null;
  return (rows) => {
    const nodes = rows.map(([name, value, remark]) => {
      const old = before?.get(name);
      const isChanged = before !== null && old !== value;
      return element(
        "div",
        { title: remark, className: isChanged ? "changed" : "" },
        element("dt", {}, name),
        element("dd", {}, isChanged && old && element("s", {}, old), element("span", {}, value)),
      );
    });
    list.replaceChildren(...nodes);
    before = new Map(rows);
  };
}

export function startSummary() {
  const [showHeadlines, showSummary, showVariability] = $$("#figures dl").map(figureList);
  const show = () => {
    const { summary, edits } = store.state;
    showHeadlines(
      HEADLINES.map(
        (name) => summary.find((row) => row[0] === name) ?? [name, "–", "not measured"],
      ),
    );
    showSummary(
      summary.filter(([name]) => ![...HEADLINES, "Length", "Edits", "Variability"].includes(name)),
    );
    Object.assign($("#saved"), {
      textContent: edits ? `✓ ${counted(edits, "edit")} saved` : "No edits",
      title: store.record.log,
      className: "",
    });
    $("#variability").ariaBusy = "true";
  };
  const measure = coalesced(async () => {
    const { revision } = store;
    const { rows, reason } = await call("variability");
    showVariability(rows);
    $("#reason").textContent = reason && `Not measured: ${reason}.`;
    $("#variability").ariaBusy = String(revision !== store.revision);
  });
  on("edited", show);
  on("settled", () => afterLull(measure));
  show();
  measure();
}
