// Opens a record and starts the parts of its page.

import { open } from "./api.js";
import { watchConnection } from "./connection.js";
import { startDock } from "./dock.js";
import { startGestures } from "./gestures.js";
import { startGuide } from "./guide.js";
import { startGuidePanel } from "./guide-panel.js";
import { startKeys } from "./keys.js";
import { block } from "./messages.js";
import { startOverview } from "./overview.js";
import { on, store } from "./store.js";
import { Strip } from "./strip.js";
import { startSummary } from "./summary.js";
import { startToolbar } from "./toolbar.js";
import { setView, width } from "./view.js";

// The address keeps the place, so that a reload comes back to it.
function keepPlace() {
  const [start, seconds] = location.hash.slice(1).split(",").map(Number);
  let timer;
  on("view", () => {
    clearTimeout(timer);
    const place = `#${store.view.start.toFixed(3)},${width().toFixed(3)}`;
    timer = setTimeout(() => history.replaceState(null, "", place), 200);
  });
  setView(start || 0, seconds || store.usualWidth);
}

function start({ record, state, isBatch }) {
  Object.assign(store, { record, state, isBatch });
  const strip = new Strip();
  startToolbar(strip);
  keepPlace();
  startOverview();
  startDock();
  startSummary();
  startGuidePanel();
  startGuide();
  startGestures(strip);
  startKeys(strip);
  watchConnection();
}

open().then(start, (error) => {
  const back = { action: "Back to the records", act: () => location.assign("./") };
  block(
    "The record cannot be opened",
    error.message,
    location.search ? back : { action: "Try again" },
  );
});
