"""Hands batches to the coordinator, and starts it again from the journal after any failure.

The coordinator may work on one batch while the one before is being written. If that write fails,
the later batch rests on something that never happened, so it is done again.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import msgpack

from protocols.codec import decode, encode
from protocols.messages import Briefing
from protocols.tower import Recovery, Results, Tick
from skyweave.live.engines import Coordinator, CoordinatorLostError, Pending
from skyweave.live.inbox import Item
from skyweave.live.logs import log
from skyweave.live.wire import INTERNAL

_ATTEMPTS = 3


@dataclass
class _Batch:
    items: Sequence[Item]
    pending: Pending | None = None
    """None until the present coordinator has been given it."""


class Relay:
    """`deliver` returns whether it could write the results. `wall_s` is None on a manual clock."""

    def __init__(
        self,
        coordinator: Coordinator,
        briefing: Briefing,
        recovery: Callable[[], Recovery],
        deliver: Callable[[Sequence[Item], Results], bool],
        wall_s: Callable[[], float] | None,
    ) -> None:
        self.restarts = 0
        self.overlaps = coordinator.runs_apart
        self._coordinator, self._briefing = coordinator, encode(briefing)
        self._recovery, self._deliver, self._wall_s = recovery, deliver, wall_s
        self._batches: deque[_Batch] = deque()
        self._start()

    def __bool__(self) -> bool:
        return bool(self._batches)

    @property
    def items(self) -> list[Item]:
        """Those sent and not yet answered."""
        return [item for batch in self._batches for item in batch.items]

    def send(self, items: Sequence[Item]) -> None:
        self._batches.append(_Batch(items, self._hand_over(items)))

    def finish_oldest(self) -> None:
        """Returns once its requests are answered. A restart takes the later batches with it."""
        if self._batches:
            self._settle(self._batches.popleft())
        while self._batches and self._batches[0].pending is None:
            self._settle(self._batches.popleft())

    def finish_all(self) -> None:
        while self._batches:
            self.finish_oldest()

    def _hand_over(self, items: Sequence[Item]) -> Pending:
        commands: list[Any] = [item.request for item in items]
        if self._wall_s is not None:
            commands.insert(0, Tick(type="tick", to_s=self._wall_s()))
        # A flight without `ready_s` is ready now, so what was left out must stay out.
        batch = {"commands": [command.model_dump(exclude_unset=True) for command in commands]}
        return self._coordinator.send(msgpack.packb(batch))

    def _settle(self, batch: _Batch) -> None:
        items = batch.items
        for _ in range(_ATTEMPTS):
            pending, batch.pending = batch.pending, None
            try:
                results = decode(Results, (pending or self._hand_over(items))())
            except CoordinatorLostError:
                log("coordinator_lost", logging.WARNING)
                self._restart()
            except Exception:  # noqa: BLE001 - One request's bug must not stop everyone's service.
                log("coordinator_failed", logging.ERROR, requests=len(items))
                self._restart()
                break
            else:
                if not self._deliver(items, results):
                    self._restart()
                return
        if len(items) == 1:
            items[0].refuse(INTERNAL)
            return
        for item in items:
            self._settle(_Batch([item]))

    def _restart(self) -> None:
        self.restarts += 1
        for batch in self._batches:
            batch.pending = None
        self._start()

    def _start(self) -> None:
        self._coordinator.start(self._briefing, encode(self._recovery()))
