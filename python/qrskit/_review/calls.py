"""What the page may ask of an open record. Each call checks the values that it is sent."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from qrskit._base.checks import as_real, check_count, check_flag, check_number
from qrskit._base.types import Floats
from qrskit._model.edits import ACTIONS, checked_edit
from qrskit._review import guide, shapes, views
from qrskit._review.exports import EXPORTS
from qrskit._review.memory import sparingly
from qrskit._review.session import Session
from qrskit._review.traces import Traces

CALLS: dict[str, Callable[..., Any]] = {}
_MOST_COLUMNS, _MOST_CORNERS, _LONGEST = 1 << 17, 2000, 1e9


def _call(function: Callable[..., Any]) -> Callable[..., Any]:
    CALLS[function.__name__] = function
    return function


def _costly(function: Callable[..., Any]) -> Callable[..., Any]:
    """A call that works through the whole table."""

    @wraps(function)
    def spared(session: Session, **values: Any) -> Any:
        with sparingly(len(session.beats)):
            return function(session, **values)

    return _call(spared)


def _time(name: str, value: Any) -> float:
    return check_number(name, value, -_LONGEST, _LONGEST)


def _traces(session: Session, lead: int = 0) -> Traces:
    if not session.traces:
        raise ValueError("this record has no signal")
    check_count("lead", lead, 0, len(session.traces.source.leads) - 1)
    return session.traces


def _lasso(corners: Any) -> Floats:
    lasso = as_real("lasso", corners).astype(float)
    if (
        lasso.shape[1:] != (2,)
        or not 3 <= len(lasso) <= _MOST_CORNERS
        or not np.isfinite(lasso).all()
    ):
        raise ValueError(f"a lasso needs 3 to {_MOST_CORNERS} corners")
    return lasso


def opened(session: Session) -> dict[str, Any]:
    with sparingly(len(session.beats)):
        session.catch_up()
        return {"record": views.record_facts(session), "state": views.edit_state(session)}


@_call
def state(session: Session) -> Any:
    return views.edit_state(session)


@_call
def signal(session: Session, first: int, count: int, step: int) -> bytes:
    traces = _traces(session)
    if check_count("step", step, 1, 1 << 32).bit_count() != 1:
        raise ValueError("step must be a power of two")
    first = check_count("first", first, 0, (traces.source.length - 1) // step)
    return traces.columns(first, check_count("count", count, 1, _MOST_COLUMNS), step).tobytes()


@_call
def window(session: Session, start: float, end: float, columns: int, each: bool) -> Any:
    if _time("end", end) <= _time("start", start):
        raise ValueError("a window must end after it starts")
    columns = check_count("columns", columns, 1, _MOST_COLUMNS)
    return views.window(session.beats, start, end, columns, check_flag("each", each))


@_costly
def edit(session: Session, action: str, first: Any, second: Any = None, word: Any = None) -> Any:
    if action not in ACTIONS:
        raise ValueError(f"action must be one of {', '.join(ACTIONS)}")
    made = checked_edit(action, first, second, word)
    if not made.first:
        raise ValueError("the edit names no beat or span")
    if action != "teach":
        session.apply(made)
        return views.edit_state(session) | {"placed": _placed(session, action)}
    before = session.beats
    session.apply(made)
    followed = guide.followers(before, session.beats, made.first[0])
    return views.edit_state(session) | {"followed": followed}


def _placed(session: Session, action: str) -> float | None:
    """Where the last edit has put a beat, which may have snapped."""
    if action not in ("add", "move"):
        return None
    last, times = session.beats._log._entries[-1], session.beats.time
    return float(times[np.abs(times - (last.second or last.first)[0]).argmin()])


@_costly
def undo(session: Session) -> Any:
    session.undo()
    return views.edit_state(session) | {"at": session.notes.undone[0].first[:2]}


@_costly
def redo(session: Session) -> Any:
    session.redo()
    return views.edit_state(session) | {"at": session.beats._log._entries[-1].first[:2]}


@_call
def confirm(session: Session, key: str) -> Any:
    if key not in (finding["key"] for finding in guide.findings(session)):
        raise ValueError("that finding is no longer there")
    session.confirm(key)


@_call
def done(session: Session) -> None:
    session.set_done(True)


@_costly
def variability(session: Session) -> Any:
    return views.variability(session.beats)


@_costly
def queue(session: Session, count: int) -> Any:
    asked = guide.questions(session.beats, check_count("count", count, 1, 500))
    return {"findings": guide.findings(session), "questions": asked}


@_call
def find(session: Session, what: str, time: float, direction: int) -> Any:
    return guide.find(session.beats, str(what), _time("time", time), direction)


@_costly
def groups(session: Session) -> Any:
    limit = shapes.poincare_limit(session.original)
    return {
        "shapes": shapes.shape_list(session.beats),
        "poincare": shapes.poincare(session.beats, limit),
    }


@_call
def overlay(session: Session, shape: int, lead: int) -> Any:
    source = _traces(session, lead).source
    return shapes.overlay(session.beats, source, check_count("shape", shape, -1), lead)


@_call
def pick_span(session: Session, start: float, end: float) -> bytes:
    times = session.beats.time
    return times[(times >= _time("start", start)) & (times <= _time("end", end))].tobytes()


@_call
def pick_shape(session: Session, shape: int, label: str | None = None) -> bytes:
    beats = session.beats
    rows = beats.shape == check_count("shape", shape, -1)
    return bytes(beats.time[rows & (label is None or beats.label == str(label))].tobytes())


@_costly
def pick_waves(session: Session, shape: int, lead: int, lasso: Any) -> bytes:
    beats, source = session.beats, _traces(session, lead).source
    rows = shapes.pick_waves(beats, source, check_count("shape", shape, -1), lead, _lasso(lasso))
    return beats.time[rows].tobytes()


@_call
def pick_points(session: Session, lasso: Any) -> bytes:
    beats, limit = session.beats, shapes.poincare_limit(session.original)
    return beats.time[shapes.pick_points(beats, limit, _lasso(lasso))].tobytes()


@_costly
def export(session: Session, suffix: str) -> bytes:
    if suffix not in EXPORTS:
        raise ValueError(f"suffix must be one of {', '.join(EXPORTS)}")
    with TemporaryDirectory() as folder:
        path = Path(folder, f"export{suffix}")
        EXPORTS[suffix](session.beats, session.subject.name, path)
        return path.read_bytes()
