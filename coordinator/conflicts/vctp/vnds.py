"""Variable neighbourhood decomposition search over the orders of a large group of meetings."""

from collections.abc import Callable, Mapping

from airspace.conflicts.routes import Profile, Routes
from coordinator.conflicts.vctp.meetings import Meeting, Order
from coordinator.conflicts.vctp.model import NO_TIMING, RouteModel, Timing

_SIZES = (1, 3)
"""How many meetings a neighbourhood frees. The next is tried only when the last brings nothing."""
_NODES = 100


def search_orders(
    routes: Routes,
    profiles: Mapping[int, Profile],
    meetings: list[Meeting],
    whole: RouteModel,
    remaining_s: Callable[[], float],
) -> Timing:
    """Keeps the orders that are known, decides the rest, and improves around those."""
    fresh = [meeting for meeting in meetings if meeting.order is None]
    best = _dive(whole, {m: m.order for m in meetings if m.order is not None}, fresh, remaining_s)
    waiting = dict.fromkeys(fresh, 0)
    while waiting and best is not NO_TIMING and remaining_s() > 0:
        centre = min(waiting, key=waiting.__getitem__)
        size = waiting.pop(centre)
        freed = _around(centre, meetings, _SIZES[size])
        if len(freed) == 1:
            tried = [{centre: o} for o in centre.possible(routes) if o is not best.orders[centre]]
        else:
            part = _decomposed(
                routes, {**profiles, **best.profiles}, meetings, freed, best, remaining_s
            )
            tried = [part] if any(best.orders[m] is not order for m, order in part.items()) else []
        timings = [whole.solve(best.orders | orders, relaxed=True) for orders in tried]
        found = min(timings, key=lambda timing: timing.objective, default=NO_TIMING)
        if found.objective < best.objective - 1e-3:
            best = found
            waiting |= dict.fromkeys(_around(centre, meetings, 2 * _SIZES[-1]), 0)
        elif size + 1 < len(_SIZES):
            waiting[centre] = size + 1
            for meeting in _around(centre, meetings, _SIZES[size + 1])[1:]:
                if waiting.get(meeting) == size + 1:  # It would free much the same meetings.
                    del waiting[meeting]
    return best


def _dive(
    whole: RouteModel,
    orders: dict[Meeting, Order],
    fresh: list[Meeting],
    remaining_s: Callable[[], float],
) -> Timing:
    """Fixes first the orders that the relaxation is surest of, each to the cheapest choice."""
    timing = whole.solve(orders, relaxed=True)
    if timing is NO_TIMING:
        return timing
    for meeting in sorted(fresh, key=timing.doubt.__getitem__):
        if remaining_s() <= 0:
            return NO_TIMING
        options = {
            o: whole.solve(orders | {meeting: o}, relaxed=True) for o in (Order.AHEAD, Order.BEHIND)
        }
        if all(option is NO_TIMING for option in options.values()):
            options = {Order.WAIVED: whole.solve(orders | {meeting: Order.WAIVED}, relaxed=True)}
        orders[meeting], timing = min(options.items(), key=lambda item: item[1].objective)
    return timing


def _around(centre: Meeting, meetings: list[Meeting], count: int) -> list[Meeting]:
    """The centre, and the meetings of its aircraft that are nearest to it in time."""
    others = [
        meeting
        for meeting in meetings
        if meeting is not centre and {meeting.first, meeting.second} & {centre.first, centre.second}
    ]
    return [centre, *sorted(others, key=lambda m: abs(m.from_s - centre.from_s))][:count]


def _decomposed(
    routes: Routes,
    profiles: Mapping[int, Profile],
    meetings: list[Meeting],
    freed: list[Meeting],
    best: Timing,
    remaining_s: Callable[[], float],
) -> dict[Meeting, Order]:
    """The best orders for the freed meetings, if only their own aircraft may change speed."""
    free = {aircraft for meeting in freed for aircraft in (meeting.first, meeting.second)}
    touched = [m for m in meetings if m.first in free or m.second in free]
    fixed = {meeting: best.orders[meeting] for meeting in touched if meeting not in freed}
    part = RouteModel(routes, profiles, free, touched, remaining_s)
    orders = part.solve(fixed, relaxed=False, max_nodes=_NODES).orders
    return {meeting: orders[meeting] for meeting in freed if meeting in orders}
