"""The Benders loop: bounds, limit and progress, whatever the master and the subproblems are."""

import math
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from protocols.hosting import Control
from protocols.job import Progress
from protocols.plan import BoundStep

Point = TypeVar("Point")


@dataclass(frozen=True)
class Proposal(Generic[Point]):
    bound: float
    """No solution costs less, even if the master was cut short."""
    point: Point | None
    """What the agents are to judge. None when the master has nothing more to propose."""
    on_the_way: tuple[float, ...] = ()
    """Bounds that a long master passed, for the record."""


@dataclass(frozen=True)
class Verdict:
    cost: float = math.inf
    """Of the best feasible solution that the proposal led to."""
    stalled: bool = False
    """Nothing was learnt, so the master would only propose the same again."""


class Decomposition(Protocol[Point]):
    def solve_master(self, upper: float) -> Proposal[Point]: ...

    def solve_subproblems(self, point: Point) -> Verdict:
        """Asks the agents, adds their cuts to the master, and keeps any better solution."""
        ...


@dataclass
class Bounds:
    lower: float
    upper: float
    relative_gap: float
    absolute_gap: float
    steps: list[BoundStep] = field(default_factory=list)

    @property
    def closed(self) -> bool:
        allowed = max(self.absolute_gap, self.relative_gap * abs(self.upper))
        return self.upper < math.inf and self.upper - self.lower <= allowed


def run_benders(decomposition: Decomposition[Point], bounds: Bounds, control: Control) -> None:
    """Tightens `bounds` until they meet, the master has no more to offer, or time ends."""
    _record(bounds, control)
    while not bounds.closed and control.remaining_s() > 0:
        proposal = decomposition.solve_master(bounds.upper)
        for passed in proposal.on_the_way:
            if bounds.lower < passed < min(proposal.bound, bounds.upper):
                bounds.lower = passed
                _record(bounds, control)
        bounds.lower = max(bounds.lower, min(proposal.bound, bounds.upper))
        verdict = Verdict(stalled=True)
        if proposal.point is not None and not bounds.closed:
            verdict = decomposition.solve_subproblems(proposal.point)
        bounds.upper = min(bounds.upper, verdict.cost)
        bounds.lower = min(bounds.lower, bounds.upper)
        _record(bounds, control)
        if verdict.stalled:
            return


def _record(bounds: Bounds, control: Control) -> None:
    lower, upper = (v if math.isfinite(v) else None for v in (bounds.lower, bounds.upper))
    bounds.steps.append(BoundStep(iteration=len(bounds.steps), lower=lower, upper=upper))
    control.report(Progress(stage=f"Benders step {len(bounds.steps)}", best=upper, bound=lower))
