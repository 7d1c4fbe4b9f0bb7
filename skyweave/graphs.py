"""An airspace as a networkx graph, and back."""

from typing import TYPE_CHECKING, Any

from airspace.places import apart_m
from protocols.quantities import si_name
from protocols.record import field_names
from protocols.scenario import Scenario, Segment, Waypoint
from skyweave.errors import InputError
from skyweave.files.problems import validated
from skyweave.files.scenario import check_scenario, epoch_context

if TYPE_CHECKING:
    import networkx as nx

_NODE_ALIASES = {"y": "lat", "x": "lon", "latitude": "lat", "longitude": "lon"}
_EDGE_ALIASES = {"length": "length_m"}


def to_networkx(scenario: Scenario) -> "nx.DiGraph[str]":
    """A node for each waypoint and an edge for each way that a segment can be flown.

    Attributes have the scenario's own names. Every edge has `length_m`, to weight paths by.
    """
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    rest = {"format", "waypoints", "segments", "flights"}
    graph.graph.update(scenario.model_dump(mode="json", exclude=rest, exclude_none=True))
    places = {waypoint.id: waypoint for waypoint in scenario.waypoints}
    for waypoint in scenario.waypoints:
        graph.add_node(waypoint.id, **waypoint.model_dump(exclude={"id"}, exclude_none=True))
    for segment in scenario.segments:
        figures = segment.model_dump(exclude={"from_", "to", "two_way"}, exclude_none=True)
        figures.setdefault("length_m", apart_m(places[segment.from_], places[segment.to]))
        graph.add_edge(segment.from_, segment.to, **figures)
        if segment.two_way:
            graph.add_edge(segment.to, segment.from_, **figures)
    return graph


def from_networkx(graph: "nx.Graph[Any]", **fields: Any) -> Scenario:
    """A scenario from a graph whose nodes have `lat` and `lon` (or `y` and `x`, in degrees).

    An undirected edge is two-way. Of parallel edges the shortest is kept, and loops are dropped.
    Attributes that are no field of a waypoint or a segment are passed over. `fields` are further
    fields of the scenario, such as `flights`. Raises `InputError` with every problem found.
    """
    waypoints = [
        {**_known(data, Waypoint, _NODE_ALIASES), "id": str(node)}
        for node, data in graph.nodes(data=True)
    ]
    if lost := [w["id"] for w in waypoints if "lat" not in w or "lon" not in w]:
        raise InputError(
            *(f"the graph: node {n!r} has no position; give lat and lon" for n in lost)
        )
    edges = [
        {**_known(data, Segment, _EDGE_ALIASES), "from": str(start), "to": str(end)}
        for start, end, data in graph.edges(data=True)
        if start != end
    ]
    for edge in edges:
        edge.setdefault("two_way", not graph.is_directed())
        if edge.get("length_m") == 0:
            del edge["length_m"]
    own = {name: value for name, value in graph.graph.items() if name in field_names(Scenario)}
    document = {**own, "waypoints": waypoints, "segments": edges, **fields}
    scenario = validated(Scenario, document, "the graph", epoch_context(document))
    if graph.is_multigraph():
        shortest: dict[tuple[str, str], Segment] = {}
        for segment in sorted(scenario.segments, key=lambda s: s.length_m or 0.0):
            shortest.setdefault((segment.from_, segment.to), segment)
        scenario = scenario.model_copy(update={"segments": list(shortest.values())})
    check_scenario(scenario, "the graph")
    return scenario


def _known(
    data: dict[Any, Any], model: type[Waypoint | Segment], aliases: dict[str, str]
) -> dict[str, Any]:
    known = {key: data[key] for key in data if si_name(str(key))[0] in field_names(model)}
    given = {si_name(key)[0] for key in known}
    return {aliases[k]: data[k] for k in aliases if k in data and aliases[k] not in given} | known
