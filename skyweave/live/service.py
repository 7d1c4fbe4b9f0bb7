"""The service as the rest of `serve` sees it: its state, and what can be asked of it.

One thread runs `work`. Everything else that is public may be called from any thread, and is what
the gateway, the web server and background tasks build on.
"""

import logging
import math
import time
from concurrent.futures import Future
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from typing import cast

import msgpack

from protocols import live
from protocols.codec import decode
from protocols.live import Body
from protocols.messages import Briefing
from protocols.scenario import Scenario
from protocols.tours.sortie import Sortie
from protocols.tower import Borrow, Offer, WorkingCopy
from skyweave.errors import SkyweaveError
from skyweave.live.batching import Batching
from skyweave.live.bulletin import Bulletin, Listener
from skyweave.live.clerk import Clerk
from skyweave.live.engines import Coordinator
from skyweave.live.inbox import STOPPING, Announcement, Inbox, Item
from skyweave.live.journal import Clock, Journal
from skyweave.live.logs import log
from skyweave.live.meters import Meters
from skyweave.live.relay import Relay
from skyweave.live.tracks import STALE_S, StrayWatch, Tracks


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
        self.inbox, self.tracks, self.meters = Inbox(max_queue), Tracks(), Meters()
        self._journal = journal
        self._strays = StrayWatch(
            briefing.separation, scenario.separation.vertical_m, stray_m, journal.record_in_flight
        )
        self._bulletin = Bulletin(journal.fact("seq"), self._strays, self.meters)
        self._clerk = clerk = Clerk(scenario, journal, self._bulletin, self.meters)
        self.recent = clerk.recent
        wall_s = (lambda: self.now_s) if clock == "wall" else None
        self._relay = relay = Relay(coordinator, briefing, journal.recovery, clerk.deliver, wall_s)
        self._batching = Batching(self.inbox, relay, clerk, self._answer_here, ticks=bool(wall_s))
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
            return self._clerk.now_s
        return max(self._clerk.now_s, time.time() - self.epoch.timestamp())

    @property
    def seq(self) -> int:
        return self._bulletin.seq

    @property
    def sorties(self) -> list[Sortie]:
        return self._clerk.sorties

    @property
    def working_since_s(self) -> float | None:
        """On the monotonic clock, while a batch is being worked on."""
        return self._batching.working_since_s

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
        return self._clerk.first_answer(key)

    def status(self) -> Body:
        counts = {"tracks": len(self.tracks.latest(self.now_s))} | self._bulletin.counts()
        counts["missions"] = len(self.sorties)
        return {
            "type": "status",
            "seq": self.seq,
            "now_s": self.now_s,
            "clock": self.clock,
            "epoch": self.epoch and self.epoch.isoformat(),
            "counts": self._clerk.counts | counts | {"requests": self.meters.answered},
            "queue_depth": len(self.inbox),
            "latency_s": self.meters.latency_s(),
            "restarts": self._relay.restarts,
        }

    def work(self) -> None:
        """Returns once the inbox is closed. Raises if the coordinator cannot be started again."""
        self._batching.work()

    def step(self, wait_s: float = 0.0) -> None:
        """Works one batch through to its answers."""
        self._batching.step(wait_s)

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

    def _answer_here(self, item: Item) -> None:
        reply: Body = {"type": "ok"}
        change = Announcement([])
        if isinstance(request := item.request, live.Track):
            now_s = self.now_s
            until_s = math.inf if self.clock == "manual" else now_s + STALE_S
            taken = self.tracks.take(request.states, now_s, until_s)
            reply |= {"accepted": len(taken), "dropped": len(request.states) - len(taken)}
            try:
                change = Announcement(self._strays.events(taken))
            except Exception:  # noqa: BLE001 - Flights are planned without it.
                log("stray_watch_failed", logging.ERROR)
        elif isinstance(request, Announcement):
            change = request
        else:
            reply = cast("Body", request)
        self._clerk.announce(item, reply, change, self.now_s)
