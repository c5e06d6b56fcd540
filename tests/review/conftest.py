from contextlib import ExitStack

import numpy as np
import pytest

import qrskit
from qrskit._stages.arrhythmia import FS, simulate_arrhythmia
from support.editor import Tab, chromium
from support.files import save


@pytest.fixture(scope="session")
def digits():
    """Two leads of twenty minutes, with ectopic beats, noise and fibrillation."""
    return np.rint(np.outer(simulate_arrhythmia().signal, [200, -120]))


@pytest.fixture
def record(digits, tmp_path):
    return save("16", tmp_path / "heart", digits, FS)


@pytest.fixture
def log(record):
    return record.with_name("heart.edits.json")


@pytest.fixture
def serve():
    """Starts editors, which are closed after the test."""
    with ExitStack() as stack:
        yield lambda source, **options: stack.enter_context(
            qrskit.review(source, browser=False, wait=False, **options)
        )


@pytest.fixture
def editor(serve, record):
    return serve(record)


# Playwright runs an event loop in this thread, which must be gone before other modules' tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, serve):
    """Opens tabs. Any console error fails the test, but for those that it says it expects."""
    tabs = []

    def open_tab(url, expected=()):
        tabs.append((Tab(browser, url), expected))
        return tabs[-1][0]

    yield open_tab
    errors = [
        text for tab, known in tabs for text in tab.errors if not any(x in text for x in known)
    ]
    for tab, _ in tabs:
        tab.page.context.close()
    assert not errors


@pytest.fixture
def tab(editor, visit):
    return visit(editor.url).settle()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Beats that come from no file have their log in the working folder."""
    monkeypatch.chdir(tmp_path)
