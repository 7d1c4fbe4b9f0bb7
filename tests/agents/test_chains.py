import random
from unittest import mock

import networkx as nx
import pytest

import skyweave
from agents import tables
from agents.chains import Chains
from airspace.performance import Performance, Wind
from protocols.briefing import network_for
from tests.support.build import arrivals, flight, link, point, scenario


@pytest.mark.parametrize("seed", range(4))
def test_skipping_the_crossing_points_gives_what_networkx_finds(seed):
    draw = random.Random(seed)
    places = [(draw.uniform(0, 9e4), draw.uniform(0, 9e4)) for _ in range(12)]
    points = [point(f"W{k}", *place) for k, place in enumerate(places)]
    points[3]["hold"] = {"min_s": 60, "max_s": 600}
    ends = sorted({tuple(draw.sample(range(12), 2)) for _ in range(30)})
    links = [link(f"W{a}", f"W{b}", max_speed_mps=draw.choice([10, 70, 90])) for a, b in ends]
    network = network_for(scenario(points, links, []))
    edge_s, _ = Performance(network, Wind(9, 0)).edge_times_s(50, 100)
    graph = nx.DiGraph()
    for tail, out in enumerate(network.links):
        graph.add_weighted_edges_from((head, tail, edge_s[arc.edge]) for head, arc in out.items())
    assert len(graph) > 40
    routes = Chains(network).routes(edge_s)
    for goal in set(network.exits.values()) & set(graph):
        expected = nx.single_source_dijkstra_path_length(graph, goal)
        time_s, next_node = routes(goal)
        for node, ahead in enumerate(next_node):
            assert time_s[node] == pytest.approx(expected.get(node, float("inf")))
            assert (ahead < 0) == (node == goal or time_s[node] == float("inf"))
            if ahead >= 0:
                assert time_s[node] == pytest.approx(graph[ahead][node]["weight"] + time_s[ahead])


def test_plans_are_the_same_with_and_without_chains(monkeypatch):
    draw = random.Random(1)
    points = [point(f"W{k}", draw.uniform(0, 2e5), draw.uniform(0, 2e5)) for k in range(10)]
    links = [link(f"W{k}", f"W{(k + step) % 10}") for k in range(10) for step in (1, 3)]
    flights = [flight(f"f{k}", f"W{k}", f"W{(k + 5) % 10}", max_wait_s=9000) for k in range(10)]
    given = scenario(points, links, flights)
    plain = skyweave.plan(given)
    monkeypatch.setattr(tables, "_CHAINED_NODES", 0)
    with mock.patch.object(Chains, "routes", autospec=True, side_effect=Chains.routes) as routes:
        assert arrivals(skyweave.plan(given)) == arrivals(plain)
    assert routes.called
