"""Edge times and time-to-go tables, shared by the agents of one actor within a memory budget."""

import math
from array import array
from collections.abc import Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from agents.chains import Chains, Routes
from airspace.geometry import Floats
from airspace.network import NO_LEG, Network
from airspace.performance import Performance, Wind

BUDGET_BYTES = 256 * 2**20
"""Past this the least recently used tables are dropped, and worked out again when needed."""

_PLAIN_PYTHON_NODES = 200
"""Up to here scipy gains nothing, and importing it would double an actor's start."""
_CHAINED_NODES = 2000
"""From here on, a network that is mostly crossing points is searched by its waypoints alone."""
_CHAINED_PROFILES = 4


class EdgeTimes(NamedTuple):
    shortest_s: Sequence[float]
    longest_s: Sequence[float]
    stretch: float
    """The greatest ratio of longest to shortest; infinite where a flight can hold."""
    by_head_s: Floats
    """The shortest times as the values of the reversed graph's sparse rows."""


class ToGo(NamedTuple):
    """For each node, the least time to one destination and the next node on that way."""

    time_s: Sequence[float]
    next_node: Sequence[int]

    def route_from(self, node: int) -> list[int]:
        route, next_node = [node], self.next_node
        while (node := next_node[node]) >= 0:
            route.append(node)
        return route


class Tables:
    def __init__(self, network: Network, wind: Wind, budget_bytes: int = BUDGET_BYTES) -> None:
        self._performance = Performance(network, wind)
        self._size = size = len(network.nodes.name)
        edges = network.edges
        self._flown = np.array(edges.leg_end, dtype=int) != NO_LEG
        quickest = np.array([arc.edge for links in network.links for arc in links.values()], int)
        heads = np.array(edges.head, dtype=np.int32)[quickest]
        self._by_head = quickest[np.argsort(heads, kind="stable")]
        self._tails = np.array(edges.tail, dtype=np.int32)[self._by_head]
        self._row_starts = np.searchsorted(np.sort(heads), np.arange(size + 1)).astype(np.int32)
        self._graph: Any = None
        profiles = budget_bytes // 4 // (72 * len(edges.tail) + 2000)
        destinations = budget_bytes * 3 // 4 // (12 * size + 1000)
        self._chains: Chains | None = None
        if size > max(2 * len(network.entries), _CHAINED_NODES):
            # Most of the budget then goes to the far smaller tables of the waypoints alone.
            self._chains, destinations = Chains(network), destinations // 8
            self._kept = budget_bytes * 3 // 4 // _CHAINED_PROFILES // (12 * len(network.entries))
        self._routes = lru_cache(_CHAINED_PROFILES)(self._chained_routes)
        self.edge_times = lru_cache(max(profiles, 1))(self._edge_times)
        self.to_go = lru_cache(max(destinations, 1))(self._to_go)

    def _edge_times(self, min_speed_mps: float, max_speed_mps: float) -> EdgeTimes:
        shortest, longest = self._performance.edge_times_s(min_speed_mps, max_speed_mps)
        timed = self._flown & np.isfinite(shortest) & (shortest > 0)
        stretch = float(np.max(longest[timed] / shortest[timed], initial=1.0))
        if longest[~self._flown].any():
            stretch = np.inf
        return EdgeTimes(shortest.tolist(), longest.tolist(), stretch, shortest[self._by_head])

    def _chained_routes(self, min_speed_mps: float, max_speed_mps: float) -> Routes:
        assert self._chains is not None
        shortest_s, _ = self._performance.edge_times_s(min_speed_mps, max_speed_mps)
        return self._chains.routes(shortest_s, self._kept)

    def _to_go(self, min_speed_mps: float, max_speed_mps: float, destination: int) -> ToGo:
        if self._chains is not None:
            least_s, onward = self._routes(min_speed_mps, max_speed_mps)(destination)
            return ToGo(array("d", least_s.tobytes()), array("i", onward.tobytes()))
        times = self.edge_times(min_speed_mps, max_speed_mps)
        if self._size <= _PLAIN_PYTHON_NODES:
            return self._plain_dijkstra(times.by_head_s.tolist(), destination)
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        if self._graph is None:
            shape = self._size, self._size
            self._graph = csr_array((times.by_head_s, self._tails, self._row_starts), shape=shape)
        graph = self._graph
        graph.data = times.by_head_s
        time_s, next_node = dijkstra(graph, indices=[destination], return_predecessors=True)
        return ToGo(array("d", time_s.tobytes()), array("i", next_node.astype("i").tobytes()))

    def _plain_dijkstra(self, by_head_s: list[float], destination: int) -> ToGo:
        tails, starts = self._tails.tolist(), self._row_starts.tolist()
        time_s, next_node = [math.inf] * self._size, [-1] * self._size
        time_s[destination] = 0.0
        heap = [(0.0, destination)]
        while heap:
            reached_s, head = heappop(heap)
            if reached_s > time_s[head]:
                continue
            for k in range(starts[head], starts[head + 1]):
                if (via_s := reached_s + by_head_s[k]) < time_s[tails[k]]:
                    time_s[tails[k]], next_node[tails[k]] = via_s, head
                    heappush(heap, (via_s, tails[k]))
        return ToGo(array("d", time_s), array("i", next_node))
