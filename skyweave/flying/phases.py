"""A planned route as the phases of an optimal control problem: its legs and its holds."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from airspace.orbit import Orbit
from airspace.places import Place, apart_m, bearing_rad, between, turn_rad
from airspace.units import KNOT_MPS
from protocols.plan import Stop
from protocols.scenario import Flight, Scenario

_SHORTEST_S = 5.0
"""A stop that follows another sooner than this is flown through as part of the next leg."""
_SHORTEST_ORBIT_S = 100.0
"""No jet turns a circle in less, so a shorter hold is spent on the next leg."""
_SPEED_ALLOWANCE_MPS = 10 * KNOT_MPS
"""A published speed counts as kept within 10 kt."""
_FINE_STEP_S, _COARSE_STEP_S, _FINE_FOR_S = 6.0, 60.0, 90.0


@dataclass(frozen=True)
class Phase:
    start: Stop
    end: Stop
    from_s: float
    to_s: float
    max_speed_mps: float = math.inf
    orbit: Orbit | None = None
    inbound_rad: float = 0.0
    straight: bool = False
    """Neither end has a turn or a change of speed to speak of."""

    @property
    def taken_s(self) -> float:
        return self.to_s - self.from_s

    @property
    def length_m(self) -> float:
        return apart_m(self.start, self.end)

    def alt_m(self, share: float) -> float:
        return self.start.alt_m + share * (self.end.alt_m - self.start.alt_m)

    def place(self, share: float) -> Place:
        if self.orbit:
            return self.orbit.position(self.start, self.inbound_rad, share)
        return between(self.start, self.end, share)

    def course_rad(self, share: float) -> float:
        return bearing_rad(self.place(share), self.place(share + 1e-4))

    def mesh(self) -> list[float]:
        """Shares of the phase's time: close together near its ends, where the aircraft turns."""
        if self.orbit:
            count = math.ceil(self.taken_s / _FINE_STEP_S)
            return [k / count for k in range(count + 1)]
        times, step_s = [0.0], _FINE_STEP_S * (4 if self.straight else 1)
        while times[-1] < self.taken_s / 2:
            times.append(times[-1] + step_s)
            step_s = step_s if times[-1] < _FINE_FOR_S else min(1.4 * step_s, _COARSE_STEP_S)
        half = [time / (2 * times[-1]) for time in times]
        return half + [1 - share for share in half[-2::-1]]


def phases_of(route: list[Stop], scenario: Scenario, flight: Flight) -> list[Phase]:
    phases: list[Phase] = []
    start, from_s, fastest_mps = route[0], route[0].arrive_s, 0.0
    limits = _speed_limits_mps(route, scenario)
    for (stop, end), limit_mps in zip(pairwise(route), limits, strict=True):
        if (held_s := stop.leave_s - stop.arrive_s) >= _SHORTEST_ORBIT_S:
            inbound_rad = phases[-1].course_rad(1.0) if phases else bearing_rad(stop, end)
            orbit = Orbit.lasting(held_s, (flight.min_speed_mps + flight.max_speed_mps) / 2)
            phases.append(Phase(stop, stop, from_s, stop.leave_s, math.inf, orbit, inbound_rad))
            start, from_s = stop, stop.leave_s
        fastest_mps = max(fastest_mps, limit_mps + _SPEED_ALLOWANCE_MPS)
        if end.arrive_s - from_s >= _SHORTEST_S:
            phases.append(Phase(start, end, from_s, end.arrive_s, fastest_mps))
            start, from_s, fastest_mps = end, end.arrive_s, 0.0
    if start is not route[-1] and phases and not phases[-1].orbit:
        phases[-1] = replace(phases[-1], end=route[-1], to_s=route[-1].arrive_s)
    elif start is not route[-1] and route[-1].arrive_s > from_s:
        phases.append(Phase(start, route[-1], from_s, route[-1].arrive_s))
    smooth = [True, *(_run_on(a, b) for a, b in pairwise(phases)), True]
    return [replace(p, straight=smooth[k] and smooth[k + 1]) for k, p in enumerate(phases)]


def _run_on(a: Phase, b: Phase) -> bool:
    turn = abs(turn_rad(a.course_rad(1.0), b.course_rad(0.0)))
    change_mps = abs(a.length_m / a.taken_s - b.length_m / b.taken_s)
    return not (a.orbit or b.orbit) and turn < math.radians(10) and change_mps < 10


def _speed_limits_mps(route: list[Stop], scenario: Scenario) -> list[float]:
    """For each leg, the limit of the segment that it lies on."""
    named = {waypoint.id for waypoint in scenario.waypoints}
    limits = {(s.to, s.from_): s.max_speed_mps for s in scenario.segments if s.two_way}
    limits |= {(s.from_, s.to): s.max_speed_mps for s in scenario.segments}
    ends = sorted({0, len(route) - 1} | {k for k, s in enumerate(route) if s.waypoint in named})
    return [
        limits.get((route[a].waypoint, route[b].waypoint)) or math.inf
        for a, b in pairwise(ends)
        for _ in range(a, b)
    ]
