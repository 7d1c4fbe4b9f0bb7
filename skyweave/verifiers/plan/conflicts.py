"""Separation at stops, and order on segments."""

from collections.abc import Callable, Iterator

import numpy as np

from skyweave.verifiers.plan.chart import TOLERANCE_S
from skyweave.verifiers.plan.traffic import Traffic
from skyweave.verifiers.report import Violation
from skyweave.verifiers.sphere import Floats, Ints


def at_stops(traffic: Traffic) -> Iterator[Violation]:
    names = dict(zip(traffic.place.tolist(), traffic.names, strict=True))
    place, flight = traffic.place, traffic.flight
    yield from too_close(
        traffic, "separation", place, traffic.arrive_s, flight, lambda k: f"at {names[k]}"
    )
    held = np.isin(place, place[traffic.leave_s != traffic.arrive_s])
    leavings = place[held], traffic.leave_s[held], flight[held]
    yield from too_close(traffic, "separation", *leavings, lambda k: f"leaving {names[k]}")


def too_close(
    traffic: Traffic,
    rule: str,
    place: Ints,
    time_s: Floats,
    flight: Ints,
    describe: Callable[[int], str],
    doubt_s: Floats | None = None,
) -> Iterator[Violation]:
    """Checks every pair at each place, not only neighbours. A time may be out by its `doubt_s`."""
    order = np.lexsort((time_s, place))
    doubt_s = np.zeros(len(order)) if doubt_s is None else doubt_s[order]
    place, time_s, flight = place[order], time_s[order], flight[order]
    table, kind = traffic.separation_s, traffic.category[flight]
    past = time_s <= traffic.history_s[flight]
    reported = set()
    leaders, gap = np.arange(len(order)), 0
    while len(leaders):
        gap += 1
        leaders = leaders[leaders + gap < len(order)]
        apart_s = time_s[leaders + gap] - time_s[leaders]
        near = (place[leaders] == place[leaders + gap]) & (apart_s < table.max())
        leaders, apart_s = leaders[near], apart_s[near]
        followers = leaders + gap
        needed_s = table[kind[leaders], kind[followers]]
        # At the same moment, either may count as the leader.
        slack_s = TOLERANCE_S + doubt_s[leaders] + doubt_s[followers]
        reverse_s = np.where(apart_s <= slack_s, table[kind[followers], kind[leaders]], np.inf)
        short = apart_s < np.minimum(needed_s, reverse_s) - slack_s
        short &= ~(past[leaders] & past[followers])
        for k in np.flatnonzero(short & (flight[leaders] != flight[followers])):
            pair = [traffic.filed[flight[stop]].id for stop in (leaders[k], followers[k])]
            where = describe(int(place[leaders[k]]))
            if (where, *pair) not in reported:
                reported.add((where, *pair))
                figures = (
                    f"{apart_s[k]:.3f} s behind {pair[0]} {where}, and needs {needed_s[k]:g} s"
                )
                yield Violation(rule=rule, flights=pair, message=f"{pair[1]} is {figures}")


def on_segments(traffic: Traffic) -> Iterator[Violation]:
    """Both ends in the same order: of each whole segment, and of each leg between crossings."""
    legs, named = traffic.legs, traffic.named
    start, end = legs[named[legs]], legs[named[legs + 1]] + 1
    # Once part of a segment has been flown, the legs that remain are checked one by one.
    ahead = ~traffic.arrived[start + 1]
    yield from _out_of_order(traffic, start[ahead], end[ahead])
    parts = legs[~(named[legs] & named[legs + 1]) & ~traffic.arrived[legs + 1]]
    yield from _out_of_order(traffic, parts, parts + 1)


def _out_of_order(traffic: Traffic, start: Ints, end: Ints) -> Iterator[Violation]:
    forward = traffic.place[start] < traffic.place[end]
    left_s, reached_s = traffic.leave_s[start], traffic.arrive_s[end]
    at_low, at_high = np.where(forward, left_s, reached_s), np.where(forward, reached_s, left_s)
    low, high = np.sort([traffic.place[start], traffic.place[end]], axis=0)
    stretch = low * (traffic.place.max(initial=0) + 1) + high
    for other, k in swaps(stretch, at_low, at_high):
        pair = [traffic.id_at(start[other]), traffic.id_at(start[k])]
        how = "overtake" if forward[other] == forward[k] else "meet head-on"
        where = f"between {traffic.names[start[k]]} and {traffic.names[end[k]]}"
        yield Violation(
            rule="order", flights=pair, message=f"{pair[0]} and {pair[1]} {how} {where}"
        )


def swaps(stretch: Ints, at_low: Floats, at_high: Floats) -> Iterator[tuple[int, int]]:
    """The users of one stretch of which the first leads at its low end and trails at the other."""
    order = np.lexsort((at_high, at_low, stretch))
    descends = (np.diff(stretch[order]) == 0) & (np.diff(at_high[order]) < -TOLERANCE_S)
    for suspect in np.unique(stretch[order][1:][descends]):
        users = order[stretch[order] == suspect]
        for k in users:
            ahead = at_low[users] < at_low[k] - TOLERANCE_S
            for other in users[ahead & (at_high[users] > at_high[k] + TOLERANCE_S)]:
                yield int(other), int(k)
