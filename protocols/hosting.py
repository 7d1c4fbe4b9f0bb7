"""The seams between the logic and the engine that runs it. Only bytes cross them."""

from collections.abc import Callable, Mapping
from typing import Protocol

from protocols.job import Progress


class Host(Protocol):
    """Seats agents. It may be restarted empty at any time, or given one request twice."""

    def handle(self, request: bytes) -> bytes: ...


class Fleet(Protocol):
    """Hosts numbered from 0, in this process or as Ray actors."""

    @property
    def size(self) -> int: ...

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        """Gives each host its request, all at once where it can, and waits for every reply."""
        ...


class Control(Protocol):
    """A running job's link to the clock and to whoever is waiting for it."""

    def report(self, progress: Progress) -> None: ...

    def remaining_s(self) -> float:
        """Infinite without a time limit; 0 once the limit has passed or the user interrupts."""
        ...

    @property
    def interrupted(self) -> bool: ...


Coordinate = Callable[[bytes, Fleet, Control], bytes]
"""A batch job: from an encoded request to an encoded outcome."""
