"""Real maps, from import to a plan that an outside judge accepts."""

import networkx as nx
import pytest

import skyweave
from tests.support.data import assert_outside_judge_passes, data_file
from tests.support.maps import digraph


# The benchmarks do the same for the two larger cities.
@pytest.mark.parametrize(
    "name", ["West-Oakland.osm.bz2", "Helsinki.osm.pbf", "london.osm.pbf", "nyc_graph.graphml"]
)
def test_300_deliveries_plan_and_verify(tmp_path, name):
    network = skyweave.import_scenario(data_file(f"data/roads/{name}")).scenario
    assert nx.is_strongly_connected(digraph(network))
    scenario = skyweave.generate_demand(network, "few-to-many", 300, rate_per_hour=1500)
    plan = skyweave.plan(scenario)
    assert len(plan.flights) == 300
    skyweave.save(scenario, tmp_path / "city.json")
    skyweave.save(plan, tmp_path / "plan.json")
    assert_outside_judge_passes(tmp_path / "city.json", tmp_path / "plan.json")


def test_projected_geometry_has_the_length_that_osmnx_measured():
    path = data_file("data/roads/nyc_graph.graphml")
    stated_m = sum(float(length) for *_, length in nx.read_graphml(path).edges(data="length"))
    notes = skyweave.import_scenario(path, tolerance_m=0, merge_m=0).notes
    assert f"Kept {stated_m / 1000:.1f} km" in notes[-1]
