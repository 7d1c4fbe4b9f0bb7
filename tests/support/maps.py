"""Small street maps, drawn in metres east and north of a home point."""

import math

import networkx as nx

HOME = 52.0, 4.0
_DEGREE_M = 6_371_008.8 * math.pi / 180


def degrees(x, y, home=HOME):
    lon = home[1] + x / (_DEGREE_M * math.cos(math.radians(home[0])))
    return round(home[0] + y / _DEGREE_M, 7), round((lon + 180) % 360 - 180, 7)


def metres(waypoint, home=HOME):
    east = (waypoint.lon - home[1] + 180) % 360 - 180
    return east * _DEGREE_M * math.cos(math.radians(home[0])), (waypoint.lat - home[0]) * _DEGREE_M


def osm_xml(*ways, home=HOME):
    """A way is a list of points, or that and its tags. Equal points are one node."""
    ids, lines = {}, []
    for k, way in enumerate(ways):
        points, tags = way if isinstance(way, tuple) else (way, {})
        refs = "".join(f'<nd ref="{ids.setdefault(p, len(ids) + 1)}"/>' for p in points)
        tags = {"highway": "residential", **tags}
        keys = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{k + 1}">{refs}{keys}</way>')
    nodes = [
        '<node id="{}" lat="{:.7f}" lon="{:.7f}"/>'.format(number, *degrees(*point, home))
        for point, number in ids.items()
    ]
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *nodes, *lines, "</osm>"])


def grid_ways(size=4, block_m=100):
    steps = [k * block_m for k in range(size)]
    return [[(x, y) for x in steps] for y in steps] + [[(x, y) for y in steps] for x in steps]


def digraph(scenario):
    graph = nx.DiGraph()
    graph.add_nodes_from(waypoint.id for waypoint in scenario.waypoints)
    for segment in scenario.segments:
        graph.add_edge(segment.from_, segment.to)
        if segment.two_way:
            graph.add_edge(segment.to, segment.from_)
    return graph
