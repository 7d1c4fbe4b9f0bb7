"""The peer that a user would write instead: the whole problem as one CP-SAT model.

`python -m benchmarks.cpsat SCENARIO SECONDS` prints the least total delay that it finds. It is a
process of its own because OR-Tools and highspy each bring a HiGHS, and they cannot share one. It
knows wake separation, routes, holds and waits, which is all that the arrival cases use.
"""

import math
import sys
import time
from dataclasses import dataclass, field
from itertools import combinations, islice, pairwise
from typing import Any

import networkx as nx
from ortools.sat.python import cp_model

from airspace.separation import WAKE_S
from benchmarks.graphs import route_graph
from protocols.scenario import Flight, Scenario
from skyweave.files.scenario import load

_TICKS = 1000
_ROUTES, _DETOUR = 3, 1.5


@dataclass
class _Route:
    flight: Flight
    waypoints: list[str]
    taken: Any
    span: tuple[float, float] = 0, 0
    arrive: dict[str, Any] = field(default_factory=dict)
    leave: dict[str, Any] = field(default_factory=dict)


def least_delay_s(scenario: Scenario, time_limit_s: float) -> float:
    started = time.monotonic()
    model: Any = cp_model.CpModel()
    graph, routes, delays = route_graph(scenario), [], []
    for flight in scenario.flights:
        paths = nx.shortest_simple_paths(graph, flight.origin, flight.destinations[0], "length_m")
        lengths = [(nx.path_weight(graph, p, "length_m"), p) for p in islice(paths, _ROUTES)]
        own = [
            _add_route(model, scenario, graph, flight, path)
            for length_m, path in lengths
            if length_m <= _DETOUR * lengths[0][0]
        ]
        model.add_exactly_one(route.taken for route in own)
        free_flow = math.ceil((flight.ready_s + lengths[0][0] / flight.max_speed_mps) * _TICKS)
        delays.append(delay := model.new_int_var(0, 10**8, ""))
        for route in own:
            arrival = route.arrive[route.waypoints[-1]]
            model.add(delay >= arrival - free_flow).only_enforce_if(route.taken)
        routes += own
    for a, b in combinations(routes, 2):
        if a.flight is not b.flight and a.span[0] < b.span[1] + 200 and b.span[0] < a.span[1] + 200:
            _separate(model, a, b)
    model.minimize(sum(delays))
    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(time_limit_s - (time.monotonic() - started), 0.1)
    solver.parameters.num_workers = 8  # Its full portfolio, which does better than one a core.
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return float(solver.objective_value) / _TICKS if found else math.inf


def _add_route(
    model: Any, scenario: Scenario, graph: "nx.DiGraph[str]", flight: Flight, path: list[str]
) -> _Route:
    holds = {waypoint.id: waypoint.hold for waypoint in scenario.waypoints}
    route = _Route(flight, path, model.new_bool_var(""))
    lo = math.ceil(flight.ready_s * _TICKS)
    hi = lo + int(flight.max_wait_s * _TICKS)
    for k, name in enumerate(path):
        least = most = 0
        if k:
            length_m = graph.edges[path[k - 1], name]["length_m"]
            least = math.ceil(length_m / flight.max_speed_mps * _TICKS)
            most = max(int(length_m / flight.min_speed_mps * _TICKS), least)
        lo, hi = lo + least, hi + most
        route.arrive[name] = route.leave[name] = model.new_int_var(lo, hi, "")
        if k:
            model.add_linear_constraint(route.arrive[name] - route.leave[path[k - 1]], least, most)
        if (hold := holds[name]) and name != path[-1]:
            limits = [int(hold.min_s * _TICKS), int(hold.max_s * _TICKS)]
            held = model.new_int_var_from_domain(
                cp_model.Domain.from_intervals([[0, 0], limits]), ""
            )
            hi += limits[1]
            route.leave[name] = model.new_int_var(lo, hi, "")
            model.add(route.leave[name] == route.arrive[name] + held)
    route.span = flight.ready_s, hi / _TICKS
    return route


def _separate(model: Any, a: _Route, b: _Route) -> None:
    ahead = int(WAKE_S[a.flight.category][b.flight.category] * _TICKS)
    behind = int(WAKE_S[b.flight.category][a.flight.category] * _TICKS)
    legs, leaving = set(pairwise(b.waypoints)), None

    def order(x: Any, y: Any, first: Any) -> Any:
        first = model.new_bool_var("") if first is None else first
        model.add(y >= x + ahead).only_enforce_if([a.taken, b.taken, first])
        model.add(x >= y + behind).only_enforce_if([a.taken, b.taken, ~first])
        return first

    for before, name in pairwise(["", *a.waypoints]):
        if name in b.arrive:
            leaving = order(
                a.arrive[name], b.arrive[name], leaving if (before, name) in legs else None
            )
            if a.leave[name] is not a.arrive[name] or b.leave[name] is not b.arrive[name]:
                leaving = order(a.leave[name], b.leave[name], None)


if __name__ == "__main__":
    print(least_delay_s(load(sys.argv[1]), float(sys.argv[2])))
