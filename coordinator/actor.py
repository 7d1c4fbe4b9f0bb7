"""The coordinator as a Ray actor."""

import gc
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from coordinator.control import Stopwatch
from coordinator.fleet import RayFleet
from protocols.codec import encode
from protocols.hosting import Coordinate
from protocols.job import Progress


class CoordinatorActor:
    """Runs a job at a time. It needs a second thread, for `progress` and `interrupt` meanwhile."""

    def __init__(self) -> None:
        gc.set_threshold(1_000_000)
        self.take_on([])

    def take_on(self, agents: Sequence[Any], eager: bool = False) -> None:
        """Makes ready for a new job."""
        self._fleet = RayFleet(agents, eager=eager)
        self._progress = Progress(stage="Starting the agents")
        self._stopwatch = Stopwatch(self._note)

    def run(self, coordinate: Coordinate, request: bytes, time_limit_s: float | None) -> bytes:
        self._stopwatch.start(time_limit_s)
        with closing(self._fleet):
            return coordinate(request, self._fleet, self._stopwatch)

    def progress(self) -> bytes:
        return encode(self._progress)

    def interrupt(self) -> None:
        self._stopwatch.interrupted = True

    def _note(self, progress: Progress) -> None:
        self._progress = progress
