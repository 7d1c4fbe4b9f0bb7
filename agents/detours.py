"""Finds out whether the limit on detours is all that keeps a flight from a slot."""

import math
from itertools import pairwise

from agents.aircraft import Aircraft, Surroundings
from agents.search import Search
from agents.slots import Slots
from protocols.messages import Refusal
from protocols.options import MAX_DETOUR


def with_way_round(refusal: Refusal, aircraft: Aircraft, around: Surroundings) -> Refusal:
    """The refusal, with the limit that would allow a free route, if there is such a route."""
    mission, options = aircraft.mission, around.briefing.options
    if mission.max_acceleration_mps2 < math.inf:
        return refusal  # The search knows nothing of that limit, so it could promise too much.
    links = around.briefing.network.links
    slots = Slots(around.timetable, mission.category, behind=options.slots == "behind")
    needed = []
    with around.timetable.without(mission.number):
        for query in aircraft.queries():
            corridor = Search(slots, query._replace(max_extra_s=math.inf)).run()
            fastest_s = query.to_go.time_s[query.origin]
            if corridor is None or fastest_s == 0:
                continue
            edges = (links[tail][head].edge for tail, head in pairwise(corridor.nodes))
            taken_s = sum(query.edge_times.shortest_s[edge] for edge in edges)
            if taken_s > fastest_s + query.max_extra_s + 1e-3:
                needed.append(math.ceil(10 * taken_s / fastest_s) / 10)
    if not needed or min(needed) > MAX_DETOUR:
        return refusal
    advice = f"a longer way round is free, so try --max-detour {min(needed):g}"
    return Refusal(code=refusal.code, reason=f"{refusal.reason}; {advice}")
