"""The baseline: Bae's Algorithm 3 as printed.

In every round, every waiting flight finds its five shortest routes by Yen's algorithm and solves an
LP for each, to pass every waypoint behind the last flight there. The first to arrive is planned.
"""

import math
from itertools import islice, pairwise

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from benchmarks.graphs import route_graph
from protocols.scenario import Flight, Scenario

ROUTES = 5


def arrivals_s(scenario: Scenario) -> dict[str, float]:
    graph, waiting = route_graph(scenario), list(scenario.flights)
    free_from_s: dict[str, float] = {}
    arrivals = {}
    while waiting:
        bids = [
            (*_schedule(graph, flight, route, free_from_s), route, k)
            for k, flight in enumerate(waiting)
            for route in islice(
                nx.shortest_simple_paths(graph, flight.origin, flight.destinations[0], "length_m"),
                ROUTES,
            )
        ]
        arrival_s, _, times, route, k = min(bids)
        if arrival_s == math.inf:
            break
        arrivals[waiting.pop(k).id] = arrival_s
        for waypoint, time in zip(route, times, strict=True):
            free_from_s[waypoint] = time + scenario.separation.default_s
    return arrivals


def _schedule(
    graph: "nx.DiGraph[str]", flight: Flight, route: list[str], free_from_s: dict[str, float]
) -> tuple[float, float, list[float]]:
    """The variables are the departure and the time on each segment."""
    lengths_m = [graph.edges[ends]["length_m"] for ends in pairwise(route)]
    elapsed = np.tri(len(route))
    result = linprog(
        elapsed[-1],
        A_ub=-elapsed,
        b_ub=[-free_from_s.get(waypoint, flight.ready_s) for waypoint in route],
        bounds=[(flight.ready_s, flight.ready_s + flight.max_wait_s)]
        + [(length / flight.max_speed_mps, length / flight.min_speed_mps) for length in lengths_m],
    )
    if result.x is None:
        return math.inf, math.inf, []
    times = (elapsed @ result.x).tolist()
    return round(times[-1], 6), sum(lengths_m), times
