"""The flight-time shortest path through the free windows of the timetable.

Labels are taken in order of the earliest arrival that they could still lead to, so the first at the
destination wins. Ties go to the quicker route, then to the later departure, then to the label
nearest the goal.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from heapq import heapify, heappop, heappush, heappushpop

from agents.labels import BOUND, HI, LO, LOSS, NODE, PARENT, TALLY, TO_GO, Label, corridor_to, joins
from agents.query import Corridor, Query
from agents.slots import Reach, Slots
from airspace.closures import Span
from airspace.network import NO_LEG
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
        self._heap: list[Label] = []
        self._greed = 0.0
        self._next_departure_s = query.departure[0]

    def run(self) -> Corridor | None:
        """A third of a run is spent in this loop, so its common steps are written out."""
        query, heap, timetable = self._query, self._heap, self._slots.timetable
        goal, to_go, max_extra_s = query.destination, query.to_go.time_s, query.max_extra_s
        shortest_s, longest_s, _, _ = query.edge_times
        onward, gap, epsilon = timetable.onward, self._slots.even_s, EPSILON_S
        arrivals, tiring = self._arrivals, query.endurance_s < math.inf
        special = tiring or not gap or bool(query.avoid or timetable.closures)
        tired_from = query.departure[0] + query.endurance_s - self._slots.widest_s
        settled: dict[int, list[Label]] = {}
        expanded = serial = 0
        review_at, margin, greed = self._review(0)
        opening_at = self._open_departures(-math.inf)
        opens, closes = arrivals.starts, arrivals.ends
        newest: Label | None = None  # Often the next to be taken, and then it skips the heap.
        while True:
            if newest:
                label = heappushpop(heap, newest)
                newest = None
            elif heap:
                label = heappop(heap)
            elif opening_at < math.inf:
                opening_at = self._open_departures(opening_at)
                continue
            else:
                return None
            bound, loss, order, left, _, node, lo, hi, way, parent, _, tally = label
            if bound >= opening_at and bound >= opening_at + greed * self._fastest_s:
                newest, opening_at = label, self._open_departures(opening_at)
                continue
            if greed:
                bound -= greed * left
            serial += 1

            # Choose the way on: the one that waited, or the fastest out of a new label's node.
            if node < 0:
                label = parent
                head, edge, near, far, times, _ = way
                if near is None:
                    tally = tally[0] + loss - label[LOSS], tally[1]
                elif loss - tally[0] > max_extra_s + epsilon and loss > label[LOSS]:
                    continue
            elif node == goal:
                if bound <= hi + epsilon:
                    return corridor_to(label, self._network.edges, query.edge_times)
                continue
            else:
                if node not in settled:
                    settled[node] = [label]
                elif not joins(label, settled[node], margin, label[BOUND] > tired_from):
                    continue
                expanded += 1
                if expanded == review_at:
                    review_at, margin, greed = self._review(expanded)
                    if self.gave_up:
                        return None
                ways, way = onward[way[1]] if way else timetable.exits[node], None
                for head, edge, other in ways:
                    slower = shortest_s[edge] + to_go[head] - left
                    if slower <= 1e-9:
                        if way is None:
                            way = other
                            continue
                        slower = 0.0
                    elif not onward[edge] and head != goal:
                        continue
                    # Every other way waits unexamined; most are never needed.
                    later = lo + slower + left
                    if later <= bound:
                        later = bound
                    elif later >= closes[0]:
                        if later >= closes[-1]:
                            if (later := arrivals.first_from(later)) == math.inf:
                                continue
                        elif (opened := opens[bisect_left(closes, later - epsilon)]) > later:
                            later = opened
                    if greed:
                        later += greed * left
                    heappush(heap, (later, loss + slower, order, left, serial, -1, lo, hi, other,
                                    label, None, tally))  # fmt: skip
                if way is None:
                    continue
                head, edge, near, far, times, _ = way

            # Find the free windows beyond it. Written out here is the case of `Slots.reach` with
            # one gap on the leg, and one separation for everyone.
            first = lo + shortest_s[edge]
            last = hi + longest_s[edge]
            reached: Sequence[Reach] | None = None
            if near is None or (special and not self._is_plain(label, head)):
                reached = self._reach(label, edge)
            elif near:
                if near[-1] < lo - epsilon:
                    if far[-1] > first:
                        first = far[-1]
                elif near[k := bisect_left(near, lo - epsilon)] <= hi + epsilon:
                    reached = self._reach(label, edge)
                else:
                    if k and far[k - 1] > first:
                        first = far[k - 1]
                    if far[k] < last:
                        last = far[k]
            if reached is None:
                if first > last + epsilon:
                    continue
                reached = free = []
                if times and times[-1] > first - gap:
                    k, count = bisect_right(times, first - gap), len(times)
                    while k < count and (until := times[k] - gap) < last - epsilon:
                        if until >= first - epsilon:
                            free.append((first, until if until > first else first, None))
                        first = times[k] + gap
                        k += 1
                if first < last:
                    free.append((first, last, None))
                elif first <= last + epsilon:
                    free.append((first, first, None))

            # Make a label of each.
            left = to_go[head]
            for first, last, entered in reached:
                if tiring:
                    last, tally = self._rested(label, edge, loss, tally[0], (first, last, entered))
                    if last < first:
                        continue
                elif head in settled:
                    # What `joins` would say later, for the price of no label.
                    rival = settled[head][-1]
                    if last - margin <= rival[HI] >= first and rival[LO] <= first + epsilon:
                        continue
                later = first + left
                if later <= bound + 1e-9:
                    later = bound
                elif later >= closes[-1]:
                    later = arrivals.first_from(later)
                elif (opened := opens[bisect_left(closes, later - epsilon)]) > later:
                    later = opened
                if later - last > left and self._too_early(later - last, left, loss - tally[0]):
                    continue
                if greed:
                    later += greed * left
                if newest:
                    heappush(heap, newest)
                newest = (later, loss, order, left, serial, head, first, last, way, label,
                          entered, tally)  # fmt: skip

    def _is_plain(self, label: Label, head: int) -> bool:
        closures = self._slots.timetable.closures
        closed = label[NODE] in closures.links or self._network.nodes.gate[head] in closures.gates
        return bool(self._slots.even_s) and not closed and head not in self._query.avoid

    def _too_early(self, needed_s: float, left_s: float, extra_s: float) -> bool:
        """Whether even the slowest way on would take less than the time until the arrival."""
        query = self._query
        longest_s = (left_s + query.max_extra_s + EPSILON_S - extra_s) * query.edge_times.stretch
        return needed_s == math.inf or needed_s > longest_s + EPSILON_S

    def _rested(
        self, parent: Label, edge: int, loss: float, held_s: float, window: Reach
    ) -> tuple[float, tuple[float, float]]:
        """How much of a window beyond the edge the endurance allows, and the tally for it."""
        query, departure, (first, last, entered) = self._query, parent[TALLY][1], window
        left = query.to_go.time_s[self._network.edges.head[edge]]
        deadline, flown = departure + query.endurance_s - left, self._fastest_s + loss - left
        if first > deadline + EPSILON_S or flown + left > query.endurance_s + EPSILON_S:
            return -math.inf, (held_s, departure)
        last = max(min(last, deadline), first)
        passed = (entered[1] if entered else parent[HI]) + query.edge_times.shortest_s[edge]
        return last, (held_s, min(departure, passed - flown, last - flown))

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
            self._heap[:] = [(x[BOUND] + GREED * x[TO_GO], *x[1:]) for x in self._heap]
            heapify(self._heap)
        margin_s = EPSILON_S if expanded < self._contained else self._slots.widest_s
        stages = self._exhaustive, self._contained, greedy_from, expanded // 1000 * 1000 + 1000
        return (
            min(stage for stage in stages if stage > expanded),
            margin_s if expanded >= self._exhaustive else -math.inf,
            self._greed,
        )

    def _reach(self, label: Label, edge: int) -> list[Reach]:
        slots, query, arc = self._slots, self._query, self._network.by_edge[edge]
        shortest, longest = query.edge_times.shortest_s[edge], query.edge_times.longest_s[edge]
        if arc.head in query.avoid:
            return []
        if arc.leg_end == NO_LEG and arc.head == query.destination:
            if shortest > 0:
                return []  # A flight that has arrived does not hold.
            longest = 0.0
        if arc.leg_end == NO_LEG and label[PARENT] is None:
            slots = self._at_origin
        return slots.reach(label[NODE], arc, label[LO], label[HI], shortest, longest)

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
            heappush(self._heap, (*rank, query.origin, lo, hi, None, None, None, (0.0, hi)))
        return math.inf


def _whole_window(slots: Slots, gate: int, start: float, last: float) -> Span:
    reach = 8 * slots.widest_s + 1
    while True:
        window = slots.windows(gate, start, max(start, min(last, start + reach)))[0]
        if window[1] < start + reach or window[1] >= last:
            return window
        reach *= 8
