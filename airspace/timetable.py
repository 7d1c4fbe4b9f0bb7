"""Who passes each gate when, and what that leaves free.

The coordinator holds the one true timetable, and every actor a mirror of it.
"""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from airspace.closures import Closures, Span
from airspace.network import NO_LEG, Arc, Network
from airspace.separation import SeparationTable

EPSILON_S = 1e-6
"""What rounding may take from a window when a flight is fitted into it."""

TOLERANCE_S = 2e-5
"""What a finished trajectory may lack. The verifier allows fifty times as much."""

CLOSED = -1
"""Stands for a closure among the flights that are in a trajectory's way."""


class Trajectory(NamedTuple):
    """A flight's time at each node of its route."""

    flight: int
    category: int
    nodes: list[int]
    times: list[float]
    entry_only: bool = False
    """Only the reserved entry of an airborne flight that has no route yet."""


Way = tuple[int, int, list[float] | None, list[float], list[float], list[int]]
"""An arc's head and edge, with its traffic at hand: the times at its leg's near end (None if it is
no leg) and far end, and the times and flights at the gate beyond."""


class Timetable:
    def __init__(self, network: Network, separation: SeparationTable, closures: Closures) -> None:
        self.network = network
        self.separation = separation
        self.closures = closures
        self.trajectories: dict[int, Trajectory] = {}
        self.times: list[list[float]] = [[] for _ in range(network.gate_count)]
        self.flights: list[list[int]] = [[] for _ in range(network.gate_count)]
        # Flights pass both ends of a leg in the same order, so the two sorted lists stay aligned.
        self.leg_times: list[list[float]] = [[] for _ in range(2 * network.leg_count)]
        self._spacings = separation.spacings
        self._categories: dict[int, int] = {}

    @cached_property
    def exits(self) -> list[list[tuple[int, int, Way]]]:
        """By node, each way out, with its head and edge."""
        return [
            [(arc.head, arc.edge, self._way(arc)) for arc in arcs] for arcs in self.network.arcs
        ]

    @cached_property
    def onward(self) -> list[list[tuple[int, int, Way]]]:
        """By edge, the exits from its head that do not lead straight back."""
        exits, edges = self.exits, self.network.edges
        return [
            [way for way in exits[head] if way[0] != tail]
            for tail, head in zip(edges.tail, edges.head, strict=True)
        ]

    @cached_property
    def _links(self) -> list[dict[int, Way]]:
        return [{head: way for head, _, way in reversed(exits)} for exits in self.exits]

    def _way(self, arc: Arc) -> Way:
        at_gate = self.times[arc.gate], self.flights[arc.gate]
        if arc.leg_end == NO_LEG:
            return arc.head, arc.edge, None, [], *at_gate
        ends = self.leg_times[arc.leg_end], self.leg_times[arc.leg_end ^ 1]
        return arc.head, arc.edge, *ends, *at_gate

    def add(self, trajectory: Trajectory) -> None:
        """Enters a trajectory, unchecked, in place of any that its flight already has."""
        flight, nodes = trajectory.flight, trajectory.nodes
        if flight in self.trajectories:
            self.remove(flight)
        self.trajectories[flight] = trajectory
        self._categories[flight] = trajectory.category
        links, gate = self._links, self.network.nodes.gate[nodes[0]]
        near, times, flights = None, self.times[gate], self.flights[gate]
        previous, left = -1, 0.0
        for node, time in zip(nodes, trajectory.times, strict=True):
            if previous >= 0:
                _, _, near, far, times, flights = links[previous][node]
            # Planning moves forward in time, so most entries go at or near the end.
            if times and time < times[-1]:
                position = bisect_right(times, time)
                times.insert(position, time)
                flights.insert(position, flight)
            else:
                times.append(time)
                flights.append(flight)
            if near and (left < near[-1] or time < far[-1]):
                insort(near, left)
                insort(far, time)
            elif near is not None:
                near.append(left)
                far.append(time)
            previous, left = node, time

    def remove(self, flight: int) -> Trajectory | None:
        trajectory = self.trajectories.pop(flight, None)
        if trajectory is None:
            return None
        del self._categories[flight]
        links, gate = self._links, self.network.nodes.gate[trajectory.nodes[0]]
        near, times, flights = None, self.times[gate], self.flights[gate]
        previous, left = -1, 0.0
        for node, time in zip(trajectory.nodes, trajectory.times, strict=True):
            if previous >= 0:
                _, _, near, far, times, flights = links[previous][node]
            position = flights.index(flight, bisect_left(times, time))
            del times[position], flights[position]
            if near is not None:
                del near[bisect_left(near, left)], far[bisect_left(far, time)]
            previous, left = node, time
        return trajectory

    @contextmanager
    def without(self, flight: int) -> Iterator[None]:
        """Hides a flight's own reservation while it looks for a new one."""
        own = self.remove(flight)
        try:
            yield
        finally:
            if own is not None:
                self.add(own)

    def windows(self, gate: int, category: int, lo: float, hi: float) -> list[Span]:
        """The parts of `[lo, hi]` in which a flight may pass the gate, in order."""
        spacing, times = self._spacings[category], self.times[gate]
        widest = spacing.widest_s
        free = []
        if spacing.uniform and widest and gate not in self.closures.gates:
            # The hot case: blocks of one size come in order, so nothing need be sorted.
            k = count = len(times)
            if count and times[-1] > lo - widest:
                k = bisect_right(times, lo - widest)
            while k < count and (start := times[k] - widest) < hi - EPSILON_S:
                if start >= lo - EPSILON_S:
                    free.append((lo, start if start > lo else lo))
                lo = times[k] + widest
                k += 1
            if lo <= hi + EPSILON_S:
                free.append((lo, hi if hi > lo else lo))
            return free
        flights, categories = self.flights[gate], self._categories
        leading, following = spacing.leading_s, spacing.following_s
        blocked = []
        for k in range(bisect_right(times, lo - widest), bisect_left(times, hi + widest)):
            other = categories[flights[k]]
            blocked.append((times[k] - leading[other], times[k] + following[other]))
        if gate in self.closures.gates:
            blocked += self.closures.gates[gate]
        # A table that breaks the triangle inequality leaves these out of order.
        blocked.sort()
        for start, end in blocked:
            if start >= hi - EPSILON_S:
                break
            if end <= lo or end <= start:
                continue
            if start >= lo - EPSILON_S:
                free.append((lo, start if start > lo else lo))
            lo = end
        if lo <= hi + EPSILON_S:
            free.append((lo, hi if hi > lo else lo))
        return free

    def next_free(self, gate: int, category: int, time: float) -> float:
        """The first moment from `time` on at which the gate may be passed; infinite if never."""
        spacing = self._spacings[category]
        widest = spacing.widest_s
        if spacing.uniform and widest and gate not in self.closures.gates:
            times = self.times[gate]
            for k in range(bisect_right(times, time - widest), len(times)):
                if times[k] - widest >= time - EPSILON_S:
                    break
                time = times[k] + widest
            return time
        reach = 4 * widest + 1
        while not (free := self.windows(gate, category, time, time + reach)):
            time += reach
            reach *= 2
            if reach > 1e11:
                return math.inf
        return free[0][0]

    def behind_all(self, gate: int, category: int) -> float:
        """The first moment at which a flight follows every planned flight at the gate."""
        following, widest = self._spacings[category].following_s, self._spacings[category].widest_s
        floor = -math.inf
        for time, flight in zip(
            reversed(self.times[gate]), reversed(self.flights[gate]), strict=True
        ):
            if time + widest <= floor:
                break
            other = self.trajectories[flight]
            if not other.entry_only:
                floor = max(floor, time + following[other.category])
        return floor

    def fits(self, trajectory: Trajectory) -> bool:
        return next(self.obstacles(trajectory), None) is None

    def obstacles(self, trajectory: Trajectory) -> Iterator[int]:
        """The flights that a trajectory conflicts with, some repeatedly, and `CLOSED`."""
        if trajectory.flight not in self.trajectories:
            return self._obstacles(trajectory)
        with self.without(trajectory.flight):
            return iter(list(self._obstacles(trajectory)))

    def passing(self, gate: int, lo: float, hi: float) -> list[int]:
        """The flights at the gate within `[lo, hi]`, in order."""
        times = self.times[gate]
        return self.flights[gate][bisect_left(times, lo) : bisect_right(times, hi)]

    def passings(self, gate: int, lo: float, hi: float) -> list[tuple[int, float]]:
        """As `passing`, with each flight's time."""
        times = self.times[gate]
        within = slice(bisect_left(times, lo), bisect_right(times, hi))
        return list(zip(self.flights[gate][within], times[within], strict=True))

    def _obstacles(self, trajectory: Trajectory) -> Iterator[int]:
        if self.closures and self._uses_closed(trajectory):
            yield CLOSED
        spacing = self._spacings[trajectory.category]
        leading, following = spacing.leading_s, spacing.following_s
        reach = spacing.widest_s - TOLERANCE_S
        links, gate = self._links, self.network.nodes.gate[trajectory.nodes[0]]
        near, times, flights = None, self.times[gate], self.flights[gate]
        previous, left = -1, 0.0
        for node, time in zip(trajectory.nodes, trajectory.times, strict=True):
            if previous >= 0:
                _, _, near, far, times, flights = links[previous][node]
            if times and times[-1] > time - reach:
                k = bisect_right(times, time - reach)
                while k < len(times) and times[k] < time + reach:
                    other, behind_s = self._categories[flights[k]], time - times[k]
                    if TOLERANCE_S - leading[other] < behind_s < following[other] - TOLERANCE_S:
                        yield flights[k]
                    k += 1
            if near and (near[-1] > left or far[-1] > time):
                for passed_s in _out_of_order(near, far, left, time):
                    yield from self._passing_at(node, passed_s)
            previous, left = node, time

    def _passing_at(self, node: int, time: float) -> Iterator[int]:
        """Who is at the node's place at that moment. Oncoming flights use a stack's exit."""
        yield from self.passing(self.network.nodes.gate[node], time, time)
        for arc in self.network.arcs[node]:
            if arc.leg_end == NO_LEG:
                yield from self.passing(arc.gate, time, time)

    def _uses_closed(self, trajectory: Trajectory) -> bool:
        previous, left = -1, 0.0
        for node, time in zip(trajectory.nodes, trajectory.times, strict=True):
            for start, end in self.closures.gates.get(self.network.nodes.gate[node], ()):
                if start + TOLERANCE_S < time < end - TOLERANCE_S:
                    return True
            for start, end in self.closures.links.get(previous, {}).get(node, ()):
                if start + TOLERANCE_S < time and left < end - TOLERANCE_S:
                    return True
            previous, left = node, time
        return False


def _out_of_order(near: list[float], far: list[float], left: float, reached: float) -> list[float]:
    """The times at a leg's far end of those who pass its two ends on different sides of us."""
    passed = []
    k = ahead = bisect_left(near, left - TOLERANCE_S)
    while k and far[k - 1] > reached + TOLERANCE_S:
        k -= 1
        passed.append(far[k])
    k = ahead
    while k < len(far) and far[k] < reached - TOLERANCE_S:
        if near[k] > left + TOLERANCE_S:
            passed.append(far[k])
        k += 1
    return passed
