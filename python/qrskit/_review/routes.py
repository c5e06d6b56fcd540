"""The addresses that the page calls. None of them takes a path."""

import json
from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route

from qrskit._base.errors import ReadError
from qrskit._review import calls
from qrskit._review.cohort import cohort_list
from qrskit._review.desk import Desk
from qrskit._review.journal import ConflictError

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
# Enough for an edit of every beat of a month.
_MAX_BODY = 64 << 20


def application(desk: Desk, token: str, stop: Callable[[], None]) -> Starlette:
    """The page's own files, and the calls on what is on the desk."""
    assets = {file.name: file for file in (files("qrskit._review") / "page").iterdir()}

    def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404)
        return Response(assets[name].read_bytes(), media_type=_TYPES[name.rpartition(".")[2]])

    def home(request: Request) -> Response:
        is_list = desk.subjects.is_batch and "record" not in request.query_params
        return asset("cohort.html" if is_list else "record.html")

    def cohort(_: dict[str, Any]) -> Any:
        if not desk.subjects.is_batch:
            raise HTTPException(404)
        return cohort_list(desk.subjects)

    def on_record(given: dict[str, Any]) -> Any:
        number, name, seat = given.pop("number"), given.pop("call"), given.pop("seat", None)
        if number >= len(desk.subjects.records):
            raise HTTPException(404)
        if name == "pulse":
            return {"isSeated": desk.holds(number, seat)}
        if name == "reopen":
            return desk.reopen(number)
        if name == "open":
            opened = calls.opened(desk.session(number))
            return opened | {"seat": desk.take_seat(number), "isBatch": desk.subjects.is_batch}
        if name not in calls.CALLS:
            raise HTTPException(404)
        desk.check_seat(number, seat)
        return calls.CALLS[name](desk.session(number), **given)

    routes = [
        Route("/", home),
        Route("/cohort", _endpoint(cohort), methods=["POST"]),
        Route("/stop", _endpoint(lambda _: stop()), methods=["POST"]),
        Route("/records/{number:int}/{call}", _endpoint(on_record), methods=["POST"]),
        Route("/{name}", lambda request: asset(request.path_params["name"])),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _endpoint(call: Callable[[dict[str, Any]], Any]) -> Callable[[Request], Awaitable[Response]]:
    """A call takes the request's JSON object, and gives bytes or plain data."""

    def answer(body: bytearray, path: dict[str, Any]) -> Response:
        try:
            result = call({**json.loads(body or b"{}"), **path})
        except ConflictError as error:
            return _json({"error": str(error)}, 409)
        except (
            ValueError,
            TypeError,
            OverflowError,
            RecursionError,
            ReadError,
            ImportError,
        ) as error:
            return _json({"error": str(error)}, 400)
        except OSError as error:
            return _json({"error": str(error)}, 507)
        is_binary = isinstance(result, bytes)
        return (
            Response(result, media_type="application/octet-stream") if is_binary else _json(result)
        )

    async def endpoint(request: Request) -> Response:
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > _MAX_BODY:
                    return _json({"error": f"a request is limited to {_MAX_BODY >> 20} MB"}, 413)
        except ClientDisconnect:
            return Response(status_code=400)
        return await run_in_threadpool(answer, body, request.path_params)

    return endpoint


def _json(data: Any, status: int = 200) -> Response:
    # Escaping all but ASCII also carries a file's name that is no valid text.
    return Response(json.dumps(data, separators=(",", ":")), status, media_type="application/json")
