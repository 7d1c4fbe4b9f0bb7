"""What a flight can still do, given where it is, the wind and the closures."""

import math
from functools import lru_cache

from airspace.acceleration import legs_of, too_abrupt
from airspace.closures import Span
from airspace.network import NO_LEG
from airspace.performance import Performance
from airspace.timetable import TOLERANCE_S, Trajectory
from coordinator.live.strip import Strip
from protocols.messages import Briefing


class Envelope:
    def __init__(self, briefing: Briefing) -> None:
        self._network, self._closed = briefing.network, briefing.closures.links
        self._wind = briefing.wind
        self._edge_times_s = lru_cache(32)(
            Performance(briefing.network, briefing.wind).edge_times_s
        )

    def next_windows(self, strip: Strip, now_s: float) -> list[Span]:
        """When it can be at its next node, which on the ground is its origin."""
        mission, passed = strip.mission, strip.passed(now_s)
        if not passed:
            last_s = mission.ready_s + mission.max_wait_s
            first_s = mission.ready_s if mission.airborne else max(mission.ready_s, now_s)
            return [(min(first_s, last_s), last_s)] if first_s <= last_s + TOLERANCE_S else []
        tail, head = strip.expected.nodes[passed - 1 : passed + 1]
        left_s, (from_s, share) = strip.expected.times[passed - 1], strip.progress(now_s)
        windows = []
        for shortest_s, longest_s in self._durations_s(strip, tail, head):
            if self._network.links[tail][head].leg_end == NO_LEG:
                lo, hi = max(left_s + shortest_s, from_s), left_s + longest_s
            else:
                lo, hi = (from_s + (1 - share) * taken_s for taken_s in (shortest_s, longest_s))
            for closes_s, _ in self._closed.get(tail, {}).get(head, ()):
                if closes_s >= lo:
                    hi = min(hi, closes_s)
            if lo <= hi + TOLERANCE_S:
                windows.append((lo, max(lo, hi)))
        return windows

    def can_fly(self, strip: Strip, trajectory: Trajectory, now_s: float) -> bool:
        """Whether the rest of a trajectory is within the flight's own limits."""
        nodes, times, passed = trajectory.nodes, trajectory.times, strip.passed(now_s)
        if passed == len(nodes):
            return True
        if times[-1] - times[0] > strip.mission.endurance_s + TOLERANCE_S:
            return False
        if (limit_mps2 := strip.mission.max_acceleration_mps2) < math.inf:
            # A new wind changes the airspeeds that the same times need.
            legs = legs_of(nodes[passed:], self._network, self._wind)
            if too_abrupt(legs, times[passed:], limit_mps2) is not None:
                return False
        return within(times[passed], self.next_windows(strip, now_s)) and all(
            within(times[k] - times[k - 1], self._durations_s(strip, nodes[k - 1], nodes[k]))
            for k in range(passed + 1, len(nodes))
        )

    def caught(self, strip: Strip, trajectory: Trajectory, now_s: float) -> bool:
        """Whether the leg or stack that it is in is closed before it can be out."""
        if not 0 < (passed := strip.passed(now_s)) < len(trajectory.nodes):
            return False
        tail, head = trajectory.nodes[passed - 1 : passed + 1]
        from_s, due_s = max(now_s, trajectory.times[passed - 1]), trajectory.times[passed]
        return any(
            closes_s + TOLERANCE_S < due_s and from_s < opens_s - TOLERANCE_S
            for closes_s, opens_s in self._closed.get(tail, {}).get(head, ())
        )

    def _durations_s(self, strip: Strip, tail: int, head: int) -> list[Span]:
        """One span for a leg that can be flown. A stack has one to pass and one to hold."""
        shortest, longest = self._edge_times_s(strip.filed.min_speed_mps, strip.filed.max_speed_mps)
        edges = [arc.edge for arc in self._network.arcs[tail] if arc.head == head]
        return [(float(shortest[e]), float(longest[e])) for e in edges if shortest[e] < math.inf]


def within(time_s: float, spans: list[Span]) -> bool:
    return any(lo - TOLERANCE_S <= time_s <= hi + TOLERANCE_S for lo, hi in spans)
