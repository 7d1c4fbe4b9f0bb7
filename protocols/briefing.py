"""Turns a scenario, which speaks in names, into the briefing and missions, which use indices."""

import math
from collections.abc import Iterable

import numpy as np

from airspace.areas import Area
from airspace.closures import Closures, Span
from airspace.layout import Fix, Track, build_network
from airspace.network import NO_LEG, Network
from airspace.performance import Wind
from airspace.separation import SeparationTable
from protocols.messages import Briefing, Mission
from protocols.options import PlanOptions
from protocols.scenario import Closure, Flight, Scenario


def briefing_for(scenario: Scenario, options: PlanOptions) -> Briefing:
    network, rules, wind = network_for(scenario), scenario.separation, scenario.wind
    separation = SeparationTable.of(rules.pairs_s, rules.default_s, wake=rules.preset == "wake")
    has_crossings = not network.entries.keys() >= set(network.nodes.name)
    return Briefing(
        network=network,
        separation=separation.without_ties() if has_crossings else separation,
        wind=Wind(wind.east_mps, wind.north_mps) if wind else Wind(),
        closures=closures_for(scenario.closures, network),
        options=options,
    )


def network_for(scenario: Scenario) -> Network:
    fixes = [
        Fix(w.id, w.lat, w.lon, w.alt_m, (w.hold.min_s, w.hold.max_s) if w.hold else None)
        for w in scenario.waypoints
    ]
    index = {fix.name: k for k, fix in enumerate(fixes)}
    tracks: dict[tuple[int, int], Track] = {}
    for segment in scenario.segments:
        u, v = index[segment.from_], index[segment.to]
        limits = segment.min_speed_mps or 0.0, segment.max_speed_mps or math.inf
        for ends in ((u, v), (v, u)) if segment.two_way else ((u, v),):
            tracks[ends] = Track(*ends, segment.length_m, *limits)
    return build_network(fixes, list(tracks.values()), scenario.separation.vertical_m)


def closures_for(given: Iterable[Closure], network: Network) -> Closures:
    closures = Closures()
    for closure in given:
        span = (
            -math.inf if closure.from_s is None else closure.from_s,
            math.inf if closure.to_s is None else closure.to_s,
        )
        if span[0] == span[1]:
            continue
        if closure.waypoint is not None:
            closures.close_waypoint(network, closure.waypoint, span)
        elif closure.segment is not None:
            closures.close_segment(network, *closure.segment, span)
        elif closure.area is not None:
            _close_area(closures, network, Area(closure.area.coordinates), span)
    return closures


def _close_area(closures: Closures, network: Network, area: Area, span: Span) -> None:
    lat, lon = np.array(network.nodes.lat), np.array(network.nodes.lon)
    closures.close_nodes(network, np.flatnonzero(area.contains(lat, lon)).tolist(), span)
    flown = np.array(network.edges.leg_end) != NO_LEG
    tail = np.array(network.edges.tail, dtype=int)[flown]
    head = np.array(network.edges.head, dtype=int)[flown]
    inside = area.touches(lat[tail], lon[tail], lat[head], lon[head])
    closures.close_links(zip(tail[inside].tolist(), head[inside].tolist(), strict=True), span)


def mission_for(flight: Flight, number: int, briefing: Briefing) -> Mission:
    network = briefing.network
    return Mission(
        number=number,
        id=flight.id,
        origin=network.entries[flight.origin],
        destinations=[network.exits[name] for name in dict.fromkeys(flight.destinations)],
        category=briefing.separation.index(flight.category),
        min_speed_mps=flight.min_speed_mps,
        max_speed_mps=flight.max_speed_mps,
        ready_s=flight.ready_s,
        max_wait_s=flight.max_wait_s,
        endurance_s=flight.endurance_s or math.inf,
        max_acceleration_mps2=flight.max_acceleration_mps2 or math.inf,
        priority=flight.priority,
        target_s=flight.target_s,
        early_cost=flight.early_cost,
        late_cost=flight.late_cost,
    )
