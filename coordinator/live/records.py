"""A strip as the journal keeps it: JSON in the scenario's own names, which outlast node numbers."""

import math
from itertools import accumulate, pairwise, zip_longest

import numpy as np
from pydantic_core import from_json, to_json

from airspace.geometry import distance_m
from airspace.network import NO_LEG, Network
from airspace.timetable import Trajectory
from coordinator.live.strip import Strip
from protocols.briefing import mission_for
from protocols.live import Body
from protocols.messages import Briefing
from protocols.scenario import Flight
from protocols.tower import Row


def row_of(strip: Strip, needed_until_s: float, *, whole: bool) -> Row:
    if not whole:
        return Row(strip.number, strip.filed.id, strip.state, needed_until_s, None)
    record = {
        "flight": strip.filed.model_dump(exclude_none=True),
        "version": strip.version,
        "free_flow_s": strip.free_flow_s,
        "route": strip.route,
        "trouble": strip.trouble,
        "reported_s": strip.reported_s if strip.reported_s > -math.inf else None,
        "retimed": strip.retimed if strip.retimed[0] > -math.inf else None,
    }
    return Row(strip.number, strip.filed.id, strip.state, needed_until_s, to_json(record).decode())


def strip_from(row: Row, briefing: Briefing) -> Strip:
    record = from_json(row.record or "")
    filed = Flight.model_validate(record["flight"])
    mission = mission_for(filed, row.number, briefing)
    strip = Strip(filed, mission, row.state, record["version"], record["free_flow_s"])
    strip.route = record["route"]
    strip.trajectory = Trajectory(
        row.number, mission.category, *_nodes_and_times(strip.route, briefing.network)
    )
    if record["trouble"] is not None:
        strip.trouble = tuple(record["trouble"])
    if record["reported_s"] is not None:
        strip.reported_s = record["reported_s"]
    if record["retimed"] is not None:
        strip.retimed = tuple(record["retimed"])
    return strip


def _nodes_and_times(route: list[Body], network: Network) -> tuple[list[int], list[float]]:
    named = [k for k, stop in enumerate(route) if stop["waypoint"] in network.entries]
    nodes: list[int] = []
    times: list[float] = []
    for k, onward in zip_longest(named, named[1:]):
        name = route[k]["waypoint"]
        nodes.append(network.entries[name])
        times.append(route[k]["arrive_s"])
        if network.exits[name] != network.entries[name]:
            nodes.append(network.exits[name])
            times.append(route[k]["leave_s"])
        if onward is not None:
            crossed = network.segment_nodes(name, route[onward]["waypoint"])[1:-1]
            nodes += crossed
            times += _crossing_times(crossed, route[k : onward + 1], network)
    return nodes, times


def _crossing_times(crossed: list[int], stops: list[Body], network: Network) -> list[float]:
    """`stops` are a segment's, with its ends. An earlier release may have found fewer."""
    if not crossed:
        return []
    # A point over a stack is two nodes, passed at the same moment.
    moves = (network.links[u][v].leg_end != NO_LEG for u, v in pairwise(crossed))
    places = list(accumulate(moves, initial=1))
    times = [stops[0]["leave_s"], *(stop["arrive_s"] for stop in stops[1:])]
    if places[-1] == len(stops) - 2:
        return [times[place] for place in places]
    start, nodes = (stops[0]["lat"], stops[0]["lon"]), network.nodes
    known_m = distance_m(*start, [stop["lat"] for stop in stops], [stop["lon"] for stop in stops])
    wanted_m = distance_m(*start, [nodes.lat[n] for n in crossed], [nodes.lon[n] for n in crossed])
    return list(map(float, np.interp(wanted_m, known_m, times)))
