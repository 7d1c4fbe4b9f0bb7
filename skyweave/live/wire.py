"""Turns the bytes of a message into a request, or into the reply that says what is wrong."""

import logging
from collections.abc import Callable
from datetime import datetime
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

import msgpack
from pydantic import ValidationError

from protocols import live
from protocols.live import REQUESTS, VERSION, Body, Request, error, rejected
from protocols.packing import packed
from protocols.places import Gazetteer
from protocols.references import References
from protocols.scenario import Scenario
from skyweave.files.places import Snapper
from skyweave.files.problems import flaws_in, json_place
from skyweave.live.journal import Clock
from skyweave.live.logs import log

MAX_DEPTH = 16
MAX_ID_LENGTH = 200
_MAX_REASON_LENGTH = 2000
_EARLY_REPORT_S = 5.0
"""What a client's clock may be ahead of a wall clock."""

INTERNAL = error("internal", "it failed and changed nothing; see the log")

RequestId = str | int | bytes | None


class Envelope(NamedTuple):
    request_id: RequestId
    content: Body
    fault: Body | None = None


def open_envelope(data: bytes) -> Envelope:
    """Only as much as is needed to address a reply."""
    try:
        content = msgpack.unpackb(data)
    except msgpack.StackError:
        return Envelope(None, {}, _too_deep())
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        content = None
    if not isinstance(content, dict):
        return Envelope(None, {}, error("malformed", "send one msgpack map with text for keys"))
    request_id = content.pop("request_id", None)
    sized = isinstance(request_id, str | bytes) and 0 < len(request_id) <= MAX_ID_LENGTH
    if not sized and type(request_id) is not int:
        reason = f"give a request_id: a whole number, or text of up to {MAX_ID_LENGTH} characters"
        return Envelope(None, {}, error("malformed", reason))
    version = content.pop("v", None)
    if type(version) is not int or version != VERSION:
        return Envelope(request_id, {}, error("version", f"this service speaks v: {VERSION} only"))
    return Envelope(request_id, content)


def packed_reply(request_id: RequestId, body: Body) -> bytes:
    return packed({"v": VERSION, "request_id": request_id, **body})


def for_any_request(body: Body) -> Callable[[RequestId], bytes]:
    """As `packed_reply`, for a large reply that several requests share."""
    all_but_id = memoryview(msgpack.packb({"v": VERSION, **body, "request_id": None}))[:-1]
    return lambda request_id: b"".join((all_but_id, msgpack.packb(request_id)))


class RequestReader:
    def __init__(self, scenario: Scenario, clock: Clock, epoch: datetime | None) -> None:
        self._ids = {waypoint.id for waypoint in scenario.waypoints}
        self._references = References(self._ids, scenario.segments)
        self._gazetteer = cache(partial(Gazetteer, scenario.waypoints, scenario.segments))
        self._clock, self._context = clock, {"epoch": epoch}

    def read(self, content: Body, now_s: float) -> Request | Body:
        try:
            return self._read(content, now_s)
        except Exception:  # noqa: BLE001 - One request's bug must not stop everyone's service.
            log("request_failed", logging.ERROR)
            return INTERNAL

    def _read(self, content: Body, now_s: float) -> Request | Body:
        if (fault := _unsound(content)) is not None:
            return fault
        kind = content.get("type")
        if not isinstance(kind, str) or kind not in REQUESTS:
            return error("unknown_type", f"give a type, one of {', '.join(REQUESTS)}")
        content = _nested(kind, content)
        if kind == "submit" and (refusal := self._snap(content)) is not None:
            return refusal
        try:
            request = REQUESTS[kind].model_validate(content, context=self._context)
        except ValidationError as invalid:
            flaws = islice(flaws_in(invalid), 5)
            reason = "; ".join(f"{json_place(kind, content, f.path)}: {f.message}" for f in flaws)
            return error("bad_request", reason[:_MAX_REASON_LENGTH])
        except (TypeError, AttributeError):
            return error("bad_request", f"{kind}: a field has the wrong kind of value; check each")
        return self._objection(request, now_s) or request

    def _snap(self, content: Body) -> Body | None:
        """Puts waypoints in place of the flight's positions, as is done for a file."""
        if isinstance(flight := content.get("flight"), dict):
            content["flight"] = flight = dict(flight)
            snapper = Snapper({"flights": [flight]}, self._ids, self._gazetteer)
            snapper.snap_flights()
            for flaw in snapper.flaws:
                place = ".".join(map(str, flaw.path[2:]))
                return rejected("unknown_waypoint", f"{place}: {flaw.message}"[:_MAX_REASON_LENGTH])
        return None

    def _objection(self, request: Request, now_s: float) -> Body | None:
        match request:
            case live.Submit():
                for flaw in self._references.of_flight(request.flight):
                    return rejected("unknown_waypoint", f"{flaw.path[0]}: {flaw.message}")
            case live.Close():
                for flaw in self._references.of_closure(request.closure):
                    return error("bad_request", f"close: closure.{flaw.path[0]}: {flaw.message}")
            case live.FileMission() if request.mission.epoch not in (None, self._context["epoch"]):
                return error("bad_request", "mission: its epoch is not the service's; leave it out")
            case live.Advance() if self._clock == "wall":
                return error("wall_clock", "only a service with --clock manual can be advanced")
            case live.Report() if (
                self._clock == "wall" and request.time_s > now_s + _EARLY_REPORT_S
            ):
                return error("bad_request", f"report: time_s is after the clock's {now_s:,.1f} s")
        return None


def _nested(kind: str, content: Body) -> Body:
    """A wind's fields, and a closure's id, may stand beside `type`."""
    beside = {name: value for name, value in content.items() if name != "type"}
    if kind == "wind" and "wind" not in beside:
        return {"type": kind, "wind": beside}
    if kind not in ("close", "reopen"):
        return content
    closure = beside.get("closure", {})
    if kind == "reopen" and isinstance(closure, str):
        return content | {"closure": {"id": closure}}
    for name in ("id", "closure_id"):
        if name in beside and isinstance(closure, dict) and "id" not in closure:
            named = closure | {"id": beside.pop(name)}
            return {"type": kind, **beside, "closure": named}
    return content


def _unsound(content: Body) -> Body | None:
    """Holds a message to what JSON could say, a level at a time."""
    level: list[Any] = [content]
    for _ in range(MAX_DEPTH):
        inner: list[Any] = []
        for value in level:
            if type(value) is dict:
                inner += value
                inner += value.values()
            elif type(value) is list:
                inner += value
            else:
                return error("malformed", "holds binary data or an extension type; send text")
        level = [v for v in inner if v is not None and type(v) not in (str, float, int, bool)]
        if not level:
            return None
    return _too_deep()


def _too_deep() -> Body:
    return error("malformed", f"is nested more than the limit of {MAX_DEPTH} levels deep")
