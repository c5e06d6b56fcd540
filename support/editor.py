"""Drives the editor as a person would, for its tests and its benchmark."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

# Nothing waits for a fixed time, so this only limits how long a failure takes.
PATIENCE_S = 60
_IS_IDLE = """async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    return document.querySelector("body:not([aria-busy=true]) #strip[aria-busy=false]") !== null;
}"""


@contextmanager
def chromium():
    """The system's browser. Without one the test skips, or fails in CI."""
    from playwright.sync_api import expect, sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Chromium is missing: apt-get install chromium")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def command(*arguments):
    """A running ``qrskit review``, and the address that it printed."""
    call = [sys.executable, "-m", "qrskit", "review", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def request(url, path, body=None, headers=None):
    """The status and the content of an answer. The path is sent just as it is given."""
    connection = HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE_S)
    try:
        path = path if path.startswith("/") else urlsplit(url).path + path
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


class Client:
    """Makes the page's calls without a browser."""

    def __init__(self, url, record=0):
        self.url, self.record, self.seat = url, record, None
        self.opened = self("open")
        self.seat = self.opened["seat"]

    def send(self, name, **values):
        body = json.dumps(values | {"seat": self.seat})
        return request(self.url, f"records/{self.record}/{name}", body)

    def __call__(self, name, **values):
        status, content = self.send(name, **values)
        assert status == 200, content
        is_binary = name in ("signal", "export") or name.startswith("pick_")
        return content if is_binary else json.loads(content)


class Tab:
    """A page at a laptop's size. ``errors`` gathers all that its console complains of."""

    def __init__(self, browser, url):
        self.page, self.errors = browser.new_page(viewport={"width": 1366, "height": 720}), []
        self.page.set_default_timeout(1000 * PATIENCE_S)
        self.page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def settle(self):
        """Wait until every action is through and the strip is drawn."""
        while True:
            self["body:not([aria-busy=true]) #strip[aria-busy=false]"].wait_for()
            if self.page.evaluate(_IS_IDLE):
                return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def click(self, selector):
        self[selector].click()
        self.settle()

    def go_to(self, time):
        self["#goto"].fill(str(time))
        self.press("Enter")

    def numbers(self, selector, name):
        return [
            float(x) for x in self[f"{selector}[data-{name}]"].get_attribute(f"data-{name}").split()
        ]

    @property
    def view(self):
        return self.numbers("#strip", "view")

    def point(self, time, down=100):
        """Where a time is on the strip, some pixels below its top."""
        (start, end), (left, right) = self.view, self.numbers("#strip", "scale")
        box = self["#strip"].bounding_box()
        return box["x"] + left + (right - left) * (time - start) / (end - start), box["y"] + down

    def drag(self, *points):
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point)
        self.page.mouse.up()
        self.settle()

    def figure(self, name):
        return self[f"#figures dl > div:has(dt:text-is('{name}')) dd > span"]
