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
        """Nearly all planning time is spent in this loop, so its commonest step is written out."""
        query, heap, slots, arcs = self._query, self._heap, self._slots, self._network.arcs
        goal, avoid, to_go = query.destination, query.avoid, query.to_go.time_s
        shortest_s, longest_s, stretch, _ = query.edge_times
        gate_times, leg_times, gap = slots.timetable.times, slots.timetable.leg_times, slots.even_s
        arrivals, tiring = self._arrivals, query.endurance_s < math.inf
        closures = slots.timetable.closures or None
        opens, closes = arrivals.starts, arrivals.ends
        max_extra_s = query.max_extra_s + EPSILON_S
        settled: dict[int, list[_Label]] = {}
        expanded = serial = 0
        greed, opening_greed, greedy_from = 0.0, 0.0, self._contained + GREEDY_LABELS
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
            if expanded == greedy_from and not greed:
                self._greed, opening_greed = (greed := GREED), GREED * self._fastest_s
                heap[:] = [(x[_BOUND] + greed * x[_TO_GO], *x[1:]) for x in (*heap, label)]
                heapify(heap)
                continue
            if label[_BOUND] >= opening_at + opening_greed:
                newest, opening_at = label, self._open_departures(opening_at)
                continue

            if label[_NODE] == _WAITING:
                bound, loss, order, left, _, _, label, arc = label
                bound -= greed * left
                _, loss_before, _, _, _, node, _, _, lo, hi, _, _, extra_s, departure = label
                if arc.leg_end != NO_LEG:
                    extra_s += loss - loss_before
                ways = [arc]
            else:
                bound, loss, order, left, _, node, parent, _, lo, hi, _, _, extra_s, departure = (
                    label
                )
                bound -= greed * left
                if node == goal:
                    if bound <= hi + EPSILON_S:
                        return self._corridor(label)
                    continue
                if node not in settled:
                    settled[node] = [label]
                elif self._outdone(label, settled[node], expanded):
                    continue
                expanded += 1
                if not expanded % 1000 and self._spent(expanded):
                    return None
                came_from, ways = parent[_NODE] if parent else -1, []
                for arc in arcs[node]:
                    head = arc.head
                    if head == came_from or (arc.dead_end and head != goal):
                        continue
                    slower = shortest_s[arc.edge] + to_go[head] - left
                    if slower <= 1e-9:
                        ways.append(arc)
                    elif extra_s + slower <= max_extra_s or arc.leg_end == NO_LEG:
                        # A slower way waits unexamined; most are never needed.
                        later = lo + slower + left
                        later = bound if later <= bound else arrivals.first_from(later)
                        if later < math.inf:
                            serial, later = serial + 1, later + greed * left
                            heappush(
                                heap,
                                (later, loss + slower, order, left, serial, _WAITING, label, arc),
                            )

            for arc in ways:
                head, end = arc.head, arc.leg_end
                if (head in settled and _has_visited(label, head)) or head in avoid:
                    continue
                shortest, longest, left = shortest_s[arc.edge], longest_s[arc.edge], to_go[head]
                near = leg_times[end] if gap and end != NO_LEG else None
                if closures and (node in closures.links or arc.gate in closures.gates):
                    near = None
                if near is not None:
                    k = count = len(near)
                    if count and near[-1] >= lo - EPSILON_S:
                        k = bisect_left(near, lo - EPSILON_S)
                if near is None or (k < count and near[k] <= hi + EPSILON_S):
                    reached = self._reach(label, arc, shortest, longest)
                else:
                    # `Slots.reach`, for one gap on the leg and one separation for everyone.
                    first, last, far = lo + shortest, hi + longest, leg_times[end ^ 1]
                    if k and far[k - 1] > first:
                        first = far[k - 1]
                    if k < count and far[k] < last:
                        last = far[k]
                    times, reached = gate_times[arc.gate], []
                    if times and times[-1] > first - gap:
                        for time in times[
                            bisect_right(times, first - gap) : bisect_left(
                                times, last + gap - EPSILON_S
                            )
                        ]:
                            if time - gap >= first - EPSILON_S:
                                reached.append((first, max(first, time - gap), lo, hi))
                            first = time + gap
                    if first <= last + EPSILON_S:
                        reached.append((first, last if last > first else first, lo, hi))
                for first, last, enter_lo, enter_hi in reached:
                    latest = departure
                    if tiring:
                        deadline = departure + query.endurance_s - left
                        flown = self._fastest_s + loss - left
                        if (
                            first > deadline + EPSILON_S
                            or flown + left > query.endurance_s + EPSILON_S
                        ):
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
                    serial, later = serial + 1, later + greed * left
                    child = (later, loss, order, left, serial, head, label, arc, first, last,
                             enter_lo, enter_hi, extra_s, latest)  # fmt: skip
                    if newest is None:
                        newest = child
                    else:
                        heappush(heap, child)

    def _reach(self, label: _Label, arc: Arc, shortest: float, longest: float) -> list[Reach]:
        slots = self._slots
        if arc.leg_end == NO_LEG and arc.head == self._query.destination:
            if shortest > 0:
                return []  # A flight that has arrived does not hold.
            longest = 0.0
        if arc.leg_end == NO_LEG and label[_PARENT] is None:
            slots = self._at_origin
        return slots.reach(label[_NODE], arc, label[_LO], label[_HI], shortest, longest)

    def _spent(self, expanded: int) -> bool:
        route = self._query.to_go.route_from(self._query.origin)
        self.gave_up = expanded >= MAX_LABELS + 20 * len(route)
        return self.gave_up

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

    def _outdone(self, label: _Label, rivals: list[_Label], expanded: int) -> bool:
        """Whether a label adds too little to those at its node. If not, it joins them."""
        if expanded >= self._exhaustive:
            lo, rested = label[_LO] + EPSILON_S, -math.inf
            hi = label[_HI] - (EPSILON_S if expanded < self._contained else self._slots.widest_s)
            if hi < label[_LO]:
                hi = label[_LO]
            if (
                self._query.endurance_s
                < label[_BOUND] + self._slots.widest_s - self._query.departure[0]
            ):
                rested = label[_LAST_DEPARTURE] - EPSILON_S
            for rival in rivals:
                if rival[_LO] <= lo and rival[_HI] >= hi and rival[_LAST_DEPARTURE] >= rested:
                    return True
        rivals.append(label)
        return False

    def _corridor(self, goal: _Label) -> Corridor:
        times = self._query.edge_times
        arrival = min(max(goal[_BOUND], goal[_LO]), goal[_HI])
        labels = [goal]
        while parent := labels[-1][_PARENT]:
            labels.append(parent)
        labels.reverse()
        edges = [label[_ARC].edge for label in labels[1:]]
        corridor = Corridor(
            [label[_NODE] for label in labels],
            [label[_ENTER_LO] for label in labels[1:]] + [arrival],
            [label[_ENTER_HI] for label in labels[1:]] + [goal[_HI]],
            [times.shortest_s[edge] for edge in edges],
            [times.longest_s[edge] for edge in edges],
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


def _has_visited(label: _Label | None, node: int) -> bool:
    while label is not None:
        if label[_NODE] == node:
            return True
        label = label[_PARENT]
    return False
