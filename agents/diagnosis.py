"""Says in words why a flight has no slot, by following its fastest route until it is stuck."""

import math
from itertools import pairwise

from agents.query import Query
from agents.slots import Slots
from airspace.closures import Span


def why_no_slot(slots: Slots, query: Query) -> str:
    network, times = slots.timetable.network, query.edge_times
    names, gates = network.nodes.name, network.nodes.gate
    at_origin = Slots(slots.timetable, slots.category) if query.anywhere_at_origin else slots
    soonest_s, latest_s = query.departure
    reachable = at_origin.windows(gates[query.origin], soonest_s, latest_s)
    if not reachable:
        free_s = at_origin.next_free(gates[query.origin], soonest_s)
        return _shortfall(names[query.origin], free_s - soonest_s, latest_s - soonest_s)
    for tail, head in pairwise(query.to_go.route_from(query.origin)):
        arcs = [arc for arc in network.arcs[tail] if arc.head == head]
        shortest_s = min(times.shortest_s[arc.edge] for arc in arcs)
        soonest_s += shortest_s
        latest_s += max(times.longest_s[arc.edge] for arc in arcs)
        passages = [
            passage
            for lo, hi in reachable
            for arc in arcs
            for passage in slots.passages(
                tail, arc, lo, hi, times.shortest_s[arc.edge], times.longest_s[arc.edge]
            )
        ]
        first_s = reachable[0][0] + shortest_s
        reachable = _merged([w for p in passages for w in slots.windows(gates[head], p[2], p[3])])
        if reachable:
            continue
        free_s = slots.next_free(gates[head], first_s)
        if free_s > latest_s:
            return _shortfall(names[head], free_s - soonest_s, latest_s - soonest_s)
        if not passages and head in slots.timetable.closures.links.get(tail, {}):
            return f"can fly from {names[tail]} to {names[head]} only at times when that is closed"
        return (
            f"cannot reach a free slot at {names[head]}: the traffic around it from {names[tail]} "
            "on leaves it no room to slow down or to pass"
        )
    if query.endurance_s < math.inf:
        return f"cannot reach a free slot within its endurance of {query.endurance_s:,.0f} s"
    return "found no free slot within the limits of the search"


def _shortfall(place: str, needed_s: float, absorbable_s: float) -> str:
    if needed_s == math.inf:
        return f"needs {place}, which stays closed"
    return f"needs {needed_s:,.0f} s of delay before {place} and can absorb {absorbable_s:,.0f} s"


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for lo, hi in sorted(spans):
        if merged and lo <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(hi, merged[-1][1])
        else:
            merged.append((lo, hi))
    return merged
