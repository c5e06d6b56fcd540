"""`qrskit.review`."""

import os
import sys
import webbrowser
from contextlib import suppress
from html import escape
from typing import Any, ClassVar, Self

from qrskit._base.checks import check_count
from qrskit._base.errors import require
from qrskit._beats import Beats
from qrskit._edits import EditsOrPath
from qrskit._model.record import Record
from qrskit._review.desk import Desk
from qrskit._review.subjects import Reviewed, subjects_of

_FRAME = (
    '<iframe src="{url}" title="qrskit review" '
    'style="width: 100%; height: 720px; border: 1px solid #d5dbe1; border-radius: 6px"></iframe>'
)


class Review:
    """A running editor, as `qrskit.review` gives it. A notebook shows it inside the cell.

    Attributes
    ----------
    url
        The page's address, with the token that every request needs.
    """

    _running: ClassVar[dict[str, "Review"]] = {}

    def __init__(self, source: Reviewed, edits: EditsOrPath | None, port: int, **options: Any):
        for module in ("starlette", "uvicorn"):
            require(module, "review", "the editor")
        from qrskit._review.server import Server

        subjects = subjects_of(source, edits, options)
        self._key = os.path.realpath(subjects.home)
        # A notebook's cell that runs again takes over from the editor that it started before.
        if earlier := self._running.get(self._key):
            earlier.close()
        self._desk = Desk(subjects)
        try:
            self._server = Server(self._desk, port)
        except BaseException:
            self._desk.close()
            raise
        self.url: str = self._server.url
        self._running[self._key] = self

    @property
    def beats(self) -> Beats:
        """The beats with every edit so far. Of a batch, those of the record last opened."""
        return self._desk.latest().beats

    def wait(self) -> None:
        """Serve the page until it is closed from there, or until Ctrl-C."""
        with self, suppress(KeyboardInterrupt):
            self._server.wait()

    def close(self) -> None:
        """Stop the server. Every edit is on disk already."""
        self._server.stop()
        if self._running.get(self._key) is self:
            del self._running[self._key]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Review: {self.url}>"

    def _repr_html_(self) -> str:
        return _FRAME.format(url=escape(self.url))


def review(
    source: "str | os.PathLike[str] | Record | Beats",
    *,
    edits: EditsOrPath | None = None,
    port: int | None = None,
    browser: bool = True,
    wait: bool | None = None,
) -> Review:
    """Check and correct a record in the browser. Needs the ``review`` extra.

    Parameters
    ----------
    source
        A recording, a stored table, a list of RR intervals, a batch's folder, a `Record` or
        `Beats`. To choose the analysis's options, pass the `Beats` that `analyze` gives.
    edits
        The log to go on with, which is made at the first edit if it does not exist. By default it
        is ``RECORD.edits.json`` beside the file, or a file in the working folder for beats that
        come from no file. For a batch it is the folder of logs. `Edits` are applied first.
    port
        The port on 127.0.0.1; by default a free one.
    browser
        Open the page in the browser. A notebook shows it inside the cell instead.
    wait
        Return only once the editor is closed. By default a script waits, and a notebook or an
        interactive prompt does not.
    """
    editor = Review(source, edits, 0 if port is None else check_count("port", port, 0, 0xFFFF))
    in_notebook = "ipykernel" in sys.modules or "marimo" in sys.modules
    if not in_notebook:
        print(editor.url, flush=True)
        if browser:
            open_page(editor.url)
    if not (in_notebook or hasattr(sys, "ps1")) if wait is None else wait:
        editor.wait()
    return editor


def open_page(url: str) -> None:
    """Show an address in the browser. With no display, a text browser would take the terminal."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if sys.platform != "linux" or any(map(os.environ.get, screens)):
        webbrowser.open(url)
