"""A ledger that holds facts as well as plans, and so judges only what still lies ahead."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from airspace.closures import Span
from airspace.network import NO_LEG
from airspace.timetable import TOLERANCE_S, Trajectory
from coordinator.ledger import Ledger
from coordinator.live.strip import Strip
from protocols.messages import Briefing, Deltas

_FEW_CHANGES = 256


class LiveLedger(Ledger):
    """Facts can have one flight pass another, which the timetable's sorted lists cannot express.

    So the order is checked here pair by pair: on every leg under way, and on all legs for as long
    as anything ahead has been entered unchecked.
    """

    def __init__(self, briefing: Briefing, strips: Mapping[int, Strip], now_s: float) -> None:
        super().__init__(briefing)
        self.now_s = now_s
        self.touched: dict[int, None] = {}
        """The flights entered or lifted since this was last cleared, in order."""
        self._strips = strips
        self._links = briefing.network.links
        self._on_leg: dict[int, dict[int, Span]] = defaultdict(dict)
        self._not_on_legs: dict[int, Trajectory] = {}
        """Most flights land before anyone asks who is on their legs."""
        self._unchecked: set[int] = set()

    def fits(self, trajectory: Trajectory) -> bool:
        passed = self._strips[trajectory.flight].passed(self.now_s)
        if passed == len(trajectory.nodes):
            return True
        ahead = trajectory
        if passed:
            ahead = ahead._replace(nodes=ahead.nodes[passed:], times=ahead.times[passed:])
        if fits := self.timetable.fits(ahead) and next(self.out_of_order(trajectory), None) is None:
            self._checked = trajectory, self.version
        return fits

    def impose(self, trajectory: Trajectory) -> None:
        self._forget_legs(trajectory.flight)
        super().impose(trajectory)
        reported_ahead = self._strips[trajectory.flight].reported_s > self.now_s
        if reported_ahead or (trajectory.entry_only and trajectory.times[-1] > self.now_s):
            self._unchecked.add(trajectory.flight)
        self._not_on_legs[trajectory.flight] = trajectory

    def lift(self, flight: int) -> Trajectory | None:
        self._forget_legs(flight)
        return super().lift(flight)

    def deltas_since(self, version: int | None) -> Deltas:
        """A host that is seldom asked may be further behind than the timetable is long."""
        longest = max(len(self.timetable.trajectories), _FEW_CHANGES)
        far_behind = version is not None and self.version - version > longest
        return super().deltas_since(None if far_behind else version)

    def out_of_order(self, trajectory: Trajectory) -> Iterator[int]:
        """The flights that it would overtake or meet, or be overtaken by, from now on."""
        flight = trajectory.flight
        passed = self._strips[flight].passed(self.now_s)
        if not self._unchecked:
            if not passed:
                return
            trajectory = trajectory._replace(nodes=trajectory.nodes[: passed + 1])
        for leg, low_s, high_s in self._legs(trajectory, max(passed - 1, 0)):
            for other, (at_low_s, at_high_s) in self._flights_on(leg).items():
                low, high = low_s - at_low_s, high_s - at_high_s
                swapped = low * high < 0 and min(abs(low), abs(high)) > TOLERANCE_S
                if swapped and other != flight and self._is_ahead(other, max(at_low_s, at_high_s)):
                    yield other

    def keeping_order(self, flight: int, tail: int, head: int, left_s: float) -> Span:
        """When a flight that left `tail` at that time may reach `head`, and pass nobody."""
        end, lo, hi = self._links[tail][head].leg_end, -math.inf, math.inf
        for other, times_s in self._flights_on(end // 2).items():
            near_s, far_s = times_s[end % 2], times_s[1 - end % 2]
            if other != flight and self._is_ahead(other, max(times_s)):
                if near_s < left_s - TOLERANCE_S:
                    lo = max(lo, far_s)
                elif near_s > left_s + TOLERANCE_S:
                    hi = min(hi, far_s)
        return lo, hi

    def _flights_on(self, leg: int) -> dict[int, Span]:
        for flight, trajectory in self._not_on_legs.items():
            for flown, low_s, high_s in self._legs(trajectory):
                self._on_leg[flown][flight] = low_s, high_s
        self._not_on_legs.clear()
        return self._on_leg.get(leg, {})

    def _is_ahead(self, flight: int, time_s: float) -> bool:
        return time_s > self._strips[flight].history_s(self.now_s)

    def _legs(self, trajectory: Trajectory, first: int = 0) -> Iterator[tuple[int, float, float]]:
        """Each leg, with the times at its even end and at its odd end."""
        nodes, times, links = trajectory.nodes, trajectory.times, self._links
        for k in range(first + 1, len(nodes)):
            if (end := links[nodes[k - 1]][nodes[k]].leg_end) != NO_LEG:
                yield end // 2, times[k - 1 + end % 2], times[k - end % 2]

    def _forget_legs(self, flight: int) -> None:
        self.touched[flight] = None
        self._unchecked.discard(flight)
        entered = self.timetable.trajectories.get(flight)
        if self._not_on_legs.pop(flight, None) is None and entered is not None:
            for leg, _, _ in self._legs(entered):
                self._on_leg[leg].pop(flight, None)
