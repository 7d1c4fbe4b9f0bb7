"""The heart of `serve`: takes requests in batches, and writes each batch before it answers.

One thread runs `work`. Everything else that is public may be called from any thread, and is what
the gateway, the web server and background tasks build on.
"""

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, cast

import msgpack

from protocols import live
from protocols.codec import decode, encode
from protocols.live import VERSION, Body, error
from protocols.messages import Briefing
from protocols.scenario import Scenario
from protocols.tower import Borrow, Offer, Results, Tick, WorkingCopy
from skyweave.errors import SkyweaveError
from skyweave.live.engines import Coordinator, CoordinatorLostError
from skyweave.live.inbox import Announcement, Inbox, Item, RecentAnswers
from skyweave.live.journal import Clock, Journal
from skyweave.live.logs import log
from skyweave.live.meters import Meters
from skyweave.live.notices import Notices
from skyweave.live.tracks import STALE_S, StrayWatch, Tracks
from skyweave.live.wire import packed_reply

BATCH_REQUESTS = 64
_IDLE_S = 0.5
_GATHER_S = 0.005
_ATTEMPTS = 3
STOPPING = error("busy", "the service is stopping; send it again once it is back")

Listener = Callable[[Body], None]


class Service:
    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        journal: Journal,
        coordinator: Coordinator,
        *,
        clock: Clock,
        max_queue: int,
        stray_m: float | None = None,
    ) -> None:
        self.scenario, self.clock = scenario, clock
        self.inbox, self.recent = Inbox(max_queue), RecentAnswers()
        self.tracks, self.meters = Tracks(), Meters()
        self.seq: int = journal.fact("seq")
        self.working_since_s: float | None = None
        """On the monotonic clock, while a batch is being worked on."""
        self._journal, self._coordinator, self._briefing = journal, coordinator, encode(briefing)
        self._strays = StrayWatch(
            briefing.separation, scenario.separation.vertical_m, stray_m, journal.record_in_flight
        )
        self._notices = Notices()
        self._listeners: tuple[Listener, ...] = ()
        self._counts: dict[str, int] = {}
        self._now_s: float = journal.fact("now_s")
        self._restarts = 0
        self._airspace = scenario.model_dump(
            mode="json", exclude={"flights", "wind", "closures"}, exclude_none=True
        )
        self._start_coordinator()
        self.epoch = scenario.epoch
        if self.epoch is None and clock == "wall":
            self.epoch = datetime.fromtimestamp(journal.zero_unix_s(), UTC)
        self._coordinate([])
        self.meters.watch("queue_depth", "Requests waiting.", self.inbox.__len__)
        self.meters.watch("clock_seconds", "The service's clock.", lambda: self.now_s)
        self.meters.watch("coordinator_restarts", "Since the start.", lambda: self._restarts)
        self.meters.watch("tracks", "Aircraft seen.", lambda: len(self.tracks.latest(self.now_s)))

    @property
    def now_s(self) -> float:
        if self.clock == "manual" or self.epoch is None:
            return self._now_s
        return max(self._now_s, time.time() - self.epoch.timestamp())

    @contextmanager
    def listening(self, listener: Listener) -> Iterator[None]:
        """Hands it each change once that is on disk. It must not block, nor alter the change."""
        with self.inbox.lock:
            self._listeners += (listener,)
        try:
            yield
        finally:
            with self.inbox.lock:
                self._listeners = tuple(known for known in self._listeners if known is not listener)

    def snapshot(self) -> Body:
        """As the reply to `snapshot`."""
        return self._ask(live.Snapshot(type="snapshot"))

    def announce(self, events: list[Body]) -> None:
        """Numbers and publishes events. The `type` of each is its topic."""
        self._ask(Announcement(events))

    def borrow(self, horizon_s: float) -> WorkingCopy:
        return decode(WorkingCopy, self._ask(Borrow(type="borrow", horizon_s=horizon_s))["copy"])

    def offer(self, offer: Offer) -> bool:
        """Whether it was taken. Then it has been written and published, as one batch."""
        return bool(self._ask(offer)["taken"])

    def status(self) -> Body:
        counts = {
            "tracks": len(self.tracks.latest(self.now_s)),
            "off_plan": len(self._strays.alerts),
            "in_conflict": len(self._notices.alerts),
        }
        return {
            "type": "status",
            "seq": self.seq,
            "now_s": self.now_s,
            "clock": self.clock,
            "epoch": self.epoch and self.epoch.isoformat(),
            "counts": self._counts | counts | {"requests": self.meters.answered},
            "queue_depth": len(self.inbox),
            "latency_s": self.meters.latency_s(),
            "restarts": self._restarts,
        }

    def work(self) -> None:
        """Returns once the inbox is closed. Raises if the coordinator cannot be started again."""
        while not self.inbox.closed:
            expected = self.step(_IDLE_S) + len(self.inbox)
            # Clients just answered tend to be back at once, and a batch costs far more than a
            # request. Without this pause they split into two halves that take turns.
            if expected > 1:
                self.inbox.gather(min(expected, BATCH_REQUESTS), _GATHER_S)

    def step(self, wait_s: float = 0.0) -> int:
        """Works on one batch, and returns its size."""
        items = self.inbox.take(BATCH_REQUESTS, wait_s)
        self.working_since_s = time.monotonic()
        run: list[Item] = []
        for item in _clock_last(items):
            key = item.key
            # A repeat, and whatever is done here, must see the effect of all that came before it.
            local = isinstance(item.request, live.Track | Announcement | dict)
            if run and (local or (key is not None and any(key == other.key for other in run))):
                self._coordinate(run)
                run = []
            if key is not None and (first := self.recent.get(key) or self._journal.reply_to(key)):
                item.answer(first, "repeat")
            elif local:
                self._answer_here(item)
            else:
                run.append(item)
        if run or self.clock == "wall":
            self._coordinate(run)
        self.working_since_s = None
        return len(items)

    def _ask(self, request: live.Snapshot | Borrow | Offer | Announcement) -> Body:
        """Raises `SkyweaveError` if the service stops first, or fails at it."""
        packed: Future[bytes] = Future()
        if not self.inbox.put(Item(None, request, lambda reply, _: packed.set_result(reply))):
            raise SkyweaveError(STOPPING["reason"])
        reply: Body = msgpack.unpackb(packed.result())
        if reply["type"] == "error":
            raise SkyweaveError(reply["reason"])
        return reply

    def _start_coordinator(self) -> None:
        self._coordinator.start(self._briefing, encode(self._journal.recovery()))

    def _answer_here(self, item: Item) -> None:
        reply: Body = {"type": "ok"}
        events: list[Body] = []
        if isinstance(request := item.request, live.Track):
            now_s = self.now_s
            until_s = math.inf if self.clock == "manual" else now_s + STALE_S
            taken = self.tracks.take(request.states, now_s, until_s)
            reply |= {"accepted": len(taken), "dropped": len(request.states) - len(taken)}
            events = self._strays.events(taken)
        elif isinstance(request, Announcement):
            events = request.events
        else:
            reply = cast("Body", request)
        if events := self._numbered([{"time_s": self.now_s, **event} for event in events]):
            try:
                self._journal.write(events)
            except sqlite3.Error as failure:
                self._refuse([item], _unwritten(failure))
                return
            self._publish(events)
        self._send(item, packed_reply(item.request_id, reply), reply["type"], remember=True)

    def _coordinate(self, items: Sequence[Item]) -> None:
        """After any failure the coordinator starts again from the journal: nothing is half done."""
        for _ in range(_ATTEMPTS):
            try:
                results = self._results(items)
            except CoordinatorLostError:
                log("coordinator_lost", logging.WARNING)
                self._restart()
            except Exception:  # noqa: BLE001 - One request's bug must not stop everyone's service.
                log("coordinator_failed", logging.ERROR, requests=len(items))
                self._restart()
                break
            else:
                self._deliver(items, results)
                return
        if len(items) == 1:
            self._refuse(items, error("internal", "it failed and changed nothing; see the log"))
            return
        for item in items:
            self._coordinate([item])

    def _restart(self) -> None:
        self._restarts += 1
        self._start_coordinator()

    def _results(self, items: Sequence[Item]) -> Results:
        commands: list[Any] = [item.request for item in items]
        if self.clock == "wall":
            commands.insert(0, Tick(type="tick", to_s=self.now_s))
        # A flight without `ready_s` is ready now, so what was left out must stay out.
        batch = {"commands": [command.model_dump(exclude_unset=True) for command in commands]}
        return decode(Results, self._coordinator.handle(msgpack.packb(batch)))

    def _deliver(self, items: Sequence[Item], results: Results) -> None:
        events = self._numbered(results.events)
        replies = results.replies[len(results.replies) - len(items) :]
        packed, durable = [], {}
        for item, reply in zip(items, replies, strict=True):
            if reply["type"] == "snapshot":
                reply["seq"] += self.seq
                reply["plan"]["scenario"] = self._airspace | reply["plan"]["scenario"]
                listed = {flight["id"] for flight in reply["plan"]["scenario"]["flights"]}
                reply["alerts"] += [a for name, a in self._strays.alerts.items() if name in listed]
                reply["alerts"] += self._notices.alerts.values()
                reply["advisory"] = self._notices.advisory
            packed.append(packed_reply(item.request_id, reply))
            if (key := item.key) is not None and reply["type"] != "snapshot":
                durable[key] = packed[-1]
        if durable or events or results.rows:
            try:
                self._journal.write(events, results, durable.items())
            except sqlite3.Error as failure:
                self._refuse(items, _unwritten(failure))
                self._restart()
                return
        self._now_s, self._counts = results.now_s, results.counts
        for state, count in results.counts.items():
            self.meters.flights.labels(state).set(count)
        self._publish(events)
        for item, reply, data in zip(items, replies, packed, strict=True):
            self._send(item, data, reply["type"], remember=reply["type"] == "snapshot")

    def _numbered(self, events: list[Body]) -> list[Body]:
        return [{"v": VERSION, "seq": self.seq + k, **event} for k, event in enumerate(events, 1)]

    def _publish(self, events: list[Body]) -> None:
        for event in events:
            self._strays.note(event)
            self._notices.note(event)
            self.meters.events.labels(event["type"]).inc()
            if event["type"] in ("alert", "unplanned", "expired"):
                told = {k: event[k] for k in ("seq", "flight_id", "code", "reason") if k in event}
                log(event["type"], logging.WARNING, **told)
            for listener in self._listeners:
                listener(event)
        self.seq += len(events)

    def _send(self, item: Item, reply: bytes, kind: str, *, remember: bool) -> None:
        if remember and (key := item.key) is not None:
            self.recent.add(key, reply)
        item.answer(reply, kind)

    def _refuse(self, items: Sequence[Item], reply: Body) -> None:
        """Such an answer is not remembered, so that the same request can be sent again."""
        for item in items:
            item.answer(packed_reply(item.request_id, reply), "error")


def _clock_last(items: list[Item]) -> list[Item]:
    """Lets one client's `advance` wait for other clients' flights, so that those bid together."""
    last = {item.sender: item for item in items}
    return sorted(items, key=lambda i: isinstance(i.request, live.Advance) and i is last[i.sender])


def _unwritten(failure: sqlite3.Error) -> Body:
    log("journal_failed", logging.ERROR, reason=str(failure))
    return error("storage", f"the journal cannot be written ({failure}), so nothing has changed")
