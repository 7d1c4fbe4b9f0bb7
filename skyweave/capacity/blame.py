"""Which waypoints a plan's delay is due to."""

from bisect import bisect_left
from collections import defaultdict

from protocols.plan import Plan

_TIGHT_S = 0.01


def delay_by_waypoint(plan: Plan, headway_s: float) -> dict[str, float]:
    """A flight's delay is shared equally among the stops that it reaches exactly one separation
    behind another flight, since those kept it from being earlier. Without one, its origin has all.
    """
    passings = defaultdict(list)
    for flight in plan.flights:
        for stop in flight.route:
            passings[stop.waypoint].append(stop.arrive_s)
    for times in passings.values():
        times.sort()
    blame: dict[str, float] = defaultdict(float)
    for flight in plan.flights:
        if flight.delay_s <= _TIGHT_S:
            continue
        tight = []
        for stop in flight.route:
            times = passings[stop.waypoint]
            place = bisect_left(times, stop.arrive_s)
            if place and stop.arrive_s - times[place - 1] <= headway_s + _TIGHT_S:
                tight.append(stop.waypoint)
        for name in tight or [flight.route[0].waypoint]:
            blame[name] += flight.delay_s / max(len(tight), 1)
    return {name: round(delay_s, 2) for name, delay_s in blame.items()}
