"""Keeps to the endurance by branching on the time of take-off.

Waiting on the ground uses none. Endurance seldom binds, so the first solve ignores it. Later ones
drop the labels that cannot keep it, but a label's cheapest holds may still break it. If a tour
lands at `L` after too long aloft, every better tour either takes off at `L - endurance` or later,
or takes off before that and so lands before `L`.
"""

import heapq
from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from agents.tours.flying import Flying
from agents.tours.sweep import Found, Sweep, follow
from agents.tours.tally import Steps, Tally
from agents.tours.timing import Timing
from airspace.tours.tables import Floats

Solver = Callable[[Timing, float], Steps[Found]]
_BRANCHES_IN_A_BEAM = 6
_BRANCHES_FOR_AN_ORDER = 2000


def time_order(timing: Timing, order: Sequence[int], tally: Tally) -> Steps[None]:
    """Offers the tally this order with its best holds, if it can be flown."""
    yield from _within_endurance(
        timing, lambda timing, upper: follow(timing, order, upper), tally, _BRANCHES_FOR_AN_ORDER
    )


def sweep_orders(timing: Timing, penalties: Floats, width: int, tally: Tally) -> Steps[None]:
    """Offers the tally the best tour that a sweep of this width finds, and raises its bound."""

    def solve(varied: Timing, upper: float) -> Steps[Found]:
        found = yield from Sweep(varied, penalties, width, upper).run()
        if found.route is not None and _overlong(timing, found):
            yield from time_order(timing, found.route.order, tally)
        return found

    floor = yield from _within_endurance(timing, solve, tally, _BRANCHES_IN_A_BEAM + width // 16)
    tally.bound = max(tally.bound, min(floor, tally.upper))


def _overlong(timing: Timing, found: Found) -> bool:
    if not isinstance(timing, Flying) or found.route is None:
        return False
    return found.route.arrive[-1] - found.route.leave[0] > timing.legs.endurance


def _within_endurance(timing: Timing, solve: Solver, tally: Tally, branches: int) -> Steps[float]:
    """Returns a bound on the tours that were passed over."""
    found = yield from solve(timing, tally.goal)
    if not isinstance(timing, Flying):
        tally.offer(found.route)
        return found.floor
    legs, floor, inexact = timing.legs, inf, 0
    first, last = legs.earliest[0] + legs.dwell[0], legs.max_hold[0] + legs.dwell[0]
    waiting: list[tuple[float, float, float]] = []
    while True:
        floor, inexact = min(floor, found.floor), inexact + (found.floor < inf)
        if found.route is not None and _overlong(timing, found):
            split = found.route.arrive[-1] - legs.endurance
            heapq.heappush(waiting, (found.route.cost, split, last))
            if not timing.uniform:  # Otherwise an earlier landing would have been found.
                heapq.heappush(waiting, (found.route.cost, first, split - 1))
        else:
            tally.offer(found.route)
        branches -= 1
        if not waiting or waiting[0][0] >= tally.goal:
            return floor
        if branches <= 0 or inexact >= _BRANCHES_IN_A_BEAM:
            return min(floor, waiting[0][0])
        _, first, last = heapq.heappop(waiting)
        earliest, max_hold = np.array(legs.earliest), np.array(legs.max_hold)
        earliest[0], max_hold[0] = first - legs.dwell[0], last - legs.dwell[0]
        varied = timing.varied(track_air=True, earliest=earliest, max_hold=max_hold)
        found = yield from solve(varied, tally.goal)
