import networkx as nx
import pytest

import skyweave
from skyweave.graphs import from_networkx, to_networkx
from tests.support.build import arrivals, flight


def test_a_round_trip_plans_the_same():
    london = skyweave.load_example("london-32")
    graph = to_networkx(london)
    back = from_networkx(graph, flights=london.flights)
    assert (back.waypoints, back.credit) == (london.waypoints, london.credit)
    assert arrivals(skyweave.plan(back)) == arrivals(skyweave.plan(london))


def test_networkx_finds_the_route_that_a_lone_flight_takes():
    london = skyweave.load_example("london-32")
    plan = skyweave.plan(london.model_copy(update={"flights": london.flights[2:3]}))
    shortest_m = nx.shortest_path_length(to_networkx(london), "LOGAN", "EGLL", weight="length_m")
    assert plan.metrics.total_distance_m == pytest.approx(shortest_m)


def test_a_street_graph_converts_as_osmnx_makes_it():
    graph = nx.MultiGraph(crs="epsg:4326")
    graph.add_node(1, x=0.0, y=0.0, street_count=3, alt_ft=100)
    graph.add_node(2, x=0.01, y=0.0)
    graph.add_edges_from([(1, 2, {"length": 1500}), (1, 2, {"length": 1200, "name": "A"}), (2, 2)])
    scenario = from_networkx(graph, flights=[flight("f", 2, 1)])
    assert scenario.waypoints[0].alt_m == 30.48
    assert arrivals(skyweave.plan(scenario)) == {"f": 12}


def test_a_graph_that_is_no_airspace_is_explained():
    with pytest.raises(skyweave.InputError, match="node '0' has no position"):
        from_networkx(nx.path_graph(2))
    projected = nx.Graph()
    projected.add_node("A", x=583_000.0, y=4_507_000.0)
    with pytest.raises(skyweave.InputError, match=r"\(id 'A'\), lat: .* out of range"):
        from_networkx(projected)
