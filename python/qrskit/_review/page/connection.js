// Notices a lost server or a second tab before the person tries to edit.

import { call } from "./api.js";
import { $ } from "./dom.js";
import { block, reportLost, unblock } from "./messages.js";
import { setState } from "./store.js";

const EVERY_MS = 1500;
const PATIENCE_MS = 15_000;

export async function watchConnection() {
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  if ($("#blocker").dataset.final) return;
  const pulse = await call("pulse", {}, PATIENCE_MS).catch(() => null);
  if (!pulse) reportLost();
  else if (!pulse.isSeated) {
    const text =
      "Only one tab can edit a record at a time. Every edit that you made here is saved.";
    block("Another tab has taken over", text, { action: "Continue here", final: true });
  } else if ($("#blocker").dataset.lost) {
    unblock();
    // An edit may have been saved although its answer was lost.
    call("state").then(setState);
  }
  watchConnection();
}
