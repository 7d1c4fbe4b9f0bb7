import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from agents.conflicts.host import ConflictHost
from airspace.conflicts.sky import Manoeuvres
from benchmarks.free_flight import continent
from coordinator.conflicts.dispatch import ask
from coordinator.conflicts.situation import Situation
from coordinator.conflicts.standing import Standing
from coordinator.conflicts.tree import TreeMaster
from protocols.conflicts.briefing import sky_of
from protocols.conflicts.messages import pack
from skyweave.engine.job import InlineFleet
from tests.support.data import data_file
from tests.support.free_flight import (
    MINIMUM_M,
    cheapest_by_enumeration,
    crowd,
    head_on,
    least_distance_m,
    plane,
    sampled_losses,
    traffic,
)

FLAT = ["speed", "heading"]


def acrp(name):
    return data_file(f"data/acrp/{name}.dat")


@pytest.mark.parametrize(("name", "published"), [("CP/CP_3", 3.125e-4), ("CP/CP_4", 6.250e-4)])
@pytest.mark.parametrize("method", ["auto", "benders"])
def test_the_published_optima_are_found_and_proven(name, published, method):
    result = skyweave.resolve(acrp(name), method=method)
    assert result.cost == pytest.approx(published, rel=2e-4)
    assert result.status == "optimal"
    assert least_distance_m(result) >= MINIMUM_M


@pytest.mark.parametrize("manoeuvres", [FLAT, ["heading"]])
@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 3), (2, 4), (3, 4)])
def test_benders_agrees_with_trying_every_side(seed, count, manoeuvres):
    case = traffic(*crowd(seed, count), manoeuvres=manoeuvres)
    best = cheapest_by_enumeration(case)
    result = skyweave.resolve(case, method="benders")
    assert result.status == "optimal"
    assert result.cost == pytest.approx(best, rel=3e-4)
    assert all(step.lower <= best * (1 + 1e-5) for step in result.bounds)

    # With no search to give it a solution, the master must find the optimum itself.
    [cluster] = Situation(sky_of(case)).clusters([np.arange(count)])
    standing, answers = Standing(cluster, Manoeuvres.none(count)), None
    work = TreeMaster(standing).work()
    with pytest.raises(StopIteration):
        while True:
            [answers] = ask(InlineFleet(ConflictHost, 2), [(pack(cluster), work.send(answers))])
            assert standing.lower <= best * (1 + 1e-5)
    assert standing.best.cost == pytest.approx(best, rel=3e-4)


@pytest.mark.parametrize("track", [0, 90, 180, 37])
def test_head_on_both_turn_right_by_the_angle_of_the_minimum(track):
    far = 100 * math.sin(math.radians(track)), 100 * math.cos(math.radians(track))
    case = traffic(plane("a", 0, 0, track), plane("b", *far, track + 180), manoeuvres=FLAT)
    for move in skyweave.resolve(case).aircraft:
        assert move.turn_deg == pytest.approx(math.degrees(math.asin(5 / 100)), rel=1e-5)
        assert move.speed_factor == pytest.approx(1)
        assert move.advisory.startswith("turn right 2.87 degrees")
        assert 390 < move.resume_s < 420, "they pass after 400 s"


def test_absolute_cost_is_the_sum_of_the_turns():
    result = skyweave.resolve(traffic(*head_on()), manoeuvres=FLAT, cost_form="absolute")
    assert result.cost == pytest.approx(math.asin(5 / 100), rel=1e-4)
    assert result.status == "optimal"


def test_an_overtaker_is_matched_in_speed():
    case = traffic(plane("slow", 0, 20, 0, 440), plane("fast", 0, 0, 0, 460))
    slow, fast = skyweave.resolve(case, manoeuvres=["speed"]).aircraft
    assert 440 * slow.speed_factor == pytest.approx(460 * fast.speed_factor)
    assert 440 * slow.speed_factor > 460 * fast.speed_factor
    assert fast.resume_s is None, "it would only catch up again"


@pytest.mark.parametrize(
    "other",
    [
        plane("diverging", -6, 0, 270),
        plane("in trail", -5, 0, 90),
        plane("at the lateral minimum", 100, 5, 270),
        plane("at the vertical minimum", 100, 0, 270, alt_ft=36_000),
    ],
    ids=lambda other: other["id"],
)
def test_a_pair_that_is_separated_is_left_alone(other):
    result = skyweave.resolve(traffic(plane("a", 0, 0, 90), other))
    assert (result.conflicts, result.cost, result.status) == ([], 0, "optimal")


@settings(max_examples=6)
@given(st.integers(0, 99), st.floats(0, 360), st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_turning_and_shifting_a_case_keeps_its_cost(seed, degrees, east, north):
    fleet, moved = crowd(seed, 4), []
    for one in fleet:
        place = complex(one["x_nm"], one["y_nm"]) * np.exp(-1j * math.radians(degrees))
        shifted = {"x_nm": place.real + east, "y_nm": place.imag + north}
        moved.append(one | shifted | {"track_deg": (one["track_deg"] + degrees) % 360})
    before, after = (skyweave.resolve(traffic(*f), manoeuvres=FLAT).cost for f in (fleet, moved))
    assert after == pytest.approx(before, rel=2e-4)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ((0, 0, 90), (0, 1, 270)),
        ((0, 179.5, 90), (0, -179.5, 270)),
        ((89.5, 10, 0), (89.5, -170, 0)),
        ((-60, 30, 0), (-59, 30, 180)),
    ],
)
def test_a_degree_apart_costs_the_same_anywhere_on_the_globe(a, b):
    fleet = [
        {"id": k, "lat": lat, "lon": lon, "track_deg": track, "speed_kt": 450}
        for k, (lat, lon, track) in enumerate((a, b))
    ]
    result = skyweave.resolve(traffic(*fleet), manoeuvres=FLAT)
    assert result.cost == pytest.approx(math.asin(MINIMUM_M / 111_195) ** 2, rel=1e-3)


def test_limits_radii_costs_and_fixed_aircraft_are_each_ones_own():
    a, b = head_on()
    fixed, mover = skyweave.resolve(
        traffic(a | {"fixed": True}, b), manoeuvres=["heading"]
    ).aircraft
    assert (fixed.turn_deg, fixed.advisory) == (0, None)
    assert abs(mover.turn_deg) == pytest.approx(2 * math.degrees(math.asin(0.05)), rel=1e-5)

    dear, cheap = skyweave.resolve(
        traffic(a | {"turn_cost": 1.5}, b), manoeuvres=["heading"]
    ).aircraft
    assert cheap.turn_deg == pytest.approx(3 * dear.turn_deg, rel=1e-3)

    wide = skyweave.resolve(traffic(a | {"radius_nm": 7.5, "max_turn_deg": 1}, b), manoeuvres=FLAT)
    assert abs(wide.aircraft[0].turn_deg) == pytest.approx(1)
    assert least_distance_m(wide) == pytest.approx(2 * MINIMUM_M, rel=1e-5)


def test_what_cannot_be_solved_is_named_and_the_rest_is_resolved():
    near = [plane("c", 0, 500, 0), plane("d", 3, 500, 0)]
    stuck = [one | {"id": one["id"] * 2, "y_nm": -500, "fixed": True} for one in head_on()]
    result = skyweave.resolve(traffic(*head_on(), *near, *stuck))
    codes = {left.aircraft: left.code for left in result.unresolved}
    assert codes == {("c", "d"): "too_close", ("aa", "bb"): "unsolvable"}
    assert sampled_losses(result, 900) == set(codes)


def test_a_conflict_is_not_just_put_off_beyond_the_look_ahead():
    case = traffic(*head_on(), look_ahead_s=382)  # Separation is lost after 380 s.
    assert skyweave.resolve(case, manoeuvres=["speed"]).unresolved[0].code == "unsolvable"
    assert skyweave.resolve(traffic(*head_on(), look_ahead_s=378)).conflicts == []


@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sets(st.sampled_from(["speed", "heading", "level"]), min_size=1),
    st.sampled_from(["squared", "absolute"]),
    st.sampled_from([None, 150]),
)
def test_only_the_named_conflicts_are_left_whatever_is_allowed(seed, kinds, form, look_ahead_s):
    fleet = crowd(seed, 4, radius_nm=20, spread_deg=15)
    fleet[seed % 4]["alt_ft"] += 1000
    fleet[seed % 3]["fixed"] = True
    case = traffic(*fleet, manoeuvres=sorted(kinds), cost_form=form, look_ahead_s=look_ahead_s)
    result = skyweave.resolve(case)
    assert sampled_losses(result, look_ahead_s or 900) <= {u.aircraft for u in result.unresolved}


def test_a_crowd_is_resolved_within_its_bound():
    result = skyweave.resolve(traffic(*crowd(1, 13, 120, 12)), manoeuvres=FLAT)
    assert not result.unresolved
    assert least_distance_m(result) >= MINIMUM_M
    assert 0 < result.bound <= result.cost


def test_a_thousand_aircraft_are_resolved_cluster_by_cluster():
    result = skyweave.resolve(continent(1, 1000))
    assert {left.code for left in result.unresolved} == {"too_close"}
    assert len(result.conflicts) > len(result.unresolved) + 5
    assert result.status == "optimal"


def test_a_result_is_safe_however_little_time_there_is():
    result = skyweave.resolve(traffic(*crowd(1, 20)), time_limit_s=1e-9)
    assert {left.code for left in result.unresolved} == {"not_found"}
    assert (result.status, result.bound) == ("feasible", None)


def test_the_engine_and_the_number_of_actors_change_nothing(ray_cluster):
    case = traffic(
        *crowd(2, 5), *(one | {"id": f"far {one['id']}", "alt_ft": 9000} for one in head_on())
    )
    alone = skyweave.resolve(case, method="benders")
    assert skyweave.resolve(case, method="benders", actors=3) == alone
    assert skyweave.resolve(case, method="benders", engine="ray", actors=2) == alone
