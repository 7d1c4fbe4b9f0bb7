"""Forbidden intervals, against worked cases, the verifier and plain sampling."""

import math
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from benchmarks.second_by_second import path_losses
from protocols.tours.result import Visit
from protocols.tours.statement import problem_of
from skyweave.verifiers.mission.separation import check_separation
from tests.support.missions import fix, mission, northbound, target
from tests.support.page import ahead

EAST = [target("a", 10_000)]


def near(*intervals):
    return [pytest.approx(interval, abs=0.01) for interval in intervals]


def test_a_crossing_at_right_angles():
    # At equal speeds they miss by v Δt / √2, so Δt must be 14.14 s. The drone is there after 50 s.
    problem = problem_of(mission(EAST, [northbound("x", 5000, 500)]))
    half_s = 10 * math.sqrt(2)
    assert (
        problem.forbidden[0][1] == problem.forbidden[0][1][:1] == near((450 - half_s, 450 + half_s))
    )
    assert problem.places[1].blocked == [] and problem.flight_s[0][1] == pytest.approx(100)


def test_head_on_and_in_trail():
    westbound = {"id": "x", "points": [fix(1000, 20_000, 0), fix(1300, -10_000, 0)]}
    problem = problem_of(mission(EAST, [westbound]))
    assert problem.forbidden[0][1] == near((990, 1210))
    assert problem.forbidden[1][2] == near((1090, 1110))
    assert problem.places[1].blocked == near((1090, 1110))
    assert not problem.places[0].blocked, "on the ground it occupies nothing"


def test_a_conflict_of_a_tenth_of_a_second_is_found():
    miss_m = math.sqrt(1000**2 - 5**2)
    [(start_s, end_s)] = (
        problem_of(mission(EAST, [northbound("x", 10_000 + miss_m, 500.5)])).places[1].blocked
    )
    assert 500.3 < start_s < 500.45 and 500.55 < end_s < 500.7


@pytest.mark.parametrize(
    ("alt_m", "margin_m", "blocks"),
    [(1100, 0, False), (900, 0, False), (1099.9, 0, True), (1100, 1, True)],
)
def test_exactly_the_vertical_minimum_is_enough(alt_m, margin_m, blocks):
    traffic = [northbound("x", 5000, 500, alt_m, vertical_margin_m=margin_m)]
    assert bool(problem_of(mission(EAST, traffic)).forbidden[0][1]) == blocks


def test_a_climb_straight_up_through_a_hovering_aircraft():
    hovering = {"id": "x", "points": [fix(500, 0, 0, 1500), fix(600, 0, 0, 1500)]}
    rates = {"climb_rate_mps": 10, "descent_rate_mps": 20}
    problem = problem_of(mission([target("a", 0, alt_m=2000)], [hovering], **rates))
    assert (problem.flight_s[0][1], problem.flight_s[1][2]) == (100, 50)
    assert problem.forbidden[0][1] == near((440, 560))
    assert problem.forbidden[1][2] == near((470, 580))


def test_limits_and_costs_reach_the_problem():
    targets = [target("a", 1000, dwell_s=5, latest_s=90, max_hold_s=0), target("b", 0, hold_cost=7)]
    terms = {"min_hold_s": 60, "max_hold_s": 99, "max_wait_s": 8, "land_by_s": 500, "ready_s": 20}
    underway = target("now", 50, airborne_s=15)
    start, a, b, end = problem_of(mission(targets, objective="burden", **terms)).places
    assert (start.min_hold_s, start.max_hold_s, start.hold_cost, end.latest_s) == (0, 8, 1, 500)
    assert (a.dwell_s, a.latest_s, a.min_hold_s, a.max_hold_s, a.hold_cost) == (5, 90, 0, 0, 2)
    assert (b.min_hold_s, b.max_hold_s, b.hold_cost) == (60, 99, 7)
    aloft = problem_of(mission(targets, [northbound("x", 0, 50)], underway=underway, **terms))
    assert {place.hold_cost for place in aloft.places} == {1}
    assert aloft.took_off_s == 5 and aloft.places[0].blocked


def random_mission(seed):
    """Of any size, anywhere, with shared places and heights so that degenerate cases are usual."""
    rng = random.Random(seed)
    home = rng.choice([(0, 0), (48.7, 2.1), (-17, 179.999), (89.99, 30)])
    size_m, speed_mps = rng.choice([(300, 10), (40_000, 90), (900_000, 250)])
    spots = [ahead(home, rng.uniform(0, math.tau), size_m * rng.random()) for _ in range(7)]

    def place():
        lat, lon = rng.choice(spots)
        return lat, (lon + 180) % 360 - 180, rng.choice([1000, 1000, 1100, rng.uniform(800, 1300)])

    def track(name):
        steps_s = [rng.uniform(0.2, 2) * size_m / speed_mps for _ in range(rng.randint(2, 4))]
        points = [
            (3 * size_m / speed_mps + sum(steps_s[: k + 1]), *place()) for k in range(len(steps_s))
        ]
        return {"id": name, "points": points, "horizontal_margin_m": rng.choice([0, 0, 7])}

    base, *targets = (dict(zip(("lat", "lon", "alt_m"), place(), strict=True)) for _ in range(3))
    return skyweave.Mission(
        speed_mps=speed_mps,
        climb_rate_mps=5,
        separation={"horizontal_m": min(size_m / 5, 30_000), "vertical_m": 100},
        base=base,
        targets=[{"id": k, **site} for k, site in enumerate(targets)],
        traffic=[track("x"), track("y")],
    )


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_intervals_are_neither_too_short_nor_too_long(seed):
    sky, rng = random_mission(seed), random.Random(seed)
    problem, sites = problem_of(sky), [sky.base, *sky.targets]
    for i, j in ((0, 1), (1, 2), (2, 1), (1, 1)):
        intervals = problem.forbidden[i][j] if i != j else problem.places[i].blocked
        edges_s = [time_s for interval in intervals for time_s in interval]
        assert all(a < b for a, b in pairwise(edges_s))

        def path(leave_s, i=i, j=j):
            return [(leave_s, sites[i]), (leave_s + problem.flight_s[i][j], sites[j])]

        def lost(leave_s, wider_m=0.0, path=path):
            minima = {"horizontal_m": sky.separation.horizontal_m + wider_m}
            wider = sky.model_copy(update={"separation": sky.separation.model_copy(update=minima)})
            visits = [(Visit(target="", arrive_s=t, leave_s=t), site) for t, site in path(leave_s)]
            return bool(check_separation(visits, wider)[0])

        assert not any(map(lost, edges_s))
        for start_s, end_s in intervals:
            inside_s = min(0.05, (end_s - start_s) / 2)
            assert lost(start_s + inside_s, 0.2) and lost(end_s - inside_s, 0.2)
        for _ in range(4):
            leave_s = rng.uniform(0, max(track.points[-1][0] for track in sky.traffic))
            fixes = [(t, site.lat, site.lon, site.alt_m) for t, site in path(leave_s)]
            if any(start_s < leave_s < end_s for start_s, end_s in intervals):
                assert lost(leave_s, 0.2)
            else:
                assert not path_losses(fixes, sky)
