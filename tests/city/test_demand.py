"""Delivery demand, and the generated town."""

import gzip
import json
from collections import Counter
from itertools import combinations, pairwise

import networkx as nx
import pytest
from scipy.stats import chisquare, kstest

import skyweave
from airspace.geometry import distance_m
from tests.support.cli import run
from tests.support.data import assert_outside_judge_passes
from tests.support.maps import digraph


@pytest.fixture(scope="module")
def town():
    return skyweave.load_example("city-50")


@pytest.fixture
def folder(tmp_path, monkeypatch, town):
    monkeypatch.chdir(tmp_path)
    skyweave.save(town, "town.json")
    return tmp_path


def test_the_town_has_the_size_of_the_thesis_network(town):
    graph = digraph(town)
    eastbound = graph.subgraph(name for name in graph if name.startswith("E"))
    assert (len(eastbound), len(eastbound.edges)) == (70, 107)
    assert nx.is_strongly_connected(graph)


@pytest.mark.parametrize(
    ("operation", "origins", "destinations"),
    [
        ("one-to-many", 1, 69),
        ("many-to-one", 69, 1),
        ("few-to-many", 3, 67),
        ("many-to-few", 67, 3),
    ],
)
def test_each_operation_draws_evenly_from_its_ends(town, operation, origins, destinations):
    flights = skyweave.generate_demand(town, operation, 1500).flights
    starts, ends = Counter(f.origin for f in flights), Counter(f.destination for f in flights)
    assert (len(starts), len(ends)) == (origins, destinations)
    assert not starts.keys() & ends.keys()
    assert chisquare(list(max(starts, ends, key=len).values())).pvalue > 0.001
    assert {flight.ready_s for flight in flights} == {0}
    assert flights[0].max_wait_s >= 1500 * town.separation.default_s


def test_a_rate_gives_a_poisson_stream_and_the_seed_settles_it(town):
    def draw(seed):
        return skyweave.generate_demand(town, "few-to-many", 800, rate_per_hour=360, seed=seed)

    gaps = [b.ready_s - a.ready_s for a, b in pairwise(draw(1).flights)]
    assert kstest(gaps, "expon", args=(0, 10)).pvalue > 0.001
    assert draw(1) == draw(1) != draw(2)


def test_chosen_depots_are_spread_out(town):
    flights = skyweave.generate_demand(town, "few-to-many", 100, depots=4).flights
    depots = [w for w in town.waypoints if w.id in {flight.origin for flight in flights}]
    assert len(depots) == 4
    assert all(distance_m(a.lat, a.lon, b.lat, b.lon) > 250 for a, b in combinations(depots, 2))


def test_depots_are_named_by_id_or_position(town):
    w = town.waypoints[-1]
    depots = ["W5", (w.lat + 1e-4, w.lon)]
    flights = skyweave.generate_demand(town, "many-to-few", 30, depots=depots).flights
    assert {flight.destination for flight in flights} == {"W5", "E70"}


@pytest.mark.parametrize("operation", ["few-to-many", "many-to-one"])
def test_on_a_one_way_network_every_flight_has_a_route(operation):
    scenario = skyweave.generate_demand(skyweave.load_example("london-32"), operation, 40)
    graph = digraph(scenario)
    assert all(nx.has_path(graph, f.origin, f.destination) for f in scenario.flights)


def test_the_table_reads_back_whole_and_holds_no_formula(folder, town):
    text = (folder / "town.json").read_text().replace('"E1"', '"=E1"').replace('"E2"', '"a,b"')
    (folder / "town.json").write_text(text)
    asked = ["town.json", "--operation", "one-to-many", "--count", 300, "--rate", 500]
    for name in ("flights.csv.gz", "both.json"):
        assert run("demand", *asked, "--depot", "=E1", "--endurance", 900, "-o", name).status == 0
    assert "D1,'=E1," in gzip.decompress((folder / "flights.csv.gz").read_bytes()).decode()
    assert skyweave.load("town.json", "flights.csv.gz") == skyweave.load("both.json")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--count", 0], "count: 0 is out of range"),
        (["--count", 10**9], "at most 1,000,000"),
        (["--rate", 0], "--rate: 0.0 is out of range"),
        (["--depots", 0], "depots: 0 cannot be used"),
        (["--depots", 70], "any place that is not a depot"),
        (["--depots", 71], "has room for"),
        (["--depot", "E999"], "unknown waypoint 'E999'; did you mean"),
        (["--depot", "-0.765,52.028"], "swap latitude and longitude"),
        (["--depot", "E1", "--depots", 2], "use one or the other"),
        (["--operation", "one-to-many", "--depots", 2], "one-to-many has one"),
        (["--max-speed", 3], "is above the greatest"),
    ],
)
def test_a_bad_request_is_refused(folder, flags, message):
    done = run("demand", "town.json", "--operation", "few-to-many", "--count", 5, *flags, "-o", "f")
    assert (done.status, message in done.err, (folder / "f").exists()) == (2, True, False), done.err


def test_the_city_demo_plans_every_delivery(folder):
    done = run("demo", "city", "--save-scenario", "grid.json")
    assert done.status == 0
    assert len(json.loads((folder / "city-50.plan.json").read_text())["flights"]) == 50
    assert_outside_judge_passes("grid.json", "city-50.plan.json")
