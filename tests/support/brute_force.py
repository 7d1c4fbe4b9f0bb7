"""One flight's earliest arrival by trying every route, hold and gap with `linprog`.

It reads the other flights from plan routes, and uses neither the timetable nor the search.
"""

import math
from itertools import pairwise, product

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def leg_times_s(scenario, flight, start, end):
    """The shortest and longest time from one waypoint to the next, or None."""
    places = {waypoint.id: waypoint for waypoint in scenario.waypoints}
    segment = next(
        s
        for s in scenario.segments
        if (s.from_, s.to) == (start, end) or (s.two_way and (s.to, s.from_) == (start, end))
    )
    p, q = (math.radians(places[name].lat) for name in (start, end))
    turn = math.radians(places[end].lon - places[start].lon)
    east = math.cos(q) * math.sin(turn)
    north = math.cos(p) * math.sin(q) - math.sin(p) * math.cos(q) * math.cos(turn)
    up = math.sin(p) * math.sin(q) + math.cos(p) * math.cos(q) * math.cos(turn)
    length_m = segment.length_m or 6_371_008.8 * math.atan2(math.hypot(east, north), up)
    wind = complex(scenario.wind.east_mps, scenario.wind.north_mps) if scenario.wind else 0j
    relative = wind * math.hypot(east, north) / complex(east, north)
    slow = max(flight.min_speed_mps, segment.min_speed_mps or 0, abs(relative.imag))
    fast = min(flight.max_speed_mps, segment.max_speed_mps or math.inf)
    ground = [relative.real + math.sqrt(max(v * v - relative.imag**2, 0)) for v in (fast, slow)]
    if slow > fast or ground[0] < 0.01:
        return None
    return length_m / ground[0], length_m / max(ground[1], 0.01)


def routes(scenario, flight):
    graph = nx.DiGraph()
    graph.add_nodes_from(waypoint.id for waypoint in scenario.waypoints)
    for s in scenario.segments:
        for ends in [(s.from_, s.to), (s.to, s.from_)][: 1 + s.two_way]:
            if leg_times_s(scenario, flight, *ends):
                graph.add_edge(*ends)
    return [
        r for goal in flight.destinations for r in nx.all_simple_paths(graph, flight.origin, goal)
    ]


def separation_s(scenario, leader, follower):
    rules = scenario.separation
    return rules.pairs_s.get(leader, {}).get(follower, rules.default_s)


def hold_choices(scenario, route):
    holds = {w.id: w.hold for w in scenario.waypoints}
    ranges = [[(0, 0), (h.min_s, h.max_s)] if (h := holds[n]) else [(0, 0)] for n in route[:-1]]
    return product(*ranges, [(0, 0)])


def earliest_arrival_s(scenario, flight, others):
    """`others` holds (category, stops) for each planned flight. Infinite if there is no way."""
    best = math.inf
    for route in routes(scenario, flight):
        legs = [leg_times_s(scenario, flight, *ends) for ends in pairwise(route)]
        for holds in hold_choices(scenario, route):
            steps = [step for pair in zip(holds, [*legs, None], strict=True) for step in pair][:-1]
            for bounds in _gap_choices(scenario, flight, route, others, steps):
                best = min(best, _solve(flight, steps, bounds))
    return best


def _gap_choices(scenario, flight, route, others, steps):
    """Bounds on the times (arrive, leave, arrive, ...) for each way to go before or after all."""
    either_or = []
    for category, stops in others:
        ahead = separation_s(scenario, flight.category, category)
        behind = separation_s(scenario, category, flight.category)
        for stop in (s for s in stops if s.waypoint in route):
            k = 2 * route.index(stop.waypoint)
            for j, time in ((k, stop.arrive_s), (k + 1, stop.leave_s)):
                either_or.append(([(j, time - ahead)], [(j, time + behind)]))
        for a, b in pairwise(stops):
            at = {a.waypoint: a.leave_s, b.waypoint: b.arrive_s}
            for k, ends in enumerate(pairwise(route)):
                if set(ends) == set(at):
                    both = [(2 * k + 1, at[ends[0]]), (2 * k + 2, at[ends[1]])]
                    either_or.append((both, both))
    low = flight.ready_s + np.cumsum([0, *(step[0] for step in steps)])
    high = flight.ready_s + flight.max_wait_s + np.cumsum([0, *(step[1] for step in steps)])
    choices = [(low, high)]
    for before, after in either_or:
        grown = []
        for low, high in choices:
            earlier, later = high.copy(), low.copy()
            for j, time in before:
                earlier[j] = min(earlier[j], time + 2e-6)
            for j, time in after:
                later[j] = max(later[j], time - 2e-6)
            grown += [c for c in ((low, earlier), (later, high)) if (c[0] <= c[1] + 1e-9).all()]
        choices = grown
    return choices


def _solve(flight, steps, bounds):
    count = len(steps) + 1
    differences = np.eye(count)[1:] - np.eye(count)[:-1]
    least, most = np.array(steps, dtype=float).T
    result = linprog(
        np.eye(count)[-1],
        A_ub=np.vstack([differences, -differences, differences.sum(axis=0)]),
        b_ub=[*most, *-least, flight.endurance_s or 1e9],
        bounds=np.column_stack([bounds[0], np.maximum(*bounds)]),
    )
    return result.fun if result.status == 0 else math.inf
