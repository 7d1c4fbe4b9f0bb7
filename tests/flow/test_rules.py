"""Each rule on a case small enough to work out on paper."""

import pytest

import skyweave
from tests.support.flow import STRICT, flight, instance

HEAD_ON = [{"from": "a", "to": "c", "opposed_by": ["b"]}]


def planned(flights, capacities=None, **fields):
    return skyweave.plan_flow(instance(flights, capacities, **fields))


def test_a_closed_sector_is_waited_out_on_the_ground():
    plan = planned([flight("f", "ab")], {"b": [1, 0, 0, 0] + [1] * 8})
    assert (plan.flights[0].depart, plan.cost) == (3, 3)


def test_a_flight_that_cannot_wait_holds_and_keeps_its_last_sector_full():
    airports = [{"id": "P"}, {"id": "Q", "arrival_capacity": [0, 0, 0] + [1] * 9}]
    flights = [flight("early", "a", depart_by=0), flight("late", "a", depart_from=1)]
    plan = planned(flights, {"a": 1}, airports=airports)
    assert [(s.depart, s.arrive) for s in plan.flights] == [(0, 3), (3, 4)]
    assert plan.cost == 2 * 3 + 2


def test_chasing_flights_take_different_levels_until_there_are_none():
    flights = [flight(name, "ac") for name in "xyz"]
    plan = planned(flights, levels=3, separation=STRICT, opposing=[])
    assert sorted(slot.depart for slot in plan.flights) == [0, 0, 2]
    assert sorted(s.levels[1] for s in plan.flights if s.depart == 0) == [1, 3]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_opposing_flight_waits_until_the_other_has_left_whichever_is_listed(sign):
    flights = [flight("x", "ac", [1, 4]), flight("y", "bc", [1, 4], ground_cost=1 + sign / 2)]
    plan = planned(flights, separation=STRICT, opposing=HEAD_ON)
    assert sorted(slot.depart for slot in plan.flights) == [0, 5]


@pytest.mark.parametrize(("lat", "lon", "wait"), [(50, -179, 5), (51, 180, 2), (49, 180, 2)])
def test_positions_decide_who_opposes_and_a_right_angle_does_not(lat, lon, wait):
    sectors = [
        {"id": "a", "lat": 50, "lon": 179},
        {"id": "b", "lat": lat, "lon": lon},
        {"id": "c", "lat": 50, "lon": 180},
    ]
    flights = [flight("x", "ac", [1, 4]), flight("y", "bc", [1, 4])]
    assert planned(flights, separation=STRICT, sectors=sectors).cost == wait


def test_a_simple_profile_cannot_dip():
    dip = [flight("f", "abc", allowed_levels={"a": [2], "b": [1], "c": [2]})]
    assert planned(dip, levels=2).flights[0].levels == [2, 1, 2]
    assert planned(dip, levels=2, simple_profiles=True).unplanned[0].code == "no_levels"


@pytest.mark.parametrize(("cost", "route", "total"), [(2, 1, 2), (4, 0, 3)])
def test_an_alternative_is_taken_when_it_is_cheaper_than_waiting(cost, route, total):
    other = {"sectors": ["b"], "crossing_periods": [2], "cost": cost}
    plan = planned([flight("f", "a", alternatives=[other])], {"a": [0, 0, 0] + [1] * 9})
    assert (plan.flights[0].route, plan.cost) == (route, total)


def test_fairness_spreads_one_long_delay_over_several_flights():
    stream = [flight(f"f{k}", "a", depart_from=k, ground_cost=1.25) for k in range(3)]
    flights = [flight("cheap", "a"), *stream]

    def delays(**fairness):
        slots = planned(flights, {"a": 1}, **fairness).flights
        return sorted(s.depart - f["depart_from"] for s, f in zip(slots, flights, strict=True))

    assert (delays(), delays(fairness=1)) == ([0, 0, 0, 3], [0, 1, 1, 1])


def test_an_impossible_instance_names_what_is_at_fault_and_plans_the_rest():
    flights = [
        *(flight(name, "ab", depart_by=1) for name in "xyz"),
        flight("slow", "a", 20),
        flight("free", "c"),
    ]
    plan = planned(flights, {"b": 1})
    crowded, slow = plan.unplanned
    assert (plan.status, plan.fewest_unplanned, plan.cost, plan.bound) == ("feasible", 2, 1, 1)
    assert (crowded.code, {crowded.id, *crowded.rivals}) == ("no_capacity", set("xyz"))
    assert [dict(b) for b in crowded.bottlenecks] == [
        {"kind": "sector", "id": "b", "periods": [1, 2]}
    ]
    assert crowded.reason.startswith("sector b is full in periods 1-2 (held by ")
    assert slow.reason == "it cannot land before period 20, and the last period is 11"


def test_a_flight_left_out_by_separation_names_the_sector_and_the_other_flight():
    flights = [flight("x", "ac", depart_by=0), flight("y", "bc", depart_by=1)]
    [left] = planned(flights, separation=STRICT, opposing=HEAD_ON).unplanned
    assert (left.code, {left.id, *left.rivals}) == ("no_separation", {"x", "y"})
    assert [(b.kind, b.id) for b in left.bottlenecks] == [("separation", "c")]


def test_planning_a_flight_beats_any_saving():
    flights = [flight("dear", "a", ground_cost=1e6), flight("rigid", "a", 5, depart_by=0)]
    plan = planned(flights, {"a": 1})
    assert (plan.cost, plan.status) == (5e6, "optimal")


def test_a_full_sector_does_not_hide_the_other_obstacles():
    """Room in `a` alone would not let either flight in."""
    flights = [flight("x", "abc", depart_by=0), flight("y", "abc", depart_by=0)]
    [left] = planned(flights, {"a": 1, "c": 1}, separation=STRICT, opposing=[]).unplanned
    named = [(b.kind, b.id) for b in left.bottlenecks]
    assert named == [("sector", "a"), ("sector", "c"), ("separation", "b")]


@pytest.mark.parametrize("other_first", [False, True])
def test_a_flight_is_planned_even_if_hundreds_must_wait_for_it(other_first):
    """So many flights take the method for large cases, whose penalty starts low."""
    flights = [flight(f"a{k}", "ba", depart_from=k, depart_by=k + 1) for k in range(210)]
    flights.append(flight("intruder", "a", depart_from=6, depart_by=7))
    if other_first:  # The first schedule then costs more than leaving this one out would.
        flights.append(flight("leader", "c", 2, depart_by=0))
        flights += [flight(f"c{k}", "c", depart_from=k, depart_by=k + 1) for k in range(1, 100)]
    flights = [one | {"max_hold_periods": 0} for one in flights]
    plan = planned(flights, {"a": 1, "c": 1}, periods=215)
    assert (plan.unplanned, plan.cost, plan.status) == ([], 205 + 99 * other_first, "optimal")


def test_no_flights():
    assert planned([], separation=STRICT).status == "optimal"
