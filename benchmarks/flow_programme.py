"""Bellon's integer programme for flow management (2018, chapter 5), written out directly.

The numbers in the comments are his. It is the tests' oracle and, with the fork and joint
inequalities of his section 5.9, the benchmark's baseline. It knows only what the thesis models: no
quotas, alternatives or fairness; a route enters a sector once and opposing sets are given.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from airspace.highs import Highs
from airspace.linear import Rows, load
from protocols.flow.instance import Capacity, FlowFlight, FlowInstance, FlowSeparation

Terms = list[tuple[int, float]]


class Answer(NamedTuple):
    cost: float
    """Infinite if no solution was found."""
    bound: float


class _Path:
    """Place 0 is the origin, then come the sectors, and the last place is the destination."""

    def __init__(self, flight: FlowFlight, instance: FlowInstance) -> None:
        self.flight, self.end = flight, len(flight.sectors) + 1
        self.crossing = [0, *flight.crossing_periods]
        last = instance.periods - 1
        arrive_by = last if flight.arrive_by is None else min(flight.arrive_by, last)
        depart_by = min(
            last if flight.depart_by is None else flight.depart_by, arrive_by - sum(self.crossing)
        )
        self.times = [
            range(
                flight.depart_from + sum(self.crossing[:i]), depart_by + sum(self.crossing[:i]) + 1
            )
            for i in range(self.end)
        ] + [range(flight.depart_from + sum(self.crossing), arrive_by + 1)]
        every, own = range(1, instance.levels + 1), flight.allowed_levels
        lists = [own.get(name) if isinstance(own, dict) else own for name in flight.sectors]
        self.levels = [[0], *(list(given or every) for given in lists), [0]]
        self.change = (
            instance.levels if flight.max_level_change is None else flight.max_level_change
        )
        self.columns: dict[tuple[int, int, int], int] = {}

    def x(self, i: int, levels: Iterable[int], t: int, sign: float = 1) -> Terms:
        """Has reached place `i` at one of the levels by period `t`."""
        if t < self.times[i].start:
            return []
        t = min(t, self.times[i][-1])
        return [(self.columns[i, level, t], sign) for level in levels if level in self.levels[i]]

    def reached(self, i: int, t: int, sign: float = 1) -> Terms:
        return self.x(i, self.levels[i], t, sign)

    def enters(self, i: int, levels: Iterable[int], first: int, last: int) -> Terms:
        return self.x(i, levels, last) + self.x(i, levels, first - 1, -1)

    def near(self, i: int, level: int) -> list[int]:
        return [other for other in self.levels[i] if abs(other - level) <= self.change]


class ThesisProgramme:
    def __init__(self, instance: FlowInstance, inequalities: bool = False) -> None:
        self._instance, self._rows = instance, Rows.empty()
        self._cost: list[float] = []
        self._constant = 0.0
        self._paths = [_Path(flight, instance) for flight in instance.flights]
        self._possible = all(path.times[0] for path in self._paths)
        if not self._possible:
            return
        for path in self._paths:
            self._flight(path)
            if inequalities:
                self._forks_and_joints(path)
            if instance.simple_profiles:
                self._simple(path)
        self._capacities()
        if instance.separation is not None:
            self._separation(instance.separation)

    def solve(self, time_limit_s: float = math.inf) -> Answer:
        if not self._possible:
            return Answer(math.inf, math.inf)
        highs, count = Highs(mip_rel_gap=0.0, time_limit=time_limit_s), len(self._cost)
        load(highs, self._cost, (np.zeros(count), np.ones(count)), self._rows)
        highs.set_whole(np.arange(count))  # (10)
        if highs.run() == "kInfeasible":
            return Answer(math.inf, math.inf)
        info = highs.model.getInfo()
        cost = info.objective_function_value if highs.model.getSolution().value_valid else math.inf
        return Answer(round(cost + self._constant, 6), max(info.mip_dual_bound + self._constant, 0))

    def _column(self) -> int:
        self._cost.append(0.0)
        return len(self._cost) - 1

    def _row(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        summed: dict[int, float] = defaultdict(float)
        for column, value in terms:
            summed[column] += value
        if kept := {column: value for column, value in summed.items() if value}:
            self._rows.add(kept, lower, upper)

    def _flight(self, p: _Path) -> None:
        flight, end = p.flight, p.end
        for i in range(end + 1):
            for level, t in product(p.levels[i], p.times[i]):
                p.columns[i, level, t] = self._column()
                self._row(p.enters(i, [level], t, t), lower=0)  # (9)
        for i, rate in ((0, flight.ground_cost - flight.air_cost), (end, flight.air_cost)):
            self._constant -= rate * p.times[i].start
            for t in p.times[i]:
                for column, sign in p.enters(i, [0], t, t):
                    self._cost[column] += rate * t * sign
        for i in range(end - 1):
            for t in p.times[i]:
                then = t + p.crossing[i]
                self._row(p.reached(i + 1, then), upper=1)  # (5)
                self._row(p.reached(i, t) + p.reached(i + 1, then, -1), 0, 0)  # (6a)
                for level in p.levels[i]:
                    self._row(
                        p.x(i, [level], t) + p.x(i + 1, p.near(i + 1, level), then, -1), upper=0
                    )  # (6b)
        for t in p.times[end]:
            self._row(
                p.x(end - 1, p.near(end - 1, 0), t - p.crossing[-1]) + p.reached(end, t, -1),
                lower=0,
            )  # (6c)
        self._row(p.reached(end, p.times[end][-1]), 1, 1)  # (8)

    def _forks_and_joints(self, p: _Path) -> None:
        for i in range(1, p.end - 1):
            for t in p.times[i]:
                ends = (i, t), (i + 1, t + p.crossing[i])
                for (here, now), (there, then) in (ends, ends[::-1]):
                    for level in p.levels[here]:
                        only = [m for m in p.near(there, level) if len(p.near(here, m)) == 1]
                        if only:
                            self._row(p.x(here, [level], now) + p.x(there, only, then, -1), lower=0)

    def _simple(self, p: _Path) -> None:
        """(11) and (12), with one climbing and one descending variable for all of a sector."""
        climbs, descents = ({i: self._column() for i in range(1, p.end - 1)} for _ in range(2))
        for i in climbs:
            for level in p.levels[i]:
                for z, others in (
                    (climbs, range(level + 1)),
                    (descents, range(level, self._instance.levels + 1)),
                ):
                    ever = self._instance.periods
                    self._row(
                        [(z[i], 1), *p.x(i, [level], ever, -1), *p.x(i + 1, others, ever)], lower=0
                    )
            for later in range(i + 1, p.end - 1):
                self._row([(descents[i], 1), (climbs[later], 1)], upper=1)

    def _capacities(self) -> None:
        def limit(terms: Terms, capacity: Capacity, t: int) -> None:
            if capacity is not None:
                self._row(terms, upper=capacity[t] if isinstance(capacity, list) else capacity)

        for t in range(self._instance.periods):
            counts: dict[tuple[str, str], Terms] = defaultdict(list)
            for p in self._paths:
                counts["out", p.flight.origin] += p.enters(0, [0], t, t)
                counts["in", p.flight.destination] += p.enters(p.end, [0], t, t)
                for i, name in enumerate(p.flight.sectors, 1):
                    counts["over", name] += p.reached(i, t) + p.reached(i + 1, t, -1)
            for airport in self._instance.airports:
                limit(counts["out", airport.id], airport.departure_capacity, t)  # (1)
                limit(counts["in", airport.id], airport.arrival_capacity, t)  # (2)
            for sector in self._instance.sectors:
                limit(counts["over", sector.id], sector.capacity, t)  # (3)

    def _separation(self, rules: FlowSeparation) -> None:
        instance = self._instance
        users: dict[tuple[str, str], list[tuple[_Path, int]]] = defaultdict(list)
        for p in self._paths:
            for i, edge in enumerate(pairwise(p.flight.sectors), 2):
                users[edge].append((p, i))
        sets = {(entry.from_, entry.to): entry.opposed_by for entry in instance.opposing or ()}
        for edge, own in users.items():
            ways = [way for way in users if way[1] == edge[1]]
            chasing = [u for way in ways if way[0] not in sets.get(edge, ()) for u in users[way]]
            opposing = [u for way in ways if way[0] in sets.get(edge, ()) for u in users[way]]
            for level, t in product(range(1, instance.levels + 1), range(instance.periods)):
                band = range(level, level + rules.chasing_levels + 1)
                self._row(
                    [
                        term
                        for p, i in chasing
                        for term in p.enters(i, band, t, t + rules.chasing_periods)
                    ],
                    upper=1,
                )  # (7a)
                band = range(level - rules.opposing_levels, level + rules.opposing_levels + 1)
                last = t + rules.opposing_periods
                rivals = [
                    (p, i) for p, i in opposing if p.times[i].start <= last and t < p.times[i].stop
                ]
                inside = [
                    (p, i)
                    for p, i in own
                    if level in p.levels[i] and p.times[i].start <= t < p.times[i + 1][-1]
                ]
                if not rivals or not inside:
                    continue
                u = self._column()
                entries = [term for p, i in rivals for term in p.enters(i, band, t, last)]
                self._row([*entries, (u, -len(rivals))], upper=0)  # (7c)
                for p, i in inside:
                    y = self._column()
                    self._row(
                        [(y, 1), *p.x(i, [level], t, -1), *p.reached(i + 1, t)], lower=0
                    )  # (4)
                    self._row([(y, 1), (u, 1)], upper=1)  # (7b)
