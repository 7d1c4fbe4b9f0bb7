"""The coordinator as a Ray actor, and its fleet of agent actors."""

import gc
import time
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import ray

from coordinator.control import Stopwatch
from protocols.codec import encode
from protocols.hosting import Coordinate
from protocols.job import Progress

_NODE_LOSS_S = 180.0
"""Ray moves an actor only once it has given up on its node, which outlasts a call's retries."""


class RayFleet:
    def __init__(self, actors: Sequence[Any]) -> None:
        self._actors = actors

    @property
    def size(self) -> int:
        return len(self._actors)

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        deadline = time.monotonic() + _NODE_LOSS_S
        while True:
            calls = [self._actors[host].handle.remote(data) for host, data in requests.items()]
            try:
                return dict(zip(requests, ray.get(calls), strict=True))
            except ray.exceptions.ActorUnavailableError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.2)


class CoordinatorActor:
    """Runs a job at a time. It needs a second thread, for `progress` and `interrupt` meanwhile."""

    def __init__(self) -> None:
        gc.set_threshold(100_000)
        self.take_on([])

    def preload(self, modules: Sequence[str]) -> None:
        for module in modules:
            import_module(module)

    def take_on(self, agents: Sequence[Any]) -> None:
        """Makes ready for a new job."""
        self._fleet = RayFleet(agents)
        self._progress = Progress(stage="Starting the agents")
        self._stopwatch = Stopwatch(self._note)

    def run(self, coordinate: Coordinate, request: bytes, time_limit_s: float | None) -> bytes:
        self._stopwatch.start(time_limit_s)
        return coordinate(request, self._fleet, self._stopwatch)

    def progress(self) -> bytes:
        return encode(self._progress)

    def interrupt(self) -> None:
        self._stopwatch.interrupted = True

    def _note(self, progress: Progress) -> None:
        self._progress = progress
