// Telling the person what happened.

import { CallError } from "./api.js";
import { $, sentence } from "./dom.js";

let timer;

export function say(text, isError = false) {
  const toast = $("#toast");
  Object.assign(toast, { textContent: sentence(text), hidden: false });
  toast.classList.toggle("error", isError);
  clearTimeout(timer);
  timer = setTimeout(() => Object.assign(toast, { hidden: true }), isError ? 9000 : 2500);
}

// A message that must be answered before the work goes on. Only a `final` one stays in place when
// another comes.
export function block(title, text, { action = "", act = () => location.reload(), final } = {}) {
  const dialog = $("#blocker");
  if (dialog.dataset.final) return;
  if (final) dialog.dataset.final = "true";
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector("p").textContent = sentence(text);
  Object.assign(dialog.querySelector("button"), {
    textContent: action,
    hidden: !action,
    onclick: act,
  });
  dialog.oncancel = (event) => event.preventDefault();
  if (!dialog.open) dialog.showModal();
}

export function unblock() {
  delete $("#blocker").dataset.lost;
  $("#blocker").close();
}

export function reportLost() {
  $("#blocker").dataset.lost = "true";
  block(
    "The connection is lost",
    "Every edit that was shown as done is saved. This page goes on by itself if qrskit answers " +
      "again. If qrskit has stopped, start it again and open the new address.",
  );
}

export function reportClosed(text) {
  block("The editor is closed", `${text} You can close this tab.`, { final: true });
}

export function report(error) {
  if (!(error instanceof CallError)) throw error;
  if (error.isLost) reportLost();
  else if (error.status === 409) {
    block("Nothing was changed", error.message, { action: "Continue here", final: true });
  } else if (error.status === 507) {
    block("That did not work", error.message, { action: "Back to the record", act: unblock });
  } else say(error.message, true);
}

// A failed call gets its message wherever it was made.
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof CallError)) return;
  event.preventDefault();
  report(event.reason);
});
