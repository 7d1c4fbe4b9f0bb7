"""The live page, and the server-sent events that feed it. Neither can change anything."""

import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from http import HTTPStatus
from typing import TYPE_CHECKING

from protocols.live import Body
from skyweave.errors import SkyweaveError
from skyweave.live.service import Service
from skyweave.viewer.feed import Feed, track_data
from skyweave.viewer.page import compact_json, render

if TYPE_CHECKING:
    from skyweave.live.web import Exchange

MAX_BACKLOG = 20_000
"""A page that falls this many changes behind starts again from a snapshot."""
MAX_PAGES = 32
"""Fewer than the server's connections, so that open pages cannot starve /healthz."""
_GATHER_S = 0.25
_BEAT_S = 1.0

_seats = threading.BoundedSemaphore(MAX_PAGES)


def serve_page(exchange: "Exchange", service: Service) -> None:
    page = render({"kind": "live", "title": service.scenario.name or "Live traffic"}, live=True)
    exchange.respond(page.encode(), "text/html; charset=utf-8")


def serve_events(exchange: "Exchange", service: Service) -> None:
    if not _seats.acquire(blocking=False):
        exchange.respond(b"too many pages are open\n", status=HTTPStatus.SERVICE_UNAVAILABLE)
        return
    try:
        # The second header keeps a proxy from holding events back.
        exchange.begin("text/event-stream", X_Accel_Buffering="no")
        with suppress(SkyweaveError), closing(messages(service)) as stream:
            for message in stream:
                exchange.wfile.write(f"data: {compact_json(message)}\n\n".encode())
    finally:
        _seats.release()


def messages(service: Service) -> Generator[Body, None, None]:
    """A snapshot and then changes, with the time at least every second, until the service stops."""
    backlog: deque[Body] = deque(maxlen=MAX_BACKLOG)
    with service.listening(backlog.append):
        while not service.inbox.closed:
            yield from _from_snapshot(service, backlog)


def _from_snapshot(service: Service, backlog: deque[Body]) -> Iterator[Body]:
    """Ends at a gap in the changes."""
    feed = Feed(service.snapshot(), service.epoch)
    message: Body = {"plan": feed.opening}
    beat_s, told_s, told_tracks = 0.0, None, None
    while not service.inbox.closed:
        for _ in range(len(backlog)):
            if (event := backlog.popleft())["seq"] > feed.seq + 1:
                return
            feed.take(event)
        message |= feed.changes()
        now_s, runs = service.now_s, service.clock == "wall"
        if beat := time.monotonic() >= beat_s:
            beat_s = time.monotonic() + _BEAT_S
            if (tracks := track_data(service.tracks.latest(now_s))) != told_tracks:
                message["tracks"] = told_tracks = tracks
        if message or beat or (now_s != told_s and not runs):
            yield {**message, "now_s": now_s, "runs": runs}
        message, told_s = {}, now_s
        time.sleep(_GATHER_S)
