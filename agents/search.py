"""The flight-time shortest path through the free windows of the timetable.

A label is a node with an interval of times at which the flight can be there. Labels are taken in
order of the earliest arrival that they could still lead to, so the first at the destination wins.
Ties go to the quicker route, then to the later departure, then to the label nearest the goal.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any, NamedTuple

from agents.slots import Slots
from agents.tables import EdgeTimes, ToGo
from airspace.closures import Span
from airspace.network import NO_LEG, Arc
from airspace.timetable import EPSILON_S

SMALL_NETWORK_NODES = 100
EXHAUSTIVE_LABELS = 3000
"""On a small network nothing is pruned until this many labels have been expanded."""
CONTAINMENT_LABELS = 150
"""Up to here a label is dropped only if it lies inside another; after it, if it nearly does."""
MAX_LABELS = 6000
"""A search gives up this many labels after pruning began, plus a few for each node of its route."""


class Query(NamedTuple):
    origin: int
    destination: int
    departure: Span
    edge_times: EdgeTimes
    to_go: ToGo
    max_extra_s: float
    """How much longer than the fastest route the route may take at full speed."""
    endurance_s: float = math.inf
    arrival: Span = (-math.inf, math.inf)
    anywhere_at_origin: bool = False
    """An airborne flight is at its origin already, so `behind` cannot apply there."""
    avoid: frozenset[int] = frozenset()


@dataclass(slots=True)
class Corridor:
    """A route with a window at each node. Any times within them that can be flown are safe."""

    nodes: list[int]
    earliest_s: list[float]
    latest_s: list[float]
    shortest_s: list[float]
    longest_s: list[float]


@dataclass(slots=True)
class _Label:
    node: int
    lo: float
    hi: float
    extra_s: float
    """Flying time beyond that of the fastest route."""
    least_s: float
    """The least time since departure, holds included."""
    last_departure_s: float
    parent: "_Label | None" = None
    edge: int = -1
    enter_lo: float = 0.0
    enter_hi: float = 0.0


class _Arrivals:
    """The destination's free windows, found as they are needed."""

    def __init__(self, slots: Slots, gate: int, allowed: Span) -> None:
        self._slots, self._gate = slots, gate
        self._known_to, self._last = allowed
        self._starts: list[float] = []
        self._ends: list[float] = []

    def first_from(self, time: float) -> float:
        while not self._ends or self._ends[-1] < time - EPSILON_S:
            start = self._slots.next_free(self._gate, self._known_to)
            if start > self._last + EPSILON_S or start == math.inf:
                return math.inf
            self._known_to = max(start, time) + 8 * self._slots.widest_s + 1
            for lo, hi in self._slots.windows(self._gate, start, self._known_to):
                self._starts.append(lo)
                self._ends.append(hi)
        start = self._starts[bisect_left(self._ends, time - EPSILON_S)]
        arrival = start if start > time else time
        return arrival if arrival <= self._last + EPSILON_S else math.inf


class Search:
    def __init__(self, slots: Slots, query: Query) -> None:
        self.gave_up = False
        self._slots, self._query = slots, query
        self._network = network = slots.timetable.network
        self._fastest_s = query.to_go.time_s[query.origin]
        soonest = max(query.arrival[0], query.departure[0] + self._fastest_s)
        goal_gate = network.nodes.gate[query.destination]
        self._arrivals = _Arrivals(slots, goal_gate, (soonest, query.arrival[1]))
        self._heap: list[tuple[float, float, float, float, int, _Label, Any]] = []
        self._pushed = 0
        self._next_departure_s = query.departure[0]

    def run(self) -> Corridor | None:
        query, heap, arcs = self._query, self._heap, self._network.arcs
        to_go, shortest_s = query.to_go.time_s, query.edge_times.shortest_s
        max_extra_s = query.max_extra_s + EPSILON_S
        exhaustive = EXHAUSTIVE_LABELS if len(arcs) <= SMALL_NETWORK_NODES else 0
        route_length = 0
        settled: dict[int, list[_Label]] = {}
        expanded = 0
        opening_at = self._open_departures(-math.inf)
        while True:
            if opening_at < math.inf and (not heap or heap[0][0] >= opening_at - EPSILON_S):
                opening_at = self._open_departures(opening_at)
                continue
            if not heap:
                return None
            arrival, cost, order, _, _, label, waiting_arc = heappop(heap)
            if waiting_arc is not None:
                self._follow(label, waiting_arc, arrival, cost, order)
                continue
            node = label.node
            if node == query.destination:
                if arrival <= label.hi + EPSILON_S:
                    return self._corridor(label, arrival)
                continue
            rivals = settled.get(node)
            if rivals is None:
                settled[node] = [label]
            elif expanded >= exhaustive and self._outdone(label, rivals, expanded - exhaustive):
                continue
            else:
                rivals.append(label)
            expanded += 1
            if expanded > exhaustive + MAX_LABELS:
                route_length = route_length or len(query.to_go.route_from(query.origin))
                if expanded > exhaustive + MAX_LABELS + 20 * route_length:
                    self.gave_up = True
                    return None
            came_from = label.parent.node if label.parent else -1
            for arc in arcs[node]:
                head = arc.head
                if head == came_from or head in query.avoid:
                    continue
                loss = shortest_s[arc.edge] + to_go[head] - to_go[node]
                if arc.leg_end != NO_LEG and not label.extra_s + loss <= max_extra_s:
                    continue
                if head in settled and _has_visited(label, head):
                    continue
                if loss <= 1e-9:
                    self._follow(label, arc, arrival, cost, order)
                    continue
                # A slower way waits unexamined; most are never needed.
                soonest = label.lo + loss + to_go[node]
                bound = arrival if soonest <= arrival else self._arrivals.first_from(soonest)
                if bound < math.inf:
                    self._pushed += 1
                    heappush(
                        heap, (bound, cost + loss, order, to_go[head], self._pushed, label, arc)
                    )

    def _open_departures(self, arrival: float) -> float:
        """Queues every departure that could make `arrival`; returns the next arrival in reach."""
        query, slots = self._query, self._slots
        if query.anywhere_at_origin:
            slots = Slots(slots.timetable, slots.category)
        gate, last = self._network.nodes.gate[query.origin], query.departure[1]
        while (start := slots.next_free(gate, self._next_departure_s)) <= last + EPSILON_S:
            bound = self._arrivals.first_from(start + self._fastest_s)
            if bound > arrival + EPSILON_S:
                return bound
            lo, hi = self._whole_window(slots, gate, start, last)
            self._next_departure_s = hi + 4 * EPSILON_S
            self._pushed += 1
            label = _Label(query.origin, lo, hi, 0.0, 0.0, hi)
            heappush(self._heap, (bound, 0.0, -lo, self._fastest_s, self._pushed, label, None))
        return math.inf

    @staticmethod
    def _whole_window(slots: Slots, gate: int, start: float, last: float) -> Span:
        reach = 16 * slots.widest_s + 1
        while True:
            window = slots.windows(gate, start, max(start, min(last, start + reach)))[0]
            if window[1] < start + reach or window[1] >= last:
                return window
            reach *= 8

    def _follow(self, label: _Label, arc: Arc, arrival: float, cost: float, order: float) -> None:
        """Queues a label for each window that can be reached over one edge."""
        query, slots = self._query, self._slots
        head, edge, leg_end, gate = arc
        times, to_go = query.edge_times, query.to_go.time_s
        shortest, longest, remaining = times.shortest_s[edge], times.longest_s[edge], to_go[head]
        extra_s = label.extra_s
        if leg_end != NO_LEG:
            extra_s += shortest + remaining - to_go[label.node]
        elif head == query.destination:
            if shortest > 0:
                return
            longest = 0.0
        least_s = label.least_s + shortest
        if least_s + remaining > query.endurance_s + EPSILON_S:
            return
        deadline = label.last_departure_s + query.endurance_s - remaining
        # The longest that the rest of the route could take.
        slowest = 0.0
        if head != query.destination:
            slowest = (remaining + query.max_extra_s - extra_s + EPSILON_S) * times.stretch
        anywhere = query.anywhere_at_origin and label.parent is None and leg_end == NO_LEG
        gate_times = slots.timetable.times[gate]
        plain = not slots.behind and gate not in slots.timetable.closures.gates
        for enter_lo, enter_hi, first, last in slots.passages(
            label.node, arc, label.lo, label.hi, shortest, longest
        ):
            if last > deadline:
                last = deadline
            if first > last + EPSILON_S:
                continue
            k = bisect_right(gate_times, first - slots.widest_s)
            if plain and (k == len(gate_times) or gate_times[k] >= last + slots.widest_s):
                windows = [(first, last if last > first else first)]
            elif anywhere:
                windows = slots.timetable.windows(gate, slots.category, first, last)
            else:
                windows = slots.windows(gate, first, last)
            for lo, hi in windows:
                bound = arrival
                if lo + remaining > arrival + 1e-9:
                    bound = self._arrivals.first_from(lo + remaining)
                if bound == math.inf or hi + slowest < bound - EPSILON_S:
                    continue
                latest = min(label.last_departure_s, enter_hi - label.least_s, hi - least_s)
                child = _Label(
                    head, lo, hi, extra_s, least_s, latest, label, edge, enter_lo, enter_hi
                )
                self._pushed += 1
                heappush(self._heap, (bound, cost, order, remaining, self._pushed, child, None))

    def _outdone(self, label: _Label, rivals: list[_Label], expanded: int) -> bool:
        lo, hi = label.lo + EPSILON_S, label.hi - EPSILON_S
        if expanded > CONTAINMENT_LABELS:
            reach = hi - self._slots.widest_s
            return any(r.lo <= lo and reach <= r.hi and label.lo <= r.hi for r in rivals)
        tiring = self._query.endurance_s < math.inf
        for rival in rivals:
            if rival.lo <= lo and hi <= rival.hi and rival.extra_s <= label.extra_s + EPSILON_S:
                rested = rival.last_departure_s >= label.last_departure_s - EPSILON_S
                if not tiring or (rested and rival.least_s <= label.least_s + EPSILON_S):
                    return True
        return False

    def _corridor(self, goal: _Label, arrival: float) -> Corridor:
        times = self._query.edge_times
        arrival = min(max(arrival, goal.lo), goal.hi)
        corridor = Corridor([goal.node], [arrival], [goal.hi], [], [])
        label = goal
        while (parent := label.parent) is not None:
            corridor.nodes.append(parent.node)
            corridor.earliest_s.append(label.enter_lo)
            corridor.latest_s.append(label.enter_hi)
            corridor.shortest_s.append(times.shortest_s[label.edge])
            landed = label is goal and self._network.edges.leg_end[label.edge] == NO_LEG
            corridor.longest_s.append(0.0 if landed else times.longest_s[label.edge])
            label = parent
        for column in (
            corridor.nodes,
            corridor.earliest_s,
            corridor.latest_s,
            corridor.shortest_s,
            corridor.longest_s,
        ):
            column.reverse()
        return corridor


def _has_visited(label: _Label | None, node: int) -> bool:
    while label is not None:
        if label.node == node:
            return True
        label = label.parent
    return False
