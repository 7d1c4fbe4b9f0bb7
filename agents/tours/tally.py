"""What a run has found so far."""

from collections.abc import Generator
from dataclasses import dataclass, field
from math import inf
from typing import TypeVar

from protocols.tours.messages import Fault, Guide, Route

T = TypeVar("T")
Steps = Generator[int, None, T]
"""Yields its work in about microseconds, reckoned from sizes, so that any machine pauses alike."""


@dataclass
class Tally:
    upper: float = inf
    best: Route | None = None
    bound: float = 0.0
    guide: Guide | None = None
    faults: list[Fault] = field(default_factory=list)

    @property
    def goal(self) -> float:
        """What a tour must cost less than, to be better by more than rounding."""
        return self.upper * (1 - 1e-9)

    def offer(self, route: Route | None) -> None:
        if route is not None and route.cost < self.goal:
            self.best, self.upper = route, route.cost
