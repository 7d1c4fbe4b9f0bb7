"""Checks a tour of a TSPLIB or time-dependent problem, by walking it one arc at a time."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from protocols.tours.benchmarks import Benchmark, TimeDependent, Tsplib
from protocols.tours.result import Tour, Visit
from skyweave.verifiers.report import Report, Violation, gather


def verify_benchmark(tour: Tour, problem: Benchmark) -> Report:
    if not tour.stops:
        explained = (
            tour.unflyable and tour.cost is None and tour.status in ("infeasible", "unknown")
        )
        faults = [] if explained else [_fault("status", "it has no stops, and does not say so")]
        return Report(violations=faults, unplanned=1)
    if broken := gather(_route(tour.stops, problem)):
        return Report(violations=broken, planned=1)
    stops = tour.stops
    times = _lengths(stops, problem) if isinstance(problem, Tsplib) else _times(stops, problem)
    return Report(violations=gather(times, _figures(tour)), planned=1)


def _fault(rule: str, message: str) -> Violation:
    return Violation(rule=rule, flights=[], message=message)


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-11, abs_tol=1e-5)


def _route(stops: list[Visit], problem: Benchmark) -> Iterator[Violation]:
    if isinstance(problem, Tsplib):
        nodes, start, end = problem.nodes, problem.nodes[0], problem.nodes[0]
    else:
        nodes = list(range(len(problem.distances)))
        start, end = problem.start_depot, problem.end_depot
    names = [stop.target for stop in stops]
    if len(names) < 2 or (names[0], names[-1]) != (str(start), str(end)):
        yield _fault("route", f"the tour does not run from {start} to {end}")
    visited, wanted = Counter(names[1:-1]), Counter(str(k) for k in nodes if k not in (start, end))
    for name in wanted - visited:
        yield _fault("route", f"the tour leaves out {name}")
    for name in visited - wanted:
        yield _fault("route", f"the tour visits {name!r} once too often")


def _figures(tour: Tour) -> Iterator[Violation]:
    if _differ(tour.stops[0].arrive_s, 0.0):
        yield _fault("departure", "it does not start at 0")
    cost = tour.stops[-1].arrive_s
    if tour.cost is None or _differ(tour.cost, cost):
        yield _fault("cost", f"its cost is given as {tour.cost}, and it ends at {cost:.10g}")
    if tour.bound is not None and tour.bound > cost and _differ(tour.bound, cost):
        yield _fault("bound", f"its bound of {tour.bound:.10g} is above its cost")
    if tour.status == "optimal" and (tour.bound is None or _differ(tour.bound, cost)):
        yield _fault("status", "it is called optimal, but its bound does not meet its cost")
    if tour.status in ("infeasible", "unknown") or tour.unflyable is not None:
        yield _fault("status", "it has stops, yet says that there is no tour")


def _lengths(stops: list[Visit], problem: Tsplib) -> Iterator[Violation]:
    rows, total = {str(node): row for row, node in enumerate(problem.nodes)}, 0.0
    for before, stop in pairwise(stops):
        total += _weight(problem, rows[before.target], rows[stop.target])
        if _differ(stop.arrive_s, total) or _differ(stop.leave_s, total):
            yield _fault("length", f"the way to {stop.target} is {total:.10g} long")


def _weight(problem: Tsplib, i: int, j: int) -> float:
    kind = problem.edge_weight_type
    if kind == "EXPLICIT":
        return (problem.weights or [])[i][j]
    a, b = ((problem.coordinates or [])[k] for k in (i, j))
    gaps = [abs(x - y) for x, y in zip(a, b, strict=True)]
    squared = sum(gap * gap for gap in gaps)
    if kind == "GEO":
        (lat_a, lon_a), (lat_b, lon_b) = (
            [3.141592 * (int(x) + 5.0 * (x - int(x)) / 3.0) / 180.0 for x in at] for at in (a, b)
        )
        q1, q2, q3 = math.cos(lon_a - lon_b), math.cos(lat_a - lat_b), math.cos(lat_a + lat_b)
        cosine = max(min(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), 1.0), -1.0)
        return int(6378.388 * math.acos(cosine) + 1.0)
    if kind == "ATT":
        nearest = int((length := math.sqrt(squared / 10.0)) + 0.5)
        return nearest + (nearest < length)
    if kind == "CEIL_2D":
        return math.ceil(math.sqrt(squared))
    return int({"EUC": math.sqrt(squared), "MAN": sum(gaps), "MAX": max(gaps)}[kind[:3]] + 0.5)


def _times(stops: list[Visit], problem: TimeDependent) -> Iterator[Violation]:
    for step, stop in enumerate(stops):
        i = int(stop.target)
        earliest, latest = problem.time_windows[i] if problem.time_windows else (0.0, math.inf)
        if stop.arrive_s > latest and _differ(stop.arrive_s, latest):
            yield _fault("window", f"it reaches {i} at {stop.arrive_s:.10g}, after {latest:g}")
        if step == len(stops) - 1:
            return
        free = max(stop.arrive_s, earliest) + (problem.service_times or {i: 0.0})[i]
        if stop.leave_s < free and _differ(stop.leave_s, free):
            yield _fault("window", f"it leaves {i} at {stop.leave_s:.10g}, before {free:.10g}")
        if not problem.arcs[i][j := int(stops[step + 1].target)]:
            yield _fault("route", f"there is no arc from {i} to {j}")
        elif _differ(due := arrival(problem, i, j, stop.leave_s), stops[step + 1].arrive_s):
            yield _fault("speed", f"leaving {i} at {stop.leave_s:.10g} reaches {j} at {due:.10g}")


def arrival(problem: TimeDependent, i: int, j: int, now: float) -> float:
    left, speeds = problem.distances[i][j], problem.cluster_speeds[problem.clusters[i][j]]
    for (_, end), speed in zip(problem.speed_zones, speeds, strict=True):
        if now < end:
            if left <= speed * (end - now):
                return now + left / speed
            left, now = left - speed * (end - now), end
    return now + left / speeds[-1]
