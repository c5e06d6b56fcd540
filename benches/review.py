"""python -m benches.review

How soon the editor draws in Chromium, and how much memory its server takes. It needs Linux.
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import qrskit
from benches.tables import write_table
from support.databases import DATA
from support.editor import Tab, chromium, command
from support.files import save

DAY, FS, EDITS = 86_400, 256, 12
# In the page: the milliseconds from a key until the strip is drawn with all that follows from it.
TIME_KEY = """async ([key, place]) => {
    const field = document.querySelector("#goto");
    field.value = place;
    const began = performance.now();
    const press = new KeyboardEvent("keydown", { key, bubbles: true });
    (place ? field : document.body).dispatchEvent(press);
    const idle = "body:not([aria-busy=true]) #strip[aria-busy=false]";
    await new Promise((done) => {
        const watcher = new MutationObserver(() => document.querySelector(idle) && done());
        watcher.observe(document.body, { subtree: true, attributeFilter: ["data-view"] });
    });
    return performance.now() - began;
}"""


def holter_day() -> np.ndarray:
    """The 48 records of mitdb, joined, on three leads."""
    records = sorted(DATA.glob("mitdb/*.hea"))
    lead = np.concatenate([qrskit.read(path).signal[:, 0] for path in records])
    return np.rint(np.outer(qrskit.dsp.resample(lead, 360, FS)[: DAY * FS], [200, -150, 90]))


def timed(tab: Tab, key: str, place: object = "") -> float:
    """It first waits for the variability that the last edit has changed."""
    tab.settle()["#variability[aria-busy=false]"].wait_for(state="attached")
    return tab.page.evaluate(TIME_KEY, [key, str(place)])


def timed_edit(tab: Tab, key: str, place: float) -> float:
    tab.go_to(place)
    tab.press("ArrowRight")
    return timed(tab, key)


def measure(browser: Any, path: Path, days: int) -> dict[str, str]:
    places = np.random.default_rng(1).uniform(60, days * DAY - 60, 21)
    with command(path) as (server, url):
        began = time.perf_counter()
        tab = Tab(browser, url).settle()
        first = time.perf_counter() - began
        jumps = [timed(tab, "Enter", place) for place in places]
        zooms = [timed(tab, key) for key in "9" + "+" * 14 + "-" * 13 + "0"]
        keys = ("v", "Delete", "i") * (EDITS // 3)
        edits = [timed_edit(tab, key, place) for key, place in zip(keys, places, strict=False)]
        tab.press("t")
        tab[".card[data-drawn]"].first.wait_for()
        status = Path(f"/proc/{server.pid}/status").read_text()
        tab.page.close()
    if tab.errors or len(qrskit.read_edits(path.with_suffix(".edits.json"))) != EDITS:
        raise SystemExit(f"the page did not make every edit: {tab.errors}")
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    took = {"A jump": jumps, "A zoom": zooms, "An edit, with its summary": edits}
    return {
        "From the end of the analysis to the first picture (s)": f"{first:.1f}",
        **{f"{name} (ms)": f"{np.median(x):.0f} ({max(x):.0f})" for name, x in took.items()},
        "The server's peak memory (MB)": f"{peak:.0f}",
    }


def main() -> None:
    digits = holter_day()
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        day, week = (
            measure(browser, save("16", Path(folder, f"days{days}"), digits, FS, days), days)
            for days in (1, 7)
        )
    rows = [[name, day[name], week[name]] for name in day]
    write_table("speed.md", "editor", ["", "A day", "A week"], rows)


if __name__ == "__main__":
    main()
