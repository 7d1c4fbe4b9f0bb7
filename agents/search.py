"""The flight-time shortest path through the free windows of the timetable.

A label is a node with an interval of times at which the flight can be there. Labels are taken in
order of the earliest arrival that they could still lead to, so the first at the destination wins.
Ties go to the quicker route, then to the later departure, then to the label nearest the goal.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from heapq import heapify, heappop, heappush, heappushpop
from typing import Any, NamedTuple

from agents.slots import Reach, Slots
from agents.tables import EdgeTimes, ToGo
from airspace.closures import Span
from airspace.network import NO_LEG, Arc
from airspace.timetable import EPSILON_S

SMALL_NETWORK_NODES = 100
EXHAUSTIVE_LABELS = 200
"""On a small network nothing is pruned until this many labels have been expanded."""
CONTAINMENT_LABELS = 700, 20
"""Until here, on a small and a large one, only labels inside another go; then near ones too."""
GREEDY_LABELS = 250
"""After this many more, labels nearer the goal go first, as if the way on were `GREED` longer."""
GREED = 0.03
"""It may then miss an arrival that is sooner by up to this share of the flying time."""
MAX_LABELS = 4000
"""A search gives up after this many labels, plus a few for each node of its route."""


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
    length_m: float = 0.0


# Labels are plain tuples and their own heap entries: making an object would double their cost.
_Label = tuple[Any, ...]
(
    _BOUND,  # The earliest arrival that the label could lead to, plus the greed for its time to go.
    _LOSS,  # Time beyond the fastest route's, at full speed and with the shortest holds.
    _ORDER,  # Minus the start of its departure window.
    _TO_GO,
    _SERIAL,
    _NODE,  # _WAITING for a slower way out of the parent, which has not been examined yet.
    _PARENT,
    _ARC,
    _LO,
    _HI,
    _ENTER_LO,  # When the parent may be left.
    _ENTER_HI,
    _EXTRA,  # The part of the loss that is spent flying.
    _LAST_DEPARTURE,
) = range(14)
_WAITING = -1


class _Arrivals:
    """The destination's free windows, found as they are needed."""

    def __init__(self, slots: Slots, gate: int, allowed: Span) -> None:
        self._slots, self._gate = slots, gate
        self._known_to, self._last = allowed
        self.starts: list[float] = []
        self.ends: list[float] = []

    def first_from(self, time: float) -> float:
        while not self.ends or self.ends[-1] < time - EPSILON_S:
            start = self._slots.next_free(self._gate, self._known_to)
            if start > self._last + EPSILON_S or start == math.inf:
                return math.inf
            self._known_to = max(start, time) + 8 * self._slots.widest_s + 1
            for lo, hi in self._slots.windows(self._gate, start, min(self._known_to, self._last)):
                self.starts.append(lo)
                self.ends.append(hi)
        start = self.starts[bisect_left(self.ends, time - EPSILON_S)]
        return start if start > time else time


class Search:
    def __init__(self, slots: Slots, query: Query) -> None:
        self.gave_up = False
        self._slots, self._query = slots, query
        self._at_origin = slots
        if slots.behind and query.anywhere_at_origin:
            self._at_origin = Slots(slots.timetable, slots.category)
        self._network = network = slots.timetable.network
        self._fastest_s = query.to_go.time_s[query.origin]
        soonest = max(query.arrival[0], query.departure[0] + self._fastest_s)
        goal_gate = network.nodes.gate[query.destination]
        self._arrivals = _Arrivals(slots, goal_gate, (soonest, query.arrival[1]))
        large = len(network.arcs) > SMALL_NETWORK_NODES
        self._exhaustive, self._contained = (
            EXHAUSTIVE_LABELS * (not large),
            CONTAINMENT_LABELS[large],
        )
        self._heap: list[_Label] = []
        self._greed = 0.0
        self._next_departure_s = query.departure[0]

    def run(self) -> Corridor | None:
        """Half of all planning time is spent in this loop, so its common steps are written out."""
        query, heap, timetable = self._query, self._heap, self._slots.timetable
        goal, avoid, to_go = query.destination, query.avoid, query.to_go.time_s
        shortest_s, longest_s, stretch, _ = query.edge_times
        exits, gap, closures = timetable.exits, self._slots.even_s, timetable.closures or None
        arrivals, tiring = self._arrivals, query.endurance_s < math.inf
        opens, closes = arrivals.starts, arrivals.ends
        max_extra_s = query.max_extra_s + EPSILON_S
        settled: dict[int, list[_Label]] = {}
        expanded = serial = 0
        greed, review_at, margin = 0.0, 0, -math.inf
        opening_at = self._open_departures(-math.inf)
        newest: _Label | None = None  # Often the next to be taken, and then it skips the heap.
        while True:
            if newest is not None:
                label, newest = heappushpop(heap, newest), None
            elif heap:
                label = heappop(heap)
            elif opening_at < math.inf:
                opening_at = self._open_departures(opening_at)
                continue
            else:
                return None
            if expanded == review_at:
                heappush(heap, label)
                review_at, margin, greed = self._review(expanded)
                if self.gave_up:
                    return None
                continue
            bound = label[0]
            if bound >= opening_at and bound >= opening_at + greed * self._fastest_s:
                newest, opening_at = label, self._open_departures(opening_at)
                continue

            if label[_NODE] == _WAITING:
                _, loss, order, left, _, _, label, way = label
                _, loss_before, _, _, _, node, _, _, lo, hi, _, _, extra_s, departure = label
                if greed:
                    bound -= greed * left
                if way[1] is not None:
                    extra_s += loss - loss_before
            else:
                _, loss, order, left, _, node, parent, _, lo, hi, _, _, extra_s, departure = label
                if greed:
                    bound -= greed * left
                if node == goal:
                    if bound <= hi + EPSILON_S:
                        return self._corridor(label)
                    continue
                if node not in settled:
                    settled[node] = [label]
                elif not self._joins(label, settled[node], margin):
                    continue
                expanded += 1
                came_from, way = parent[_NODE] if parent else -1, None
                for head, edge, other in exits[node]:
                    if head == came_from:
                        continue
                    slower = shortest_s[edge] + to_go[head] - left
                    if slower <= 1e-9:
                        if way is None:
                            way = other
                            continue
                        slower = 0.0
                    elif (other[0].dead_end and head != goal) or (
                        extra_s + slower > max_extra_s and other[1] is not None
                    ):
                        continue
                    # Every other way waits unexamined; most are never needed.
                    later = lo + slower + left
                    if later <= bound:
                        later = bound
                    elif later >= closes[-1]:
                        if (later := arrivals.first_from(later)) == math.inf:
                            continue
                    elif (opened := opens[bisect_left(closes, later - EPSILON_S)]) > later:
                        later = opened
                    if greed:
                        later += greed * left
                    serial += 1
                    heappush(
                        heap, (later, loss + slower, order, left, serial, _WAITING, label, other)
                    )
                if way is None:
                    continue

            arc, near, far, times, _ = way
            head, edge = arc.head, arc.edge
            if avoid and head in avoid:
                continue
            shortest, left = shortest_s[edge], to_go[head]
            first, last = lo + shortest, hi + longest_s[edge]
            plain = gap and near is not None
            if closures and (node in closures.links or arc.gate in closures.gates):
                plain = False
            # `Slots.reach`, for one gap on the leg and one separation for everyone.
            if near and plain:
                if near[-1] < lo - EPSILON_S:
                    if far[-1] > first:
                        first = far[-1]
                else:
                    k = bisect_left(near, lo - EPSILON_S)
                    plain = near[k] > hi + EPSILON_S
                    if k and far[k - 1] > first:
                        first = far[k - 1]
                    if far[k] < last:
                        last = far[k]
            if not plain:
                reached = self._reach(label, arc, shortest, longest_s[edge])
            else:
                reached = []
                if times and times[-1] > first - gap:
                    k, count, until = bisect_right(times, first - gap), len(times), last - EPSILON_S
                    while k < count and (taken := times[k] - gap) < until:
                        if taken >= first - EPSILON_S:
                            reached.append((first, taken if taken > first else first, lo, hi))
                        first = times[k] + gap
                        k += 1
                if first <= last + EPSILON_S:
                    reached.append((first, last if last > first else first, lo, hi))
            rivals = None if tiring else settled.get(head)
            for first, last, enter_lo, enter_hi in reached:
                latest = departure
                if rivals:
                    # What `_joins` would say later, for the price of no label.
                    rival, needed = rivals[-1], last - margin
                    if rival[_LO] <= first + EPSILON_S and first <= rival[_HI] >= needed:
                        continue
                elif tiring:
                    deadline = departure + query.endurance_s - left
                    flown = self._fastest_s + loss - left
                    if first > deadline + EPSILON_S or flown + left > query.endurance_s + EPSILON_S:
                        continue
                    last = max(min(last, deadline), first)
                    latest = min(departure, enter_hi + shortest - flown, last - flown)
                later = first + left
                if later <= bound + 1e-9:
                    later = bound
                elif later >= closes[-1]:
                    later = arrivals.first_from(later)
                elif (opened := opens[bisect_left(closes, later - EPSILON_S)]) > later:
                    later = opened
                # Drop it if even the slowest way on would be too early for that arrival.
                if later - last > left and (
                    later == math.inf
                    or later - last > (left + max_extra_s - extra_s) * stretch + EPSILON_S
                ):
                    continue
                if greed:
                    later += greed * left
                serial += 1
                child = (later, loss, order, left, serial, head, label, arc, first, last,
                         enter_lo, enter_hi, extra_s, latest)  # fmt: skip
                if newest is None:
                    newest = child
                else:
                    heappush(heap, child)

    def _review(self, expanded: int) -> tuple[int, float, float]:
        """Prunes harder as the search grows.

        Returns when to review again, how far a label must reach beyond its rivals, and the greed.
        """
        if expanded >= MAX_LABELS:
            route = self._query.to_go.route_from(self._query.origin)
            self.gave_up = expanded >= MAX_LABELS + 20 * len(route)
        greedy_from = self._contained + GREEDY_LABELS
        if expanded == greedy_from:
            self._greed = GREED
            self._heap[:] = [(x[_BOUND] + GREED * x[_TO_GO], *x[1:]) for x in self._heap]
            heapify(self._heap)
        margin_s = EPSILON_S if expanded < self._contained else self._slots.widest_s
        stages = self._exhaustive, self._contained, greedy_from, expanded // 1000 * 1000 + 1000
        return (
            min(stage for stage in stages if stage > expanded),
            margin_s if expanded >= self._exhaustive else -math.inf,
            self._greed,
        )

    def _reach(self, label: _Label, arc: Arc, shortest: float, longest: float) -> list[Reach]:
        slots = self._slots
        if arc.leg_end == NO_LEG and arc.head == self._query.destination:
            if shortest > 0:
                return []  # A flight that has arrived does not hold.
            longest = 0.0
        if arc.leg_end == NO_LEG and label[_PARENT] is None:
            slots = self._at_origin
        return slots.reach(label[_NODE], arc, label[_LO], label[_HI], shortest, longest)

    def _open_departures(self, arrival: float) -> float:
        """Queues every departure that could make `arrival`; returns the next arrival in reach."""
        query, slots = self._query, self._at_origin
        gate, last = self._network.nodes.gate[query.origin], query.departure[1]
        while (start := slots.next_free(gate, self._next_departure_s)) <= last + EPSILON_S:
            self._next_departure_s = start
            bound = self._arrivals.first_from(start + self._fastest_s)
            if bound > arrival + 2 * EPSILON_S or bound == math.inf:
                return bound - EPSILON_S
            lo, hi = _whole_window(slots, gate, start, last)
            self._next_departure_s = hi + 4 * EPSILON_S
            rank = bound + self._greed * self._fastest_s, 0.0, -lo, self._fastest_s, 0
            heappush(self._heap, (*rank, query.origin, None, None, lo, hi, lo, hi, 0.0, hi))
        return math.inf

    def _joins(self, label: _Label, rivals: list[_Label], margin_s: float) -> bool:
        """Adds a label to those at its node, unless it offers too little more or flies a loop."""
        lo, hi, rested = label[_LO], label[_HI] - margin_s, -math.inf
        if hi < lo:
            hi = lo
        if (
            self._query.endurance_s
            < label[_BOUND] + self._slots.widest_s - self._query.departure[0]
        ):
            rested = label[_LAST_DEPARTURE] - EPSILON_S
        soonest, lo = lo, lo + EPSILON_S
        for rival in rivals:
            if rival[_LO] <= lo:
                if rival[_HI] >= hi and rival[_LAST_DEPARTURE] >= rested:
                    return False
                if rival[_LO] < soonest:
                    soonest = rival[_LO]
        # Times rise along a route, so an earlier visit cannot lie before the soonest rival.
        node, before = label[_NODE], label[_PARENT]
        while before is not None and before[_LO] >= soonest:
            if before[_NODE] == node:
                return False
            before = before[_PARENT]
        rivals.append(label)
        return True

    def _corridor(self, goal: _Label) -> Corridor:
        times = self._query.edge_times
        arrival = min(max(goal[_BOUND], goal[_LO]), goal[_HI])
        labels = [goal]
        while parent := labels[-1][_PARENT]:
            labels.append(parent)
        labels.reverse()
        arcs = [label[_ARC] for label in labels[1:]]
        edges = [arc.edge for arc in arcs]
        corridor = Corridor(
            [label[_NODE] for label in labels],
            [label[_ENTER_LO] for label in labels[1:]] + [arrival],
            [label[_ENTER_HI] for label in labels[1:]] + [goal[_HI]],
            [times.shortest_s[edge] for edge in edges],
            [times.longest_s[edge] for edge in edges],
            sum([arc.length_m for arc in arcs]),
        )
        if edges and goal[_ARC].leg_end == NO_LEG:
            corridor.longest_s[-1] = 0.0  # A flight that has arrived does not hold.
        return corridor


def _whole_window(slots: Slots, gate: int, start: float, last: float) -> Span:
    reach = 8 * slots.widest_s + 1
    while True:
        window = slots.windows(gate, start, max(start, min(last, start + reach)))[0]
        if window[1] < start + reach or window[1] >= last:
            return window
        reach *= 8
