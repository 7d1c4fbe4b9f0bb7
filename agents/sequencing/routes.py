"""A flight's candidate routes, fastest first."""

import math
from collections.abc import Iterator
from heapq import heappop, heappush, merge
from itertools import islice, pairwise

from agents.query import Query
from agents.tables import EdgeTimes
from airspace.network import NO_LEG, Network
from airspace.timetable import EPSILON_S
from protocols.sequencing import Route, Routes, RoutesRequest

_STEPS_PER_ROUTE = 400


def candidate_routes(request: RoutesRequest, network: Network, queries: list[Query]) -> Routes:
    walks = [_Walk(network, query, _STEPS_PER_ROUTE * (request.count + 1)) for query in queries]
    found = list(islice(merge(*(walk.routes() for walk in walks)), request.count + 1))
    unlisted_s = [time_s for time_s, _ in found[request.count :]] + [w.unseen_s for w in walks]
    listed = [nodes for _, nodes in found[: request.count] if nodes != request.also]
    if request.also is not None:
        listed.insert(0, request.also)
    return Routes(
        routes=[describe(nodes, network, queries[0].edge_times) for nodes in listed],
        unlisted_s=min(unlisted_s),
        beyond_detour_s=min(walk.beyond_detour_s for walk in walks),
    )


def describe(nodes: list[int], network: Network, times: EdgeTimes) -> Route:
    route = Route(nodes, [], [], {})
    for k, (tail, head) in enumerate(pairwise(nodes)):
        arcs = [arc for arc in network.arcs[tail] if arc.head == head]
        arrived = k == len(nodes) - 2 and arcs[0].leg_end == NO_LEG
        route.shortest_s.append(times.shortest_s[arcs[0].edge])
        route.longest_s.append(0.0 if arrived else times.longest_s[arcs[-1].edge])
        if len(arcs) > 1 and not arrived:
            route.least_holds_s[k] = times.shortest_s[arcs[-1].edge]
    return route


class _Walk:
    """Best-first through the simple paths to one destination."""

    def __init__(self, network: Network, query: Query, max_steps: int) -> None:
        self._network, self._query, self._max_steps = network, query, max_steps
        self.unseen_s = math.inf
        """No route that was passed over for want of steps is faster."""
        self.beyond_detour_s = math.inf

    def routes(self) -> Iterator[tuple[float, list[int]]]:
        query = self._query
        to_go, shortest_s = query.to_go.time_s, query.edge_times.shortest_s
        fastest_s = to_go[query.origin]
        heap = [(fastest_s, 0, [query.origin])]
        for _ in range(self._max_steps):
            if not heap or heap[0][0] > query.endurance_s + EPSILON_S:
                return
            time_s, depth, nodes = heappop(heap)
            if nodes[-1] == query.destination:
                yield time_s, nodes
                continue
            for head, arc in self._network.links[nodes[-1]].items():
                if head in nodes or head in query.avoid:
                    continue
                if arc.dead_end and head != query.destination:
                    continue
                loss_s = shortest_s[arc.edge] + to_go[head] - to_go[nodes[-1]]
                via_s = time_s + loss_s if loss_s > 1e-9 else time_s
                if via_s <= fastest_s + query.max_extra_s + EPSILON_S:
                    heappush(heap, (via_s, depth - 1, [*nodes, head]))
                else:
                    self.beyond_detour_s = min(self.beyond_detour_s, via_s)
        if heap:
            self.unseen_s = heap[0][0]
