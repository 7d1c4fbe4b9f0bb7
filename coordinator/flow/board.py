"""What every part of the master works with."""

from dataclasses import dataclass

import numpy as np

from coordinator.flow.crowding import CrowdFinder
from coordinator.flow.dispatch import Agents
from coordinator.flow.limits import Limits
from coordinator.flow.separation import Separation
from protocols.flow.arrays import Floats, Ints
from protocols.flow.job import FlowRequest
from protocols.flow.messages import UNPLANNED, Timings
from protocols.hosting import Control, Fleet

_MAX_TINY_FLIGHTS = 25
_MAX_SIMPLEX_FLIGHTS = 200
_DEAREST_FLIGHTS_IN_A_PENALTY = 4
"""At first, for a large case, whose prices are slow to climb to the cost of a whole plan."""
_PENALTY_GROWTH = 16


@dataclass(frozen=True)
class Schedule:
    """A timing for each flight, in order, and a level for each leg that they fly."""

    timings: Timings
    levels: Ints

    @property
    def unplanned(self) -> Ints:
        return np.flatnonzero(self.timings.route == UNPLANNED)

    @property
    def cost(self) -> float:
        return float(self.timings.cost[self.timings.route != UNPLANNED].sum())

    @property
    def value(self) -> float:
        """The cost, with the penalty for each flight that is left out."""
        return float(self.timings.cost.sum())

    def beats(self, other: "Schedule") -> bool:
        return (len(self.unplanned), self.cost + 1e-9) < (len(other.unplanned), other.cost)

    def changed(self, timings: Timings) -> "Schedule":
        """With these timings in place of their flights' own."""
        which = np.arange(len(self.timings))
        which[timings.flight] = len(which) + np.arange(len(timings))
        return Schedule(Timings.join([self.timings, timings]).take(which), self.levels)


class Board:
    def __init__(self, request: FlowRequest, fleet: Fleet, control: Control) -> None:
        self.request, self.control = request, control
        self.routes = routes = request.briefing.routes
        self.flights = np.arange(routes.flights)
        self.agents = Agents(fleet, request.briefing)
        self.limits = Limits(routes, request.capacities)
        self.random = np.random.default_rng(request.seed)
        self.separation = self._crowds = None
        if request.spacing is not None:
            self.separation = Separation(routes, request.spacing)
            self._crowds = CrowdFinder(self.separation, control)
        self.is_tiny = routes.flights <= _MAX_TINY_FLIGHTS
        """The tree alone is then quicker than any other search."""
        self.is_large = routes.flights > _MAX_SIMPLEX_FLIGHTS
        self.full_penalty = float(np.ceil(request.dearest_plan) + 1)
        """More than any saving from leaving a flight out."""
        self.penalty = self.full_penalty
        """The cost of leaving a flight out."""
        if self.is_large:
            dearest = _DEAREST_FLIGHTS_IN_A_PENALTY * request.dearest_flight
            self.penalty = float(np.ceil(dearest) + 1)

    def raise_penalty(self) -> None:
        self.penalty = min(self.penalty * _PENALTY_GROWTH, self.full_penalty)

    @property
    def stopped(self) -> bool:
        return self.control.remaining_s() <= 0

    def price_scale(self, duals: Floats) -> float:
        """How large a difference in cost must be to matter."""
        typical = self.request.typical_cost
        prices = duals[duals > 0.01 * typical]
        return max(typical, float(np.median(prices)) / 2) if len(prices) else typical

    def left_out(self, flights: Ints) -> Timings:
        never = np.zeros_like(flights)
        cost = np.full(len(flights), self.penalty)
        return Timings(
            flight=flights, route=never + UNPLANNED, depart=never, arrive=never, cost=cost
        )

    def empty_schedule(self) -> Schedule:
        return Schedule(self.left_out(self.flights), np.zeros_like(self.routes.mask))

    def limit_crowding(
        self, timings: Timings, shares: Floats, excess: float = 0.02, sectors: Ints | None = None
    ) -> int:
        """Adds the crowding limits that the timings break, and says how many are new."""
        if self._crowds is None:
            return 0
        return self.limits.add(self._crowds.find(timings, shares, excess, sectors))
