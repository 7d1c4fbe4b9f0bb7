"""Times to go on a network that is mostly crossing points, as airways are.

No route turns at a crossing point, so Dijkstra's search need only visit the waypoints.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from airspace.geometry import Floats
from airspace.network import Network

Routes = Callable[[int], tuple[Floats, NDArray[np.int32]]]
"""For a destination: each node's least time to it, and the next node on that way, or -1."""


class Chains:
    """A *chain* is the edges from one waypoint's node to the next waypoint's."""

    def __init__(self, network: Network) -> None:
        named = np.array([name in network.entries for name in network.nodes.name])
        arcs = [(u, v, arc.edge) for u, out in enumerate(network.links) for v, arc in out.items()]
        tail, head, edge = np.array(arcs, dtype=np.intp).reshape(-1, 3).T
        self._named = np.flatnonzero(named)
        self._rank = np.cumsum(named) - 1
        inner = ~named[tail]
        self._onward, self._edge = np.full((2, len(named)), -1)
        self._onward[tail[inner]], self._edge[tail[inner]] = head[inner], edge[inner]
        # Crossing points by how many edges they are from their chain's end, nearest first.
        self._end, self._tiers = np.arange(len(named)), []
        done, waiting = named.copy(), np.flatnonzero(~named)
        while len(waiting):
            ready = done[self._onward[waiting]]
            tier, waiting = waiting[ready], waiting[~ready]
            self._end[tier], done[tier] = self._end[self._onward[tier]], True
            self._tiers.append(tier)
        self._end = self._rank[self._end]
        keys = self._end[head[~inner]] * len(self._named) + self._rank[tail[~inner]]
        order = np.argsort(keys)
        self._keys = keys[order]
        self._first_node, self._first_edge = head[~inner][order], edge[~inner][order]
        ends, tails = np.divmod(self._keys, len(self._named))
        order = np.argsort(keys := tails * len(self._named) + ends)
        self._keys_by_tail, self._first_node_by_tail = keys[order], self._first_node[order]

    def routes(self, edge_s: Floats, kept: int = 0) -> Routes:
        """The waypoints' part of the answer is remembered for `kept` destinations."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        size, rest_s = len(self._named), np.zeros(len(self._end))
        for tier in self._tiers:
            rest_s[tier] = edge_s[self._edge[tier]] + rest_s[self._onward[tier]]
        starts = np.searchsorted(self._keys, np.arange(size + 1) * size).astype(np.int32)
        chain_s = edge_s[self._first_edge] + rest_s[self._first_node]
        tails = (self._keys % size).astype(np.int32)
        backward = csr_array((chain_s, tails, starts), shape=(size, size))

        @lru_cache(kept)
        def between_waypoints(destination: int) -> tuple[Floats, NDArray[np.int32]]:
            times, ahead = dijkstra(
                backward, indices=[self._rank[destination]], return_predecessors=True
            )
            first_node, led = np.full(size, -1, np.int32), np.flatnonzero(ahead[0] >= 0)
            # Looked up by tail, so that the keys come in order and the search stays in the cache.
            chain = np.searchsorted(self._keys_by_tail, led * size + ahead[0][led])
            first_node[led] = self._first_node_by_tail[chain]
            return times[0], first_node

        def to(destination: int) -> tuple[Floats, NDArray[np.int32]]:
            times, first_node = between_waypoints(destination)
            time_s, next_node = rest_s + times.take(self._end), self._onward.astype(np.int32)
            next_node[self._named] = first_node
            next_node[time_s == np.inf] = -1
            return time_s, next_node

        return to
