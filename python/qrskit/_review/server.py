"""Serves the editor on the loopback, from a thread of its own."""

import os
import secrets
import socket
import threading

import uvicorn

from qrskit._review.desk import Desk
from qrskit._review.guard import Guard
from qrskit._review.routes import application

_HOST = "127.0.0.1"


class Server:
    """It listens as soon as it is made, and closes the desk when it stops."""

    def __init__(self, desk: Desk, port: int) -> None:
        try:
            listener = socket.create_server((_HOST, port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise OSError(f"port {port} cannot be used ({cause}); choose another") from None
        # Otherwise a short answer waits 40 ms for the browser to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        token = secrets.token_urlsafe(24)
        self.url = f"http://{_HOST}:{listener.getsockname()[1]}/{token}/"
        app = Guard(application(desk, token, self._ask_to_stop), token)
        config = uvicorn.Config(
            app,
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        self._server, self._stopped = uvicorn.Server(config), threading.Event()
        threading.Thread(target=self._run, args=(listener, desk), daemon=True).start()

    def wait(self) -> None:
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not self._stopped.wait(0.5):
            pass

    def stop(self) -> None:
        self._ask_to_stop()
        self.wait()

    def _ask_to_stop(self) -> None:
        self._server.should_exit = True

    def _run(self, listener: socket.socket, desk: Desk) -> None:
        try:
            with listener:
                self._server.run([listener])
        finally:
            desk.close()
            self._stopped.set()
