"""The agent's linear programme for a flight with an acceleration limit.

Airspeed is convex in the time that a leg takes, so its chords lie above it and its tangents below.
Holding the chord of each leg near the tangent of its neighbour is therefore linear and on the safe
side. Both are exact at the times that they are drawn through, so each round redraws them through
the last answer, which can only improve on it.
"""

import math
from functools import cache
from itertools import pairwise

from agents.query import Corridor
from airspace.acceleration import Leg, too_abrupt
from airspace.linear import LinearSolver, Rows

_MAX_ROUNDS = 20
_KNOTS = (0.5, 0.8, 0.95, 0.995, 1.0, 1.005, 1.05, 1.25, 2.0)
"""Where the chords meet, in multiples of the leg's present time."""
_EXCESS_COST, _ALOFT_COST, _CHANGE_COST = 1e5, 1e-3, 1e-4
"""Beside 1 for each second by which the arrival misses its aim."""
_SETTLED = 1e-3


def paced(
    corridor: Corridor, times: list[float], legs: list[Leg], limit_mps2: float, endurance_s: float
) -> list[float]:
    """The times in the corridor that arrive nearest to `times` within the limit.

    If there are none, the answer exceeds the limit as little as it can.
    """
    aim_s, cost = times[-1], math.inf
    if too_abrupt(legs, times, limit_mps2) is None:
        return times
    for _ in range(_MAX_ROUNDS):
        found = _round(corridor, times, legs, limit_mps2, endurance_s, aim_s)
        if found is None:
            break
        gain, (cost, times) = cost - found[0], found
        if gain < _SETTLED + 1e-4 * cost:
            break
    return times


def _round(
    corridor: Corridor,
    times: list[float],
    legs: list[Leg],
    limit_mps2: float,
    endurance_s: float,
    aim_s: float,
) -> tuple[float, list[float]] | None:
    zero_s, last = times[0], len(times) - 1
    lower = [time - zero_s for time in corridor.earliest_s]
    upper = [max(time - zero_s, low) for time, low in zip(corridor.latest_s, lower, strict=True)]
    cost = [_ALOFT_COST * ((k == last) - (k == 0)) for k in range(last + 1)]

    def column(price: float, least: float = 0.0) -> int:
        cost.append(price)
        lower.append(least)
        upper.append(math.inf)
        return len(cost) - 1

    rows = Rows.empty()
    for k in range(last):
        rows.add({k: -1.0, k + 1: 1.0}, corridor.shortest_s[k], corridor.longest_s[k])
    rows.add({0: -1.0, last: 1.0}, 0.0, endurance_s)
    rows.add({last: 1.0, column(1.0): -1.0, column(1.0): 1.0}, aim_s - zero_s, aim_s - zero_s)
    speeds = []
    for leg in legs:
        k, above, below = leg.start, column(0.0), column(0.0, -math.inf)
        now_s, least_s, most_s = (
            times[k + 1] - times[k],
            corridor.shortest_s[k],
            corridor.longest_s[k],
        )
        inner = [now_s * x for x in _KNOTS if 1.001 * least_s < now_s * x < 0.999 * most_s]
        for start_s, end_s in pairwise([least_s, *inner, max(most_s, 1.001 * least_s)]):
            slope = (leg.airspeed_mps(end_s) - leg.airspeed_mps(start_s)) / (end_s - start_s)
            floor = leg.airspeed_mps(start_s) - slope * start_s
            rows.add({above: 1.0, k + 1: -slope, k: slope}, floor, math.inf)
        slope = _slope(leg, now_s)
        tangent = leg.airspeed_mps(now_s) - slope * now_s
        rows.add({below: 1.0, k + 1: -slope, k: slope}, tangent, tangent)
        speeds.append((k, above, below))
    for (a, above_a, below_a), (b, above_b, below_b) in pairwise(speeds):
        change, excess = column(_CHANGE_COST), column(_EXCESS_COST)
        rows.add({change: 1.0, above_a: -1.0, below_b: 1.0}, 0.0, math.inf)
        rows.add({change: 1.0, above_b: -1.0, below_a: 1.0}, 0.0, math.inf)
        allowed = {a: -limit_mps2 / 2, a + 1: -limit_mps2 / 2, b + 1: limit_mps2 / 2}
        allowed[b] = allowed.get(b, 0.0) + limit_mps2 / 2
        rows.add({**allowed, change: -1.0, excess: 1.0}, 0.0, math.inf)
    solution = _solver().minimise(cost, (lower, upper), rows)
    if solution is None:
        return None
    values = zip(solution.values, lower[: last + 1], upper, strict=False)
    return solution.objective, [zero_s + min(max(value, low), high) for value, low, high in values]


def _slope(leg: Leg, taken_s: float) -> float:
    """How airspeed changes with the time taken."""
    ground_mps, airspeed_mps = leg.length_m / taken_s, leg.airspeed_mps(taken_s)
    ahead = (ground_mps - leg.tailwind_mps) / airspeed_mps if airspeed_mps > 1e-9 else 1.0
    return -ahead * ground_mps / taken_s


@cache
def _solver() -> LinearSolver:
    return LinearSolver()
