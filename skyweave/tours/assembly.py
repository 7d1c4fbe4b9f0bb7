"""Turns the coordinator's outcome into a tour file."""

from math import inf
from typing import Any

import numpy as np

from airspace.tours.tables import TICKS_PER_S, Legs, Roads, Weights
from protocols.tours.benchmarks import Benchmark, Tsplib
from protocols.tours.messages import Outcome, Route
from protocols.tours.mission import Mission
from protocols.tours.result import Method, Tour, TrafficFree, Visit
from skyweave.tours.benchmarks import vertices_of
from skyweave.tours.reasons import explain


def assemble_tour(
    problem: Mission | Benchmark, table: Weights | Roads | Legs, method: Method, outcome: Outcome
) -> Tour:
    names, best = _names(problem), outcome.best
    given: dict[str, Any] = {"mission" if isinstance(problem, Mission) else "benchmark": problem}
    if (free := outcome.traffic_free) is not None:
        with_holds = outcome.traffic_free_with_holds
        given["traffic_free"] = TrafficFree(
            order=[names[place] for place in (0, *free.order, -1)],
            cost=_tidy(free.cost),
            cost_with_holds=None if with_holds is None else _tidy(with_holds),
        )
    if best is None:
        proven = outcome.bound == inf
        return Tour(
            method=method,
            status="infeasible" if proven else "unknown",
            bound=None if proven else _tidy(outcome.bound),
            unflyable=explain(problem, names, outcome.faults, proven),
            **given,
        )
    places = [0, *best.order, -1]
    stops = zip(places, *_times(problem, table, best), strict=True)
    return Tour(
        method=method,
        status="optimal" if outcome.bound >= best.cost else "feasible",
        cost=_tidy(best.cost),
        bound=_tidy(min(outcome.bound, best.cost)),
        stops=[Visit(target=names[k], arrive_s=_tidy(a), leave_s=_tidy(b)) for k, a, b in stops],
        **given,
    )


def _tidy(value: float) -> float:
    return round(value, 8)


def _names(problem: Mission | Benchmark) -> list[str]:
    if isinstance(problem, Mission):
        sites = problem.underway or problem.base, *problem.targets, problem.base
        return [site.id for site in sites]
    if isinstance(problem, Tsplib):
        return [str(node) for node in (*problem.nodes, problem.nodes[0])]
    return [str(vertex) for vertex in vertices_of(problem)]


def _times(
    problem: Mission | Benchmark, table: Weights | Roads | Legs, route: Route
) -> tuple[list[float], list[float]]:
    if isinstance(table, Weights):
        lengths = table.matrix[[0, *route.order], [*route.order, 0]]
        covered = [0.0, *np.cumsum(lengths, dtype=float).tolist()]
        return covered, covered
    if not isinstance(problem, Mission):
        return route.arrive, route.leave
    arrive_s, leave_s = problem.ready_s + np.array([route.arrive, route.leave]) / TICKS_PER_S
    return arrive_s.tolist(), leave_s.tolist()
