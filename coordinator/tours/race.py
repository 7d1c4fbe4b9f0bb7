"""Several walks and a proof side by side, until the bound meets the best tour or patience ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from coordinator.tours.crew import SLICE, Crew, Lane
from protocols.tours.messages import Fault, Guide, Route, Run, Standing, View

_PROOF = 0
_MAX_LABELS = 30_000_000
"""In all the layers of one sweep: under 2 GB."""


class Patience(NamedTuple):
    """Amounts of work. The first two count from the last gain."""

    walking: float
    proving: float
    in_all: float = inf


@dataclass
class Race:
    crew: Crew
    view: View
    timed: bool
    targets: int
    seed: int
    walks: int
    on_change: Callable[[], None] = lambda: None
    guide: Guide = field(default_factory=Guide)
    starts: list[list[int]] = field(default_factory=list)
    """Where walks begin. An empty order stands for nearest neighbour."""
    best: Route | None = None
    bound: float = 0.0
    faults: list[Fault] = field(default_factory=list)
    work: int = 0
    _gained_at: int = 0
    _walked: int = 0
    _width: int = 0
    _lanes: dict[int, Lane] = field(default_factory=dict)
    _latest: dict[int, list[int]] = field(default_factory=dict)

    @property
    def upper(self) -> float:
        return self.best.cost if self.best else inf

    @property
    def settled(self) -> bool:
        return self.bound >= self.upper * (1 - 2e-9)

    @property
    def _small(self) -> bool:
        """Whether a sweep alone is the quickest way."""
        return self.timed and self.targets <= 9

    def absorb(self, standing: Standing | None) -> None:
        if standing is None:
            return
        if standing.best is not None and standing.best.cost < self.upper * (1 - 1e-9):
            self.best, self._gained_at = standing.best, self.work
        self.bound = max(self.bound, standing.bound)
        self.guide, self.faults = standing.guide or self.guide, standing.faults or self.faults
        self.on_change()

    def run(self, patience: Patience) -> None:
        """It may be called again, and carries on where it stopped."""
        while not self.settled and not self.crew.stopped and self.work < patience.in_all:
            idle = self.work - self._gained_at
            wanted = [self._proof()] if idle < patience.proving else []
            if idle < patience.walking and not self._small:
                wanted += [self._walk(index + 1) for index in range(self.walks)]
            lanes = [lane for lane in wanted if lane is not None]
            if not lanes:
                return
            before = sum(lane.work for lane in lanes)
            for lane in lanes:
                # A sweep finds tours as well as proving them, so it gets a larger share.
                share = 2 if lane.index == _PROOF and self.timed else 1
                lane.until = lane.work + share * SLICE
            self.crew.advance(lanes)
            self.work += sum(lane.work for lane in lanes) - before + 100
            for lane in lanes:
                self.absorb(lane.standing)

    def _proof(self) -> Lane | None:
        lane = self._lanes.get(_PROOF)
        if self.timed:
            if lane is not None and not lane.done:
                return lane
            # With few targets only the middle layers are wide.
            widest = _MAX_LABELS // (8 if self.targets <= 22 else self.targets)
            if self._width >= widest:
                return None
            self._width = min(max(4 * self._width, 4096 if self._small else 32), widest)
        elif self._walked <= self.walks:
            return None  # A good tour rules out most arcs, so the first walks come first.
        elif lane is not None:
            own = lane.standing.best if lane.standing else None
            if self.upper >= (own.cost if own else lane.run.upper):
                return None if lane.done else lane
        run = Run(
            kind="prove", view=self.view, upper=self.upper, width=self._width, guide=self.guide
        )
        self._lanes[_PROOF] = self.crew.lane(_PROOF, run)
        return self._lanes[_PROOF]

    def _walk(self, index: int) -> Lane:
        lane = self._lanes.get(index)
        if lane is not None and not lane.done:
            return lane
        if lane is not None and lane.standing is not None and lane.standing.best is not None:
            self._latest[index] = lane.standing.best.order
        number, self._walked = self._walked, self._walked + 1
        if self.timed:
            starts, width = self._timed_start(number)
            effort = (3000 if width else 9000) * self.targets
        else:
            starts, width, effort = self._static_starts(number, index), 0, 600 * self.targets
        run = Run(
            kind="walk",
            view=self.view,
            starts=starts,
            upper=self.upper if self.timed else inf,
            effort=effort,
            width=width,
            seed=[self.seed, number],
            guide=self.guide,
        )
        self._lanes[index] = self.crew.lane(index, run)
        return self._lanes[index]

    def _timed_start(self, number: int) -> tuple[list[list[int]], int]:
        """Each given start has a walk. Most later ones begin with a sweep, some from the best."""
        later = number >= len(self.starts)
        if later and self.best is not None and number % 4 == 1:
            return [self.best.order], 0
        start = self.starts[number % len(self.starts)]
        return [start] if start else [], (12_000 // self.targets if later and number % 7 else 0)

    def _static_starts(self, number: int, index: int) -> list[list[int]]:
        """A walk goes on from its own tour, crossed with the others'. A stale one starts afresh."""
        stale = self.work - self._gained_at > 2400 * self.targets and number % 7 == 0
        if index not in self._latest or stale:
            return []
        return [self._latest[index], *(o for k, o in self._latest.items() if k != index)]
