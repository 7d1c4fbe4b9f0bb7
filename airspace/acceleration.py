"""The acceleration limit: from the middle of one leg to the middle of the next, airspeed changes
by no more than the limit times the time between them. That is what mean speeds allow at most.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from airspace.network import NO_LEG, Network
from airspace.performance import Wind

_SHORTEST_LEG_M = 0.5
"""Rounding decides the speed on a shorter leg, so it is passed over."""
_TOLERANCE_MPS = 1e-3


class Leg(NamedTuple):
    start: int
    """Its first node's place in the route."""
    length_m: float
    tailwind_mps: float
    crosswind_mps: float

    def airspeed_mps(self, taken_s: float) -> float:
        return math.hypot(self.length_m / taken_s - self.tailwind_mps, self.crosswind_mps)


def legs_of(nodes: Sequence[int], network: Network, wind: Wind) -> list[Leg]:
    legs, edges = [], network.edges
    for k, (tail, head) in enumerate(pairwise(nodes)):
        arc = network.links[tail][head]
        if arc.leg_end != NO_LEG and edges.length_m[arc.edge] >= _SHORTEST_LEG_M:
            sine, cosine = (
                math.sin(edges.course_rad[arc.edge]),
                math.cos(edges.course_rad[arc.edge]),
            )
            tailwind_mps = wind.east_mps * sine + wind.north_mps * cosine
            crosswind_mps = wind.east_mps * cosine - wind.north_mps * sine
            legs.append(Leg(k, edges.length_m[arc.edge], tailwind_mps, crosswind_mps))
    return legs


def too_abrupt(legs: Sequence[Leg], times: Sequence[float], limit_mps2: float) -> int | None:
    """The place in the route where the limit is most exceeded, or None if it is kept."""
    worst_mps, place = _TOLERANCE_MPS, None
    for first, second in pairwise(legs):
        a, b = first.start, second.start
        before = first.airspeed_mps(times[a + 1] - times[a])
        after = second.airspeed_mps(times[b + 1] - times[b])
        between_s = (times[b + 1] + times[b] - times[a + 1] - times[a]) / 2
        if (excess_mps := abs(after - before) - limit_mps2 * between_s) > worst_mps:
            worst_mps, place = excess_mps, b
    return place
