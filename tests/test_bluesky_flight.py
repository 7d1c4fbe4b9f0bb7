"""Exported plans, flown by the BlueSky simulator."""

import numpy as np
import pytest

import skyweave
from benchmarks.bluesky_flight import fly_in_bluesky, landing_order
from tests.support.build import flight, link, point, scenario


@pytest.fixture(scope="module")
def flights():
    london = skyweave.plan(skyweave.load_example("london-32"))
    points = [
        point("A", 0, alt_m=30),
        point("B", 300, alt_m=30, hold={"min_s": 20, "max_s": 60}),
        point("C", 300, 60, alt_m=30),
        point("D", 300, 60, alt_m=60),
        point("E", 600, 60, alt_m=60),
        point("F", 600, 60, alt_m=20),
    ]
    links = [link("A", "B"), link("B", "C", max_speed_mps=1.5), link("D", "E")]
    links += (link(*ends, length_m=40, max_speed_mps=2.5) for ends in ("CD", "EF"))
    awkward = [
        flight("wind", "A", "F", (1.5, 10), ready_s=-30),
        flight("1", "A", "E", (1.5, 10), target_s=520, early_cost=1),
    ]
    given = scenario(points, links, awkward, wind={"east_mps": 0.5}, separation={"default_s": 5})
    plans = [london, skyweave.plan(given)]
    return list(zip(plans, fly_in_bluesky(plans, step_s=1.0), strict=True))


def test_every_aircraft_exists_and_arrives_and_every_command_is_understood(flights):
    for plan, flown in flights:
        assert flown.arrived == {filed.id for filed in plan.scenario.flights}
        assert not flown.complaints


def test_london_lands_in_order_and_on_time(flights):
    plan, flown = flights[0]
    assert landing_order(plan, flown) == landing_order(plan)
    late_s, off_m = flown.errors(plan).T
    assert np.mean(np.abs(late_s) <= 10) >= 0.95
    assert off_m.max() < 2500
    assert flown.closest_approach()[0] > 2000


def test_drones_creep_and_hover_where_they_should(flights):
    plan, flown = flights[1]
    assert any(stop.leave_s > stop.arrive_s for planned in plan.flights for stop in planned.route)
    for planned in plan.flights:
        for stop in planned.route:
            assert flown.off_m(planned.id, stop, stop.leave_s) < 25
