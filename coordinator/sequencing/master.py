"""`--sequencing benders`: the master problem, and the cuts that the agents send it.

The master chooses routes, holds, the order of each pair and the times at shared waypoints. Of a
flight it knows only its routes and its time windows; what it can fly and what that costs reach the
master as cuts.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import cast

from airspace.closures import Span
from airspace.timetable import Trajectory
from coordinator.benders import Bounds, Proposal, Verdict, run_benders
from coordinator.sequencing.incumbent import Incumbent
from coordinator.sequencing.joint.craft import Craft, free_craft
from coordinator.sequencing.joint.encounters import Encounters
from coordinator.sequencing.joint.limits import (
    affordable,
    cost_column,
    keep_places,
    keep_priorities,
)
from coordinator.sequencing.joint.programme import Programme
from protocols.job import Progress, Proof
from protocols.plan import BoundStep
from protocols.sequencing import Cut, Cuts, Price, Proposed, SubproblemRequest

MAX_FLIGHTS = 120
"""With more, the master would not move the bound in any useful time, so it is not built."""
MAX_ROUTES = 12
ABSOLUTE_GAP = 2e-3
_FIRST_CUTS_A_ROUND = 6
"""Flights asked between two looks at the clock. On a street grid each solves two dozen long LPs."""


def prove(incumbent: Incumbent) -> Proof:
    """Improves the incumbent further if it can, and bounds what any plan could achieve."""
    desk = incumbent.desk
    if len(incumbent.movable) > MAX_FLIGHTS or desk.out_of_time or not incumbent.movable:
        return trivial_proof(incumbent)
    master = _Master(incumbent)
    bounds = Bounds(master.least, master.value_now(), 0.0, ABSOLUTE_GAP)
    if not bounds.closed:
        master.build()
    run_benders(master, bounds, desk.control)
    incumbent.return_to_best()
    # The price of the flights left out is no part of the plan's own objective.
    offset = master.drop_cost * len(incumbent.unplanned)
    floor = (
        trivial_proof(incumbent).bound if incumbent.by_completion and not offset else master.zero
    )
    steps = [
        BoundStep(
            iteration=step.iteration,
            lower=max(min(cast("float", step.lower), master.unlisted) - offset, floor),
            upper=step.upper - offset
            if step.upper is not None and step.upper < offset + master.drop_cost
            else None,
        )
        for step in bounds.steps
    ]
    bound = cast("float", steps[-1].lower)
    optimal = bounds.closed and master.unlisted >= bounds.upper - ABSOLUTE_GAP
    every_route = master.beyond_detour >= bound + offset - ABSOLUTE_GAP
    return Proof(bound=bound, optimal=optimal, every_route=every_route, steps=steps)


def trivial_proof(incumbent: Incumbent) -> Proof:
    """No flight can do better than it would alone."""
    bound = incumbent.least_value()
    if incumbent.unplanned:
        soonest_s = min(map(incumbent.soonest_s, incumbent.movable))
        bound = min(soonest_s, incumbent.best_value) if incumbent.by_completion else 0.0
    optimal = not incumbent.unplanned and incumbent.best_value <= bound + ABSOLUTE_GAP
    step = BoundStep(iteration=0, lower=bound, upper=incumbent.best_value)
    return Proof(bound=bound, optimal=optimal, every_route=True, steps=[step])


@dataclass
class _Member:
    craft: Craft
    cost: int
    """The column θ."""
    price: Price


class _Master:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, desk = incumbent, incumbent.desk
        self._flights = sorted(incumbent.movable)
        self._zero_s = min(desk.missions[flight].ready_s for flight in self._flights)
        self.zero = self._zero_s if incumbent.by_completion else 0.0
        """No plan's objective is less."""
        incumbent.prices = incumbent.true_prices
        self._prices = incumbent.true_prices
        if incumbent.by_completion:
            self._prices = dict.fromkeys(self._flights, Price(self._zero_s, 0.0, 1.0))
        self.least = self.zero if incumbent.unplanned else incumbent.least_value()
        self._routes = dict(
            zip(self._flights, incumbent.routes(self._flights, MAX_ROUTES), strict=True)
        )
        self.drop_cost = 2 * self._worst_total() + 1
        self.unlisted = min(self._least_with(f, r.unlisted_s) for f, r in self._routes.items())
        """No plan that uses a route which is not a candidate does better."""
        self.beyond_detour = min(
            self._least_with(f, r.beyond_detour_s) for f, r in self._routes.items()
        )
        self._model = Programme()
        self._members: list[_Member] = []
        self._shared: set[int] = set()
        self._known: set[tuple[object, ...]] = set()

    def value_now(self) -> float:
        return self._incumbent.best_value + self.drop_cost * (
            len(self._flights) + self._incumbent.best[0]
        )

    def _horizon_s(self, flight: int) -> float:
        """The latest that the flight can arrive on any of its candidate routes."""
        desk = self._incumbent.desk
        mission = desk.missions[flight]
        slowest_s = max(
            (sum(route.longest_s) for route in self._routes[flight].routes), default=0.0
        )
        return mission.ready_s + mission.max_wait_s + min(slowest_s, mission.endurance_s)

    def _worst_total(self) -> float:
        worst = [
            max(
                self._prices[f].of(self._incumbent.soonest_s(f)),
                self._prices[f].of(self._horizon_s(f)),
            )
            for f in self._flights
        ]
        return max(worst) if self._incumbent.by_completion else sum(worst)

    def _least_with(self, flight: int, route_s: float) -> float:
        incumbent, price = self._incumbent, self._prices[flight]
        if route_s == math.inf:
            return math.inf
        arrival_s = incumbent.desk.missions[flight].ready_s + route_s
        if incumbent.unplanned:
            return self.least
        if incumbent.by_completion:
            return max(self.least, arrival_s)
        return self.least - incumbent.least_price(flight) + price.of(max(arrival_s, price.target_s))

    def _window(self, flight: int) -> Span:
        """A plan that beats the incumbent has the flight arrive within this."""
        incumbent = self._incumbent
        if incumbent.unplanned:
            return -math.inf, math.inf
        if incumbent.by_completion:
            return -math.inf, incumbent.best_value + ABSOLUTE_GAP
        spare = incumbent.best_value - self.least + incumbent.least_price(flight)
        return affordable(self._prices[flight], spare + ABSOLUTE_GAP)

    def build(self) -> None:
        incumbent, model, desk = self._incumbent, self._model, self._incumbent.desk
        last = model.column(0.0, math.inf, 1.0) if incumbent.by_completion else None
        true_costs = {}
        for flight in self._flights:
            protected = incumbent.fairness.rank(flight) > 0
            placed = (
                incumbent.fairness.max_shift is not None and flight in incumbent.fairness.places
            )
            drop_cost = (
                self.drop_cost if incumbent.unplanned and not (protected or placed) else None
            )
            routes, window = self._routes[flight].routes, self._window(flight)
            craft = free_craft(
                model, desk.missions[flight], routes, window, self._zero_s, drop_cost
            )
            if craft is None:
                model.column(1.0, 1.0, self.drop_cost)
                continue
            cost = true_costs[flight] = model.column(0.0, math.inf, float(last is None))
            self._members.append(_Member(craft, cost, self._prices[flight]))
            if last is not None:
                model.rows.add({last: 1.0, cost: -1.0}, 0.0, math.inf)
                if protected:
                    true_costs[flight] = cost_column(
                        model, craft, incumbent.true_prices[flight], self._zero_s, 0.0
                    )
        crafts = [member.craft for member in self._members]
        encounters = Encounters(model, desk.briefing, self._zero_s)
        for a, b in encounters.pairs(crafts):
            if desk.out_of_time:
                return
            a, b = sorted((a, b), key=lambda craft: desk.missions[craft.flight].ready_s)
            encounters.separate(a, b, a_starts_first=self._interchangeable(a.flight, b.flight))
        for craft in crafts:
            encounters.keep_out_of_closures(craft)
        keep_priorities(model, incumbent, true_costs)
        keep_places(model, incumbent, crafts, encounters)
        self._shared = encounters.shared | {craft.arrival for craft in crafts}
        for first in range(0, len(self._members), _FIRST_CUTS_A_ROUND):
            if desk.out_of_time:
                return
            members = self._members[first : first + _FIRST_CUTS_A_ROUND]
            self._ask(members, [self._extremes(member) for member in members])

    def _interchangeable(self, first: int, second: int) -> bool:
        """Two flights that could swap trajectories at no cost may as well leave in order."""
        incumbent = self._incumbent
        if incumbent.fairness.max_shift is not None or incumbent.desk.briefing.closures:
            return False
        a, b = (incumbent.desk.missions[flight] for flight in (first, second))
        own = {"number": 0, "id": "", "ready_s": 0.0}
        return a.target_s is None and a.model_copy(update=own) == b.model_copy(update=own)

    def _extremes(self, member: _Member) -> list[Proposed]:
        """Points far too quick and far too slow. They draw most cuts without a master."""
        proposals, craft = [], member.craft
        far_s = (
            self._horizon_s(craft.flight)
            - self._zero_s
            + abs(member.price.target_s - self._zero_s)
            + 1
        )
        for k, route in enumerate(craft.routes):
            shared = [p for p, column in enumerate(craft.columns[k]) if column in self._shared]
            for pace_s, hold in ((-far_s, 1.0), (far_s, 0.0)):
                times = {p: self._zero_s + (p + 1) * pace_s for p in shared}
                holds = dict.fromkeys(route.least_holds_s, hold)
                proposals.append(Proposed(route.nodes, times, holds, 0.0))
        return proposals

    def solve_master(self, upper: float) -> Proposal[list[float]]:
        control, zero = self._incumbent.desk.control, self.zero

        passed = [self.least]

        def show(bound: float) -> None:
            if not self._incumbent.unplanned:
                shown = min(max(bound + zero, self.least), self.unlisted, upper)
                control.report(Progress(stage="Benders master", best=upper, bound=shown))
                if shown > passed[-1] + (upper - self.least) / 20:
                    passed.append(shown)

        outcome = self._model.solve(control, below=upper - zero + ABSOLUTE_GAP, on_bound=show)
        return Proposal(max(outcome.bound + zero, passed[-1]), outcome.values, tuple(passed[1:]))

    def solve_subproblems(self, point: list[float]) -> Verdict:
        proposals: list[list[Proposed]] = []
        for member in self._members:
            craft = member.craft
            if (k := craft.chosen(point)) is None:
                proposals.append([])
                continue
            route, columns = craft.routes[k], craft.columns[k]
            times = {p: self._zero_s + point[c] for p, c in enumerate(columns) if c in self._shared}
            holds = {
                e: round(point[craft.holds[route.nodes[e]]]) + 0.0 for e in route.least_holds_s
            }
            proposals.append([Proposed(route.nodes, times, holds, point[member.cost])])
        known, answers = len(self._known), self._ask(self._members, proposals)
        change: dict[int, Trajectory | None] = {
            m.craft.flight: a.trajectory for m, a in zip(self._members, answers, strict=True)
        }
        if all(a.trajectory or not asked for a, asked in zip(answers, proposals, strict=True)):
            self._incumbent.offer(change, -math.inf, retimed=True)
            self._incumbent.return_to_best()
        return Verdict(self.value_now(), stalled=len(self._known) == known)

    def _ask(self, members: list[_Member], proposals: list[list[Proposed]]) -> list[Cuts]:
        questions = [
            SubproblemRequest(flight=member.craft.flight, price=member.price, proposals=asked)
            for member, asked in zip(members, proposals, strict=True)
        ]
        answers = cast("list[Cuts]", self._incumbent.desk.dispatcher.ask(questions))
        for member, answer in zip(members, answers, strict=True):
            self._add_cuts(member, answer.cuts)
        return answers

    def _add_cuts(self, member: _Member, cuts: list[Cut]) -> None:
        """A cut that several routes give is added once for them all, which makes it stronger."""
        craft, routes_of = member.craft, defaultdict(set)
        for cut in cuts:
            k = next(k for k, route in enumerate(craft.routes) if route.nodes == cut.nodes)
            terms = {craft.columns[k][p]: c for p, c in cut.times.items()}
            terms |= {craft.holds[cut.nodes[e]]: c for e, c in cut.holds.items()}
            if cut.cost:
                terms[member.cost] = cut.cost
            at_least = cut.at_least - self._zero_s * sum(cut.times.values())
            rounded = tuple((column, round(c, 10)) for column, c in sorted(terms.items()))
            routes_of[rounded, round(at_least, 7)].add(k)
        for (row, at_least), routes in routes_of.items():
            if (key := (row, at_least, frozenset(routes))) not in self._known:
                self._known.add(key)
                self._model.require(dict(row), at_least, craft.unless_on(routes))
