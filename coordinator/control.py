"""The clock of a batch job."""

import math
import time
from collections.abc import Callable

from protocols.job import Progress


class Stopwatch:
    """A `Control` on the wall clock. Another thread or a signal handler may interrupt it."""

    def __init__(self, on_progress: Callable[[Progress], None]) -> None:
        self.interrupted = False
        self._on_progress = on_progress
        self._deadline = math.inf

    def start(self, time_limit_s: float | None) -> None:
        self._deadline = math.inf if time_limit_s is None else time.monotonic() + time_limit_s

    def report(self, progress: Progress) -> None:
        self._on_progress(progress)

    def remaining_s(self) -> float:
        return 0.0 if self.interrupted else max(self._deadline - time.monotonic(), 0.0)
