"""A strip as the journal keeps it: JSON in the scenario's own names, which outlast node numbers."""

import math
from itertools import pairwise

from pydantic_core import from_json, to_json

from airspace.network import Network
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
    named = [stop["waypoint"] for stop in route if stop["waypoint"] in network.entries]
    nodes = [network.entries[named[0]]]
    for start, end in pairwise(named):
        segment = network.segment_nodes(start, end)
        nodes += segment[segment[0] == nodes[-1] :]
    if nodes[-1] != network.exits[named[-1]]:
        nodes.append(network.exits[named[-1]])
    stops, names = iter(route), network.nodes.name
    stop = next(stops)
    times = [stop["arrive_s"]]
    for tail, head in pairwise(nodes):
        if names[tail] == names[head]:
            times.append(stop["leave_s"])
        else:
            stop = next(stops)
            times.append(stop["arrive_s"])
    return nodes, times
