"""The heart of `serve`: takes requests in batches, and writes each batch before it answers.

One thread runs `work`. Everything else that is public may be called from any thread, and is what
the gateway, the web server and background tasks build on.
"""

import logging
import math
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from typing import cast

import msgpack

from protocols import live
from protocols.codec import decode
from protocols.live import Body, error
from protocols.messages import Briefing
from protocols.scenario import Scenario
from protocols.tours.sortie import Sortie
from protocols.tower import Borrow, Offer, Results, WorkingCopy
from skyweave.errors import SkyweaveError
from skyweave.live.bulletin import Bulletin, Listener
from skyweave.live.engines import Coordinator
from skyweave.live.inbox import STOPPING, Announcement, Inbox, Item, RecentAnswers
from skyweave.live.journal import Clock, Journal
from skyweave.live.logs import log
from skyweave.live.meters import Meters
from skyweave.live.relay import Relay
from skyweave.live.tracks import STALE_S, StrayWatch, Tracks
from skyweave.live.wire import INTERNAL, RequestId, for_any_request, packed_reply

BATCH_REQUESTS = 64
_IDLE_S = 0.5
_GATHER_S = 0.005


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
        self.working_since_s: float | None = None
        """On the monotonic clock, while a batch is being worked on."""
        self.sorties = journal.sorties()
        self._journal = journal
        self._strays = StrayWatch(
            briefing.separation, scenario.separation.vertical_m, stray_m, journal.record_in_flight
        )
        self._bulletin = Bulletin(journal.fact("seq"), self._strays, self.meters)
        self._snapshot: tuple[int, Callable[[RequestId], bytes]] | None = None
        self._counts: dict[str, int] = {}
        self._now_s: float = journal.fact("now_s")
        self._airspace = scenario.model_dump(
            mode="json", exclude={"flights", "wind", "closures"}, exclude_none=True
        )
        wall_s = (lambda: self.now_s) if clock == "wall" else None
        self._relay = relay = Relay(coordinator, briefing, journal.recovery, self._deliver, wall_s)
        self.epoch = scenario.epoch
        if self.epoch is None and clock == "wall":
            self.epoch = datetime.fromtimestamp(journal.zero_unix_s(), UTC)
        self._withdraw_old_notices()
        relay.send([])
        relay.finish_all()
        self.meters.watch("queue_depth", "Requests waiting.", self.inbox.__len__)
        self.meters.watch("clock_seconds", "The service's clock.", lambda: self.now_s)
        self.meters.watch("coordinator_restarts", "Since the start.", lambda: relay.restarts)
        self.meters.watch("tracks", "Aircraft seen.", lambda: len(self.tracks.latest(self.now_s)))

    @property
    def now_s(self) -> float:
        if self.clock == "manual" or self.epoch is None:
            return self._now_s
        return max(self._now_s, time.time() - self.epoch.timestamp())

    @property
    def seq(self) -> int:
        return self._bulletin.seq

    def listening(
        self, listener: Listener, *, packed: bool = False
    ) -> AbstractContextManager[None]:
        """Hands it each change once that is on disk. It must not block, nor alter the change.

        With `packed`, a change's `flight` is left as `protocols.packing` takes it.
        """
        return self._bulletin.listening(listener, packed=packed)

    def snapshot(self) -> Body:
        """As the reply to `snapshot`."""
        return self._ask(live.Snapshot(type="snapshot"))

    def announce(self, events: list[Body]) -> None:
        """Numbers and publishes events. The `type` of each is its topic."""
        self._ask(Announcement(events))

    def record(self, change: Announcement) -> None:
        """As `announce`, and writes the missions and the replies in the same transaction."""
        self._ask(change)

    def borrow(self, horizon_s: float) -> WorkingCopy:
        return decode(WorkingCopy, self._ask(Borrow(type="borrow", horizon_s=horizon_s))["copy"])

    def offer(self, offer: Offer) -> bool:
        """Whether it was taken. Then it has been written and published, as one batch."""
        return bool(self._ask(offer)["taken"])

    def first_answer(self, key: bytes) -> bytes | None:
        """The reply that a request id has had, if it is remembered."""
        return self._journal.reply_to(key) or self.recent.get(key)

    def status(self) -> Body:
        counts = {"tracks": len(self.tracks.latest(self.now_s))} | self._bulletin.counts()
        counts["missions"] = len(self.sorties)
        return {
            "type": "status",
            "seq": self.seq,
            "now_s": self.now_s,
            "clock": self.clock,
            "epoch": self.epoch and self.epoch.isoformat(),
            "counts": self._counts | counts | {"requests": self.meters.answered},
            "queue_depth": len(self.inbox),
            "latency_s": self.meters.latency_s(),
            "restarts": self._relay.restarts,
        }

    def work(self) -> None:
        """Returns once the inbox is closed. Raises if the coordinator cannot be started again."""
        inbox, relay = self.inbox, self._relay
        while not inbox.closed:
            overlapping = bool(relay)
            inbox.gather(1, 0.0 if overlapping else _IDLE_S)
            self.working_since_s = time.monotonic()
            self._begin(inbox.take(self._share(len(inbox))))
            if overlapping or not (relay.overlaps and len(inbox)):
                unanswered = len(inbox) + len(relay.items)
                relay.finish_oldest()
                # Clients just answered tend to be back at once, and a batch costs far more than a
                # request.
                if unanswered > 1:
                    inbox.gather(self._share(unanswered - len(relay.items)), _GATHER_S)
            self.working_since_s = None
        relay.finish_all()

    def step(self, wait_s: float = 0.0) -> None:
        """Works one batch through to its answers."""
        self.inbox.gather(1, wait_s)
        self._begin(self.inbox.take(BATCH_REQUESTS))
        self._relay.finish_all()

    def _share(self, waiting: int) -> int:
        """Half of all the work, so that one half is planned while the other is written."""
        if self._relay.overlaps:
            waiting = min(waiting, math.ceil((waiting + len(self._relay.items)) / 2))
        return min(waiting, BATCH_REQUESTS)

    def _begin(self, items: list[Item]) -> None:
        relay = self._relay
        run: list[Item] = []
        unanswered = {item.key for item in relay.items}
        for item in _clock_last(items):
            key = item.key
            # A repeat, and whatever is done here, must see the effect of all that came before it.
            local = isinstance(item.request, live.Track | live.Snapshot | Announcement | dict)
            if local or (key is not None and key in unanswered):
                if run:
                    relay.send(run)
                relay.finish_all()
                run, unanswered = [], set()
            if key is not None and (first := self.first_answer(key)):
                item.answer(first, "repeat")
            elif isinstance(item.request, live.Snapshot):
                self._answer_snapshot(item)
            elif item.request is INTERNAL:
                item.refuse(INTERNAL)
            elif local:
                self._answer_here(item)
            else:
                run.append(item)
                unanswered.add(key)
        if run or (self.clock == "wall" and not relay):
            relay.send(run)
        self._snapshot = None

    def _ask(self, request: live.Snapshot | Borrow | Offer | Announcement) -> Body:
        """Raises `SkyweaveError` if the service stops first, or fails at it."""
        packed: Future[bytes] = Future()
        if not self.inbox.put(Item(None, request, lambda reply, _: packed.set_result(reply))):
            raise SkyweaveError(STOPPING["reason"])
        reply: Body = msgpack.unpackb(packed.result())
        if reply["type"] == "error":
            raise SkyweaveError(reply["reason"])
        return reply

    def _withdraw_old_notices(self) -> None:
        """Tracks do not outlast a restart. Without a word, subscribers would keep their alerts."""
        ended: list[Body] = [
            {"type": "cleared", "flight_id": name, "code": code}
            for name, code in self._journal.standing_notices()
        ]
        if self._journal.fact("advice_stands"):
            ended.append({"type": "advisory", "at_s": self.now_s, "aircraft": [], "unresolved": []})
        if ended:
            self._answer_here(Item(None, Announcement(ended), lambda *_: None))

    def _answer_snapshot(self, item: Item) -> None:
        """After a gap every subscriber asks at once, so those in one batch share the work."""
        if self._snapshot is not None and self._snapshot[0] == self.seq:
            self._send(item, self._snapshot[1](item.request_id), "snapshot", remember=True)
        else:
            self._relay.send([item])
            self._relay.finish_all()

    def _answer_here(self, item: Item) -> None:
        reply: Body = {"type": "ok"}
        events: list[Body] = []
        sorties: list[Sortie] | None = None
        replies: Sequence[tuple[bytes, bytes]] = ()
        if isinstance(request := item.request, live.Track):
            now_s = self.now_s
            until_s = math.inf if self.clock == "manual" else now_s + STALE_S
            taken = self.tracks.take(request.states, now_s, until_s)
            reply |= {"accepted": len(taken), "dropped": len(request.states) - len(taken)}
            try:
                events = self._strays.events(taken)
            except Exception:  # noqa: BLE001 - Flights are planned without it.
                log("stray_watch_failed", logging.ERROR)
        elif isinstance(request, Announcement):
            events, sorties, replies = request
        else:
            reply = cast("Body", request)
        events = self._bulletin.numbered([{"time_s": self.now_s, **e} for e in events])
        if events or replies:
            try:
                self._journal.write(events, None, replies, sorties)
            except sqlite3.Error as failure:
                item.refuse(_unwritten(failure))
                return
            self.sorties = self.sorties if sorties is None else sorties
            self._bulletin.publish(events)
        self._send(item, packed_reply(item.request_id, reply), reply["type"], remember=True)

    def _deliver(self, items: Sequence[Item], results: Results) -> bool:
        """Writes, publishes and answers, in that order. False if it could not be written."""
        events = self._bulletin.numbered(results.events)
        replies = results.replies[len(results.replies) - len(items) :]
        packed, durable = [], {}
        for item, reply in zip(items, replies, strict=True):
            if reply["type"] == "snapshot":
                reply["plan"]["scenario"] = self._airspace | reply["plan"]["scenario"]
                reply["missions"] = [sortie.published() for sortie in self.sorties]
                self._bulletin.complete(reply)
                self._snapshot = reply["seq"], for_any_request(reply)
                packed.append(self._snapshot[1](item.request_id))
                continue
            packed.append(packed_reply(item.request_id, reply))
            if (key := item.key) is not None:
                durable[key] = packed[-1]
        if durable or events or results.rows:
            try:
                self._journal.write(events, results, durable.items())
            except sqlite3.Error as failure:
                refusal = _unwritten(failure)
                for item in items:
                    item.refuse(refusal)
                self._snapshot = None
                return False
        self._now_s, self._counts = results.now_s, results.counts
        self.meters.note_flights(results.counts)
        self._bulletin.publish(events)
        for item, reply, data in zip(items, replies, packed, strict=True):
            self._send(item, data, reply["type"], remember=reply["type"] == "snapshot")
        return True

    def _send(self, item: Item, reply: bytes, kind: str, *, remember: bool) -> None:
        if remember and (key := item.key) is not None:
            self.recent.add(key, reply)
        item.answer(reply, kind)


def _clock_last(items: list[Item]) -> list[Item]:
    """Lets one client's `advance` wait for other clients' flights, so that those bid together."""
    last = {item.sender: item for item in items}
    return sorted(items, key=lambda i: isinstance(i.request, live.Advance) and i is last[i.sender])


def _unwritten(failure: sqlite3.Error) -> Body:
    log("journal_failed", logging.ERROR, reason=str(failure))
    return error("storage", f"the journal cannot be written ({failure}), so nothing has changed")
