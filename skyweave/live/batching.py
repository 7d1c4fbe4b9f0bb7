"""Takes requests from the inbox in batches, and decides what must wait for what."""

import math
import time
from collections.abc import Callable

from protocols import live
from skyweave.live.clerk import Clerk
from skyweave.live.inbox import Announcement, Inbox, Item
from skyweave.live.relay import Relay
from skyweave.live.wire import INTERNAL

BATCH_REQUESTS = 64
_IDLE_S = 0.5
_GATHER_S = 0.005


class Batching:
    """`answer_here` is for what needs no coordinator. With `ticks`, idle time moves the clock."""

    def __init__(
        self,
        inbox: Inbox,
        relay: Relay,
        clerk: Clerk,
        answer_here: Callable[[Item], None],
        *,
        ticks: bool,
    ) -> None:
        self.working_since_s: float | None = None
        self._inbox, self._relay, self._clerk = inbox, relay, clerk
        self._answer_here, self._ticks = answer_here, ticks

    def work(self) -> None:
        inbox, relay = self._inbox, self._relay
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

    def step(self, wait_s: float) -> None:
        self._inbox.gather(1, wait_s)
        self._begin(self._inbox.take(BATCH_REQUESTS))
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
            if key is not None and (first := self._clerk.first_answer(key)):
                item.answer(first, "repeat")
            elif isinstance(item.request, live.Snapshot):
                if not self._clerk.share_snapshot(item):
                    relay.send([item])
                    relay.finish_all()
            elif item.request is INTERNAL:
                item.refuse(INTERNAL)
            elif local:
                self._answer_here(item)
            else:
                run.append(item)
                unanswered.add(key)
        if run or (self._ticks and not relay):
            relay.send(run)
        self._clerk.forget_snapshot()


def _clock_last(items: list[Item]) -> list[Item]:
    """Lets one client's `advance` wait for other clients' flights, so that those bid together."""
    last = {item.sender: item for item in items}
    return sorted(items, key=lambda i: isinstance(i.request, live.Advance) and i is last[i.sender])
