"""A scenario as the plain networkx graph that a one-off script would start from."""

import networkx as nx

from airspace.geometry import distance_m
from protocols.scenario import Scenario


def route_graph(scenario: Scenario) -> "nx.DiGraph[str]":
    places = {waypoint.id: (waypoint.lat, waypoint.lon) for waypoint in scenario.waypoints}
    graph: nx.DiGraph[str] = nx.DiGraph()
    for segment in scenario.segments:
        length_m = segment.length_m or float(
            distance_m(*places[segment.from_], *places[segment.to])
        )
        graph.add_edge(segment.from_, segment.to, length_m=length_m)
        if segment.two_way:
            graph.add_edge(segment.to, segment.from_, length_m=length_m)
    return graph
