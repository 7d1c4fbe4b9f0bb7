"""The figures of a study, each against a slower or a known answer."""

from itertools import combinations, pairwise

import pytest
from scipy import stats

import skyweave
from protocols.deliveries import Drone
from protocols.study import RateTrial, Setting
from skyweave.capacity.blame import delay_by_waypoint
from skyweave.capacity.conflicts import conflicting_pairs, taking_turns
from skyweave.capacity.lab import Lab, StandingPlanner
from skyweave.capacity.summary import estimate
from skyweave.capacity.threshold import passing_rate
from tests.support.maps import degrees, grid_ways, osm_xml


@pytest.fixture(scope="module")
def two_way_town(tmp_path_factory):
    (path := tmp_path_factory.mktemp("maps") / "town.osm").write_text(osm_xml(*grid_ways(4, 230)))
    return skyweave.import_scenario(path, layers=1).scenario


def network(points, *segments):
    waypoints = [
        dict(zip(("id", "lat", "lon"), (name, *degrees(*point)), strict=True))
        for name, point in points.items()
    ]
    links = [{"from": a, "to": b} for a, b in segments]
    parts = {"separation": {"default_s": 5}, "waypoints": waypoints, "segments": links}
    return skyweave.Scenario.model_validate(parts)


def test_a_planner_that_is_used_again_gives_the_plans_of_a_fresh_one(two_way_town):
    planner = StandingPlanner(two_way_town)
    cases = [("many-to-few", 25, "lcfs"), ("few-to-many", 9, "fcfs"), ("many-to-one", 20, "filed")]
    for operation, count, order in cases * 2:
        scenario = skyweave.generate_demand(two_way_town, operation, count, endurance_s=40)
        planner.alone(scenario.flights[::-1])
        plan = planner.plan(scenario.flights, order)
        assert plan == skyweave.plan(scenario, sequencing=order)
    assert plan.flights and plan.unplanned


def why_they_conflict(a, b):
    at_a, at_b = (dict(zip(f.nodes, f.times, strict=True)) for f in (a, b))
    if any(abs(at_a[node] - at_b[node]) < 4.999 for node in at_a.keys() & at_b.keys()):
        return "waypoint"
    shared = set(pairwise(a.nodes)) & set(pairwise(reversed(b.nodes)))
    return "head-on" if any((at_a[u] < at_b[u]) != (at_a[v] < at_b[v]) for u, v in shared) else None


def test_conflicts_are_those_found_by_trying_every_pair(two_way_town):
    planner, seen = StandingPlanner(two_way_town), set()
    for seed in range(6):
        scenario = skyweave.generate_demand(two_way_town, "few-to-many", 30, seed=seed)
        together = planner.alone(scenario.flights)
        for flights in (together, taking_turns(together, 5)):
            reasons = [why_they_conflict(a, b) for a, b in combinations(flights, 2)]
            seen.update(reasons)
            found = conflicting_pairs(flights, planner.briefing.network, 5)
            assert found == sum(map(bool, reasons))
    assert seen == {"waypoint", "head-on", None}


def test_delay_is_put_down_to_the_junction_where_two_streams_cross():
    points = {"W": (-150, 0), "S": (0, -150), "X": (0, 0), "E": (150, 0), "N": (0, 150)}
    drone = {"min_speed_mps": 5, "max_speed_mps": 15, "max_wait_s": 60}
    flights = [skyweave.Flight(id=a, origin=a, destination=b, **drone) for a, b in ("WE", "SN")]
    crossing = network(points, "WX", "XE", "SX", "XN").model_copy(update={"flights": flights})
    assert delay_by_waypoint(skyweave.plan(crossing), 5) == {"X": pytest.approx(5, abs=0.02)}


def test_one_depot_passes_the_limit_where_queueing_theory_says():
    # In an M/D/1 queue with 5 s of service, the mean wait is 5 s at two thirds of 720 an hour.
    street = network({"A": (0, 0), "B": (300, 0)}, "AB")
    lab = Lab(Setting(network=street, drone=Drone(), depots={"one-to-many": ["A"]}, seed=0))
    trials = [RateTrial(operation="one-to-many", delay_limit_s=5, run=k) for k in range(6)]
    found = estimate([lab.run(trial).rate_per_hour for trial in trials])
    assert 400 < found.low < 480 < found.high < 600


@pytest.mark.parametrize(("limit_s", "expected"), [(0.01, 3), (5, 600), (1e9, 800)])
def test_the_search_finds_the_crossing_and_never_passes_the_ceiling(limit_s, expected):
    def delay_at(rate):
        return 2.5 * rate / (900 - rate) if limit_s > 1 else rate / 300

    rate, curve = passing_rate(delay_at, limit_s, 800)
    assert rate == pytest.approx(expected, rel=0.01)
    assert curve == sorted((tried, delay_at(tried)) for tried, _ in curve)


def test_the_interval_is_students():
    values = [31.0, 35.5, 28.0, 40.0, 33.0]
    found = estimate(values)
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert estimate([3.0]).low is None
