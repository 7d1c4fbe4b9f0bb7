"""From a scenario to an instance, and from its slots back to `plan`."""

import json

import pytest

import skyweave
from tests.support.build import METRES_PER_DEGREE
from tests.support.cli import run


def corridor(**fields):
    """Three flights along the equator, at a degree in 600 s."""
    speed = METRES_PER_DEGREE / 600
    flight = {"origin": "W", "destination": "E", "min_speed_mps": speed, "max_speed_mps": speed}
    return skyweave.Scenario(
        waypoints=[{"id": "W", "lat": 0, "lon": 0}, {"id": "E", "lat": 0, "lon": 3}],
        segments=[{"from": "W", "to": "E"}],
        flights=[{"id": f"f{k}", "ready_s": 910, "max_wait_s": 3600, **flight} for k in range(3)],
        **fields,
    )


@pytest.fixture
def sectors(tmp_path):
    def box(west, east, **properties):
        ring = [[west, -1], [east, -1], [east, 1], [west, 1], [west, -1]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = [box(-1, 1, name="West"), box(1, 2.5, Name="Middle", capacity=1)]
    path = tmp_path / "sectors.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_slots_become_ready_times_that_plan_keeps(tmp_path, sectors):
    scenario, case, slots, held = (tmp_path / f"{name}.json" for name in "abcd")
    skyweave.save(corridor(), scenario)
    flags = ("--sectors", sectors, "--period", 300, "--capacity", 5)
    assert run("flow-build", scenario, *flags, "-o", case).status == 0
    instance = skyweave.load_flow(case)
    assert instance.flights[0].sectors == ["West", "Middle", "(outside)"]
    assert instance.flights[0].crossing_periods == [2, 3, 1]
    assert {s.id: s.capacity for s in instance.sectors} == {
        "West": 5,
        "Middle": 1,
        "(outside)": None,
    }
    assert run("flow", case, "-o", slots).status == 0
    assert run("flow-apply", slots, scenario, "-o", held).status == 0
    assert {f.ready_s + f.max_wait_s for f in skyweave.load(held).flights} == {4510}
    departures = sorted(flight.route[0].leave_s for flight in skyweave.plan(held).flights)
    assert departures == pytest.approx([910, 1810, 2710])
    again = run("flow-apply", slots, held, "-o", tmp_path / "twice.json")
    assert (again.status, "name the scenario that the instance was built from" in again.err) == (
        2,
        True,
    )


def test_a_grid_follows_the_wind():
    scenario = corridor(wind={"east_mps": -METRES_PER_DEGREE / 1200})
    instance = skyweave.flow_from_scenario(
        scenario, grid_m=METRES_PER_DEGREE, period_s=300, capacity=1
    )
    assert instance.flights[0].sectors == ["r1c1", "r1c2", "r1c3"]
    assert instance.flights[0].crossing_periods == [4, 4, 4]
    assert [sector.lon for sector in instance.sectors] == [0.5, 1.5, 2.5]


def test_sectors_must_be_given_one_way(sectors):
    for ways in ({}, {"sectors": sectors, "grid_m": 1000}):
        with pytest.raises(skyweave.InputError, match="either"):
            skyweave.flow_from_scenario(corridor(), **ways)
