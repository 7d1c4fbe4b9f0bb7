"""A label is a node with an interval of times at which the flight can be there."""

from typing import Any

from agents.query import Corridor
from agents.tables import EdgeTimes
from airspace.network import NO_LEG, Edges
from airspace.timetable import EPSILON_S

# Labels are plain tuples and their own heap entries: making an object would double their cost.
Label = tuple[Any, ...]
(
    BOUND,  # The earliest arrival that the label could lead to, plus the greed for its time to go.
    LOSS,  # Time beyond the fastest route's, at full speed and with the shortest holds.
    ORDER,  # Minus the start of its departure window.
    TO_GO,
    SERIAL,
    NODE,  # -1 for a slower way out of the parent, which waits unexamined with the parent's times.
    LO,
    HI,
    WAY,
    PARENT,
    ENTERED,  # When the parent may be left, if not at all of its times.
    TALLY,  # The part of the loss that is spent holding, and the last departure that will do.
) = range(12)


def joins(label: Label, rivals: list[Label], margin_s: float, tiring: bool) -> bool:
    """Adds a label to those at its node, unless it offers too little more or flies a loop.

    For a flight that is `tiring`, a later departure is also something more.
    """
    _, _, _, _, _, node, soonest, hi, _, before, _, tally = label
    lo, hi = soonest + EPSILON_S, hi - margin_s if hi - margin_s > soonest else soonest
    for rival in rivals:
        if (start := rival[LO]) <= lo:
            if rival[HI] >= hi and (not tiring or rival[TALLY][1] >= tally[1] - EPSILON_S):
                return False
            if start < soonest:
                soonest = start
    # Times rise along a route, so an earlier visit cannot lie before the soonest rival.
    while before and before[LO] >= soonest:
        if before[NODE] == node:
            return False
        before = before[PARENT]
    rivals.append(label)
    return True


def corridor_to(label: Label, edges: Edges, times: EdgeTimes) -> Corridor:
    arrival = min(max(label[BOUND], label[LO]), label[HI])
    nodes, earliest_s, latest_s, flown = [label[NODE]], [arrival], [label[HI]], []
    while parent := label[PARENT]:
        lo, hi = label[ENTERED] or parent[LO : HI + 1]
        nodes.append(parent[NODE])
        earliest_s.append(lo)
        latest_s.append(hi)
        flown.append(label[WAY][1])
        label = parent
    flown.reverse()
    corridor = Corridor(
        nodes[::-1],
        earliest_s[::-1],
        latest_s[::-1],
        list(map(times.shortest_s.__getitem__, flown)),
        list(map(times.longest_s.__getitem__, flown)),
        sum(map(edges.length_m.__getitem__, flown)),
    )
    if flown and edges.leg_end[flown[-1]] == NO_LEG:
        corridor.longest_s[-1] = 0.0  # A flight that has arrived does not hold.
    return corridor
