"""Where each flight of a scenario would be, moment by moment, on its fastest route."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from airspace.geometry import Floats, along, lat_lon, unit_vectors
from airspace.performance import Performance, Wind
from protocols.briefing import network_for
from protocols.scenario import Flight, Scenario

SAMPLES = 400


class Passage(NamedTuple):
    flight: Flight
    destination: str
    flying_s: float
    holding_s: float
    """The most that the stacks on the route allow."""
    lat: Floats
    """At the middle of each of `SAMPLES` equal shares of the flying time."""
    lon: Floats


def free_flow(scenario: Scenario) -> Iterator[Passage]:
    """In no particular order. A flight with no route is passed over, and so are closures."""
    network, wind = network_for(scenario), scenario.wind
    performance = Performance(network, Wind(wind.east_mps, wind.north_mps) if wind else Wind())
    nodes, edges = network.nodes, network.edges
    vectors = unit_vectors(nodes.lat, nodes.lon)
    stacks = {network.entries[w.id]: w.hold.max_s for w in scenario.waypoints if w.hold}

    def speeds(flight: Flight) -> tuple[float, float]:
        return flight.min_speed_mps, flight.max_speed_mps

    ordered = sorted(scenario.flights, key=lambda flight: (speeds(flight), flight.origin))
    for limits, alike in groupby(ordered, speeds):
        times_s, _ = performance.edge_times_s(*limits)
        usable = np.flatnonzero(np.isfinite(times_s))
        # Of a stack's two edges only the quicker is kept, since a sparse matrix would add them.
        usable = usable[np.argsort(times_s[usable], kind="stable")]
        ends, first = np.unique(
            np.array([edges.tail, edges.head], int)[:, usable], axis=1, return_index=True
        )
        graph = csr_array((times_s[usable[first]] + 1e-9, tuple(ends)), shape=(len(vectors),) * 2)
        for origin, flights in groupby(alike, lambda flight: flight.origin):
            [reached_s], [before] = dijkstra(
                graph, indices=[network.entries[origin]], return_predecessors=True
            )
            for flight in flights:
                _, destination = min((reached_s[network.exits[d]], d) for d in flight.destinations)
                route = [network.exits[destination]]
                if not np.isfinite(flying_s := float(reached_s[route[0]])):
                    continue
                while before[route[-1]] >= 0:
                    route.append(int(before[route[-1]]))
                route.reverse()
                holding_s = sum(stacks.get(node, 0.0) for node in route)
                lat, lon = _sampled(vectors[route], reached_s[route])
                yield Passage(flight, destination, flying_s, holding_s, lat, lon)


def _sampled(vectors: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    moments_s = (np.arange(SAMPLES) + 0.5) / SAMPLES * times_s[-1]
    progress = np.interp(moments_s, times_s, np.arange(len(times_s)))
    leg = progress.astype(int)
    return lat_lon(
        along(vectors[leg], vectors[np.minimum(leg + 1, len(vectors) - 1)], progress - leg)
    )
