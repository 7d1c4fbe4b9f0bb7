"""Solves a window of flights exactly: their routes, holds and order, with those around retimed."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence

from airspace.timetable import Trajectory
from coordinator.sequencing.incumbent import NOISE, Incumbent
from coordinator.sequencing.joint.craft import Craft, fixed_craft, free_craft
from coordinator.sequencing.joint.encounters import Encounters
from coordinator.sequencing.joint.limits import (
    affordable,
    cost_column,
    keep_places,
    keep_priorities,
)
from coordinator.sequencing.joint.programme import Programme
from protocols.messages import Mission
from protocols.sequencing import Route

_ROUTES = 3
_FOLLOWERS = 14
_MAX_NODES = 400
_SIZES = (3, 14)
_RESCUE_SIZES = (8, 16, 32)


class WindowMoves:
    def __init__(self, incumbent: Incumbent, rng: random.Random) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._size = 6.0
        self._seeds: list[int] = []

    def attempt(self) -> float:
        incumbent = self._incumbent
        if not self._seeds:
            costly = [
                f
                for f in sorted(incumbent.movable)
                if incumbent.price_now([f]) > incumbent.least_price(f) + NOISE
            ]
            self._seeds = self._rng.sample(costly, len(costly)) + incumbent.unplanned[:20]
        if not self._seeds:
            return 50.0
        seed, size, reach = self._seeds.pop(), round(self._size), self._rng.uniform(2, 5)
        if (unplanned := incumbent.unplanned) and self._rng.random() < 0.3:
            # Room may have to come from far down a queue, whose tight windows are easy to solve.
            seed, size, reach = self._rng.choice(unplanned), self._rng.choice(_RESCUE_SIZES), 8.0
        near = self._around(seed, size + _FOLLOWERS)
        free = near[:size]
        # Seeds well inside this window would mostly pose it again.
        self._seeds = [seed for seed in self._seeds if seed not in free[: len(free) // 2]]
        window = _Window(incumbent, free, near[len(free) :], reach)
        outcome = window.model.solve(
            incumbent.desk.control, below=window.cost_now - 1e-3, max_nodes=_MAX_NODES
        )
        if outcome.values is not None:
            incumbent.offer(window.change(outcome.values), retimed=True)
        rows = len(window.model.rows.lower)
        work = 10 + 0.08 * rows + outcome.iterations * (0.06 + rows * 5e-5)
        self._size += -0.7 if work > 500 or not outcome.finished else 0.35
        self._size = min(max(self._size, _SIZES[0]), _SIZES[1])
        return work

    def _around(self, seed: int, count: int) -> list[int]:
        """The seed, then those who come nearest in time to it or to one already taken."""
        incumbent, desk = self._incumbent, self._incumbent.desk
        timetable, gate = desk.ledger.timetable, desk.briefing.network.nodes.gate
        taken: list[int] = []
        distance = {seed: 0.0}
        while distance and len(taken) < count:
            flight = min(distance, key=distance.__getitem__)
            so_far = distance.pop(flight)
            taken.append(flight)
            if (own := desk.ledger.planned(flight)) is None:
                [ideal] = desk.bids([flight], alone=True)
                own = getattr(ideal, "trajectory", None)
            if own is None:
                continue
            reach_s = 4 * timetable.separation.spacings[own.category].widest_s
            delay_s = min(max(own.times[-1] - incumbent.soonest_s(flight), 0), reach_s)
            nearest: dict[int, float] = {}
            for node, time in zip(own.nodes, own.times, strict=True):
                for other, passing_s in timetable.passings(
                    gate[node], time - delay_s - reach_s, time + reach_s
                ):
                    nearest[other] = min(nearest.get(other, math.inf), abs(passing_s - time))
            for other, apart_s in nearest.items():
                if other in incumbent.movable and other not in taken:
                    via = so_far + apart_s * self._rng.uniform(0.6, 1.4)
                    distance[other] = min(distance.get(other, math.inf), via)
        return taken


class _Window:
    """`followers` keep their routes, holds and order among themselves. Everyone else is fixed."""

    def __init__(
        self, incumbent: Incumbent, free: list[int], followers: list[int], separations: float
    ) -> None:
        self._incumbent, desk = incumbent, incumbent.desk
        self.model = Programme()
        self._zero_s = desk.missions[free[0]].ready_s
        self._budget = incumbent.price_now(free + followers) - sum(
            map(incumbent.least_price, free + followers)
        )
        self._short = any(flight not in incumbent.arrivals_s for flight in free)
        self.cost_now = incumbent.price_now(free + followers)
        self._true_costs: dict[int, int] = {}
        self._crafts: list[Craft] = []
        for flights, count, reach in ((free, _ROUTES, separations), (followers, 0, 1.0)):
            for flight, answer in zip(flights, incumbent.routes(flights, count), strict=True):
                self._add(flight, answer.routes, reach, settled=not count)
        encounters = Encounters(self.model, desk.briefing, self._zero_s)
        everyone = self._crafts + self._fixed_traffic()
        for a, b in encounters.pairs(everyone):
            encounters.separate(a, b)
        for craft in self._crafts:
            encounters.keep_out_of_closures(craft)
        keep_priorities(self.model, incumbent, self._true_costs)
        keep_places(self.model, incumbent, everyone, encounters)

    def change(self, values: Sequence[float]) -> dict[int, Trajectory]:
        change = {}
        for craft in self._crafts:
            if (k := craft.chosen(values)) is not None:
                times = [self._zero_s + values[column] for column in craft.columns[k]]
                new = Trajectory(craft.flight, craft.category, craft.routes[k].nodes, times)
                change[craft.flight] = new
        return change

    def _add(self, flight: int, routes: list[Route], reach: float, *, settled: bool) -> None:
        incumbent, model = self._incumbent, self.model
        mission, price = incumbent.desk.missions[flight], incumbent.prices[flight]
        now = incumbent.desk.ledger.planned(flight)
        reach_s = reach * incumbent.desk.briefing.separation.spacings[mission.category].widest_s
        arrival, drop_cost = (-math.inf, math.inf), None
        if now is None:
            drop_cost = 1e3 * (price.late + 1) * (reach_s + 1) + 10 * self.cost_now
            self.cost_now += drop_cost
            arrival = -math.inf, max(incumbent.soonest_s(flight), price.target_s) + 10 * reach_s
        else:
            if not self._short:
                arrival = affordable(price, self._budget + incumbent.least_price(flight) + NOISE)
            arrival = (
                max(arrival[0], now.times[-1] - 2 * reach_s),
                min(arrival[1], now.times[-1] + reach_s),
            )
        if settled and now is not None:
            routes = [_with_its_holds(routes[0], now)]
        craft = free_craft(model, mission, routes, arrival, self._zero_s, drop_cost)
        if craft is None:
            self.cost_now -= drop_cost or incumbent.price_now([flight])
            return
        if settled and now is not None:
            craft.settled = {
                c: t - self._zero_s for c, t in zip(craft.columns[0], now.times, strict=True)
            }
        self._crafts.append(craft)
        self._add_performance(craft, mission)
        cost = cost_column(model, craft, price, self._zero_s, 1.0)
        if incumbent.fairness.rank(flight):
            if incumbent.by_completion:
                cost = cost_column(model, craft, incumbent.true_prices[flight], self._zero_s, 0.0)
            self._true_costs[flight] = cost

    def _add_performance(self, craft: Craft, mission: Mission) -> None:
        model, users = self.model, defaultdict(list)
        for k, (route, columns) in enumerate(zip(craft.routes, craft.columns, strict=True)):
            for e, (shortest, longest) in enumerate(
                zip(route.shortest_s, route.longest_s, strict=True)
            ):
                hold = craft.holds[route.nodes[e]] if e in route.least_holds_s else None
                users[
                    columns[e], columns[e + 1], route.least_holds_s.get(e, shortest), longest, hold
                ].append(k)
        for (tail, head, shortest, longest, hold), routes in users.items():
            forward, backward = {head: 1.0, tail: -1.0}, {head: -1.0, tail: 1.0}
            unless = craft.unless_on(routes)
            if hold is None:
                model.require(forward, shortest, unless)
                model.require(backward, -longest, unless)
            else:
                model.require({**forward, hold: -shortest}, 0.0, unless)
                model.require({**backward, hold: min(longest, model.most(forward))}, 0.0, unless)
        origins = defaultdict(list)
        for k, columns in enumerate(craft.columns):
            origins[columns[0]].append(k)
        for origin, routes in origins.items():
            unless = craft.unless_on(routes)
            if origin == craft.arrival:  # It starts at a destination, so must be there in time.
                last_start_s = mission.ready_s + mission.max_wait_s - self._zero_s
                model.require({origin: -1.0}, -last_start_s, unless)
            else:
                model.require({origin: 1.0, craft.arrival: -1.0}, -mission.endurance_s, unless)

    def _fixed_traffic(self) -> list[Craft]:
        desk, model = self._incumbent.desk, self.model
        timetable, gate = desk.ledger.timetable, desk.briefing.network.nodes.gate
        found: set[int] = set()
        for craft in self._crafts:
            reach_s = timetable.separation.spacings[craft.category].widest_s
            for route, columns in zip(craft.routes, craft.columns, strict=True):
                for k, node in enumerate(route.nodes):
                    first, last = columns[max(k - 1, 0)], columns[min(k + 1, len(columns) - 1)]
                    lo, hi = model.lower[first] - reach_s, model.upper[last] + reach_s
                    found.update(
                        timetable.passing(gate[node], self._zero_s + lo, self._zero_s + hi)
                    )
        found -= {craft.flight for craft in self._crafts}
        return [fixed_craft(model, timetable.trajectories[f], self._zero_s) for f in sorted(found)]


def _with_its_holds(route: Route, now: Trajectory) -> Route:
    settled = Route(route.nodes, list(route.shortest_s), list(route.longest_s), {})
    for k, least_s in route.least_holds_s.items():
        if now.times[k + 1] - now.times[k] > least_s / 2:
            settled.shortest_s[k] = least_s
        else:
            settled.longest_s[k] = 0.0
    return settled
