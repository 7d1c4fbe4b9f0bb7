"""The best plan for a few flights: every route, every hold, and both orders of every conflict.

It knows nothing of crossings, closures or priorities, and shares no code with the solvers.
"""

import math
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import linprog

from tests.support import brute_force


def best_plan(scenario, objective="cost"):
    """The most flights that can be planned, and the least objective with that many."""
    ways = {flight.id: _ways(scenario, flight) for flight in scenario.flights}
    able = [flight for flight in scenario.flights if ways[flight.id]]
    for count in range(len(able), 0, -1):
        search = _Search(scenario, ways, objective)
        for flights in combinations(able, count):
            search.choose(sorted(flights, key=lambda f: (f.max_wait_s, len(ways[f.id]))), [])
        if search.best < math.inf:
            return count, search.best
    return 0, 0.0


def _ways(scenario, flight):
    """Each route, with the limits on the steps between its times (arrive, leave, arrive, ...)."""
    ways, holds = [], {w.id: w.hold for w in scenario.waypoints}
    for route in brute_force.routes(scenario, flight):
        steps = []
        for here, there in pairwise(route):
            steps.append((0, holds[here].max_s if holds[here] else 0))
            steps.append(brute_force.leg_times_s(scenario, flight, here, there))
        if sum(least for least, _ in steps) <= (flight.endurance_s or math.inf):
            ways.append((route, [*steps, (0, 0)]))
    return sorted(ways, key=lambda way: sum(least for least, _ in way[1]))


class _Search:
    """A rule (a, b, c) says t[b] - t[a] >= c. Time 0 is the clock's zero."""

    def __init__(self, scenario, ways, objective):
        self.scenario, self.ways, self.objective, self.best = scenario, ways, objective, math.inf

    def choose(self, flights, chosen):
        """Adds one flight at a time. If those so far cannot beat the best, more cannot either."""
        if chosen:
            value = self._least(*self._model(flights, chosen), self.best)
            if value >= self.best:
                return
            if len(chosen) == len(flights):
                self.best = value - 1e-7
                return
        for way in self.ways[flights[len(chosen)].id]:
            self.choose(flights, [*chosen, way])

    def _model(self, flights, chosen):
        rules, placed, arrivals, size = [], [], [], 1
        for flight, (route, steps) in zip(flights, chosen, strict=False):
            rules += [(0, size, flight.ready_s), (size, 0, -flight.ready_s - flight.max_wait_s)]
            for k, (least, most) in enumerate(steps, size):
                rules += [(k, k + 1, least), (k + 1, k, -most)]
            rules.append((size + len(steps), size, -(flight.endurance_s or 1e7)))
            placed.append((flight, route, {name: size + 2 * k for k, name in enumerate(route)}))
            free_s = flight.ready_s + sum(least for least, _ in self.ways[flight.id][0][1])
            size += len(steps) + 1
            target_s = free_s if flight.target_s is None else flight.target_s
            arrivals.append((size - 1, target_s, flight.early_cost, flight.late_cost))
        choices = [c for pair in combinations(placed, 2) for c in self._conflicts(*pair)]
        for stack in (w for w in self.scenario.waypoints if w.hold):
            stays = (at[stack.id] for _, _, at in placed if stack.id in at)
            choices += [([(k + 1, k, 0)], [(k, k + 1, stack.hold.min_s)]) for k in stays]
        return size, rules, choices, arrivals

    def _conflicts(self, first, second):
        (f, f_route, f_at), (g, g_route, g_at) = first, second
        ahead = brute_force.separation_s(self.scenario, f.category, g.category)
        behind = brute_force.separation_s(self.scenario, g.category, f.category)
        for name in sorted(f_at.keys() & g_at.keys()):
            for leaving in (0, 1):
                a, b = f_at[name] + leaving, g_at[name] + leaving
                yield [(a, b, ahead)], [(b, a, behind)]
        for u, v in pairwise(f_route):
            for x, y in pairwise(g_route):
                if {u, v} == {x, y}:
                    theirs = {x: g_at[x] + 1, y: g_at[y]}
                    ends = [(f_at[u] + 1, theirs[u]), (f_at[v], theirs[v])]
                    yield [(a, b, 0) for a, b in ends], [(b, a, 0) for a, b in ends]

    def _least(self, size, rules, choices, arrivals, below):
        times = _earliest(size, rules)
        if times is None:
            return below
        if self.objective == "completion":
            value = max(times[k] for k, *_ in arrivals)
        elif any(early for _, _, early, _ in arrivals):
            value, times = _cheapest(size, rules, arrivals)
        else:
            value = sum(late * max(times[k] - target, 0) for k, target, _, late in arrivals)
        if value >= below:
            return below
        for sides in choices:
            if not any(all(times[b] - times[a] >= c - 1e-6 for a, b, c in side) for side in sides):
                for side in sides:
                    below = self._least(size, rules + side, choices, arrivals, below)
                return below
        return value


def _earliest(size, rules):
    """Bellman-Ford."""
    times = [0.0] + [-math.inf] * (size - 1)
    for _ in range(size + 1):
        moved = False
        for a, b, c in rules:
            if times[a] + c > times[b] + 1e-8:
                times[b], moved = times[a] + c, True
        if times[0] > 0:
            return None
        if not moved:
            return times
    return None


def _cheapest(size, rules, arrivals):
    rows, limits = np.zeros((len(rules) + 2 * len(arrivals), size + len(arrivals))), []
    for a, b, c in rules:
        rows[len(limits), a] += 1
        rows[len(limits), b] -= 1
        limits.append(-c)
    for n, (k, target, early, late) in enumerate(arrivals):
        for slope in (late, -early):
            rows[len(limits), [k, size + n]] = slope, -1
            limits.append(slope * target)
    cost = [0] * size + [1] * len(arrivals)
    result = linprog(cost, rows, limits, bounds=[(0, 0)] + [(None, None)] * (len(cost) - 1))
    return (result.fun, result.x) if result.status == 0 else (math.inf, None)
