"""The plan's own figures: each delay and place in sequence, the metrics, and the status."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from protocols.plan import Plan
from skyweave.verifiers.plan.chart import TOLERANCE_S, Chart
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats

_OPTIMALITY_GAP = 1e-6


def stated_figures(traffic: Traffic, plan: Plan) -> Iterator[Violation]:
    arrival_s = traffic.arrive_s[traffic.last]
    free_arrival_s = traffic.of_flights("ready_s") + _free_flow_s(traffic)
    if not np.isfinite(free_arrival_s).all():
        return  # Then a leg cannot be flown, which the check of speeds reports.
    delay_s = arrival_s - free_arrival_s
    stated_s = np.array([flight.delay_s for flight in traffic.planned])
    for k in np.flatnonzero(np.abs(stated_s - delay_s) > 10 * TOLERANCE_S):
        fault = f"states a delay of {stated_s[k]:.3f} s, and has {delay_s[k]:.3f} s"
        yield traffic.violation("figures", traffic.first[k], fault)
    yield from _sequence(traffic, arrival_s)
    target_s = traffic.of_flights("target_s")
    late_s = arrival_s - np.where(np.isnan(target_s), free_arrival_s, target_s)
    early_cost, late_cost = traffic.of_flights("early_cost"), traffic.of_flights("late_cost")
    flown = traffic.segment[traffic.legs[traffic.named[traffic.legs]]]
    rounding = TOLERANCE_S * (10 + len(arrival_s))
    cost_rounding = TOLERANCE_S * (10 + np.maximum(early_cost, late_cost).sum())
    for name, true, allowed in (
        ("cost", np.maximum(late_cost * late_s, -early_cost * late_s).sum(), cost_rounding),
        ("total_delay_s", delay_s.sum(), rounding),
        ("total_flight_time_s", (arrival_s - traffic.arrive_s[traffic.first]).sum(), rounding),
        ("total_distance_m", traffic.chart.length_m[flown].sum(), 100 * rounding),
        ("completion_s", arrival_s.max() if len(arrival_s) else 0.0, 10 * TOLERANCE_S),
    ):
        if abs((stated := getattr(plan.metrics, name)) - true) > allowed:
            yield _misstated(f"{name} is stated as {stated:.3f}, and is {true:.3f}")
    yield from _status(plan)


def _misstated(message: str) -> Violation:
    return Violation(rule="figures", flights=[], message=message)


def _sequence(traffic: Traffic, arrival_s: Floats) -> Iterator[Violation]:
    queues = defaultdict(list)
    for k, flight in enumerate(traffic.planned):
        queues[flight.route[-1].waypoint].append((flight.sequence, k))
    for destination, queue in queues.items():
        numbers, flights = zip(*sorted(queue), strict=True)
        in_order = (np.diff(arrival_s[list(flights)]) >= -TOLERANCE_S).all()
        if not in_order or len(set(numbers)) < len(numbers):
            yield _misstated(f"the sequence numbers at {destination} are not the order of arrival")


def _status(plan: Plan) -> Iterator[Violation]:
    by_completion = plan.options is not None and plan.options.objective == "completion"
    value = plan.metrics.completion_s if by_completion else plan.metrics.cost
    allowed = 10 * TOLERANCE_S + _OPTIMALITY_GAP * abs(value)
    if plan.bound is not None and plan.bound > value + allowed:
        yield _misstated(f"the bound of {plan.bound:.3f} is above the plan's own {value:.3f}")
    if plan.status == "optimal" and (plan.bound is None or plan.bound < value - allowed):
        yield _misstated("the status is optimal, and no bound proves it")


def _free_flow_s(traffic: Traffic) -> Floats:
    """Each flight's fastest time in empty airspace, searched from its busier end."""
    index = traffic.chart.index
    uses = Counter(name for f in traffic.filed for name in (f.origin, *f.destinations))
    wanted: dict[tuple[float, float], dict[tuple[bool, int], list[tuple[int, int]]]] = {}
    for k, flight in enumerate(traffic.filed):
        searches = wanted.setdefault((flight.min_speed_mps, flight.max_speed_mps), {})
        for goal in flight.destinations:
            outward = uses[flight.origin] >= uses[goal]
            root, other = (flight.origin, goal) if outward else (goal, flight.origin)
            searches.setdefault((outward, index[root]), []).append((k, index[other]))
    best_s = np.full(len(traffic.filed), np.inf)
    for speeds, searches in wanted.items():
        outbound = _graph(traffic.chart, *speeds)
        inbound = outbound.T.tocsr()
        for (outward, source), pairs in searches.items():
            flights, others = np.array(pairs).T
            time_s = dijkstra(outbound if outward else inbound, indices=[source])[0]
            np.minimum.at(best_s, flights, time_s[others])
    return best_s


def _graph(chart: Chart, min_speed_mps: float, max_speed_mps: float) -> "csr_array[np.float64]":
    fast = np.minimum(chart.max_speed_mps, max_speed_mps)
    slow = np.maximum(np.maximum(chart.min_speed_mps, min_speed_mps), chart.crosswind_mps)
    usable = np.flatnonzero(slow <= fast + 1e-9)
    time_s = chart.time_s(usable, chart.length_m[usable], fast[usable])
    size = len(chart.index)
    return csr_array((time_s, (chart.start[usable], chart.end[usable])), shape=(size, size))
