"""Published values, and random scenarios that must always verify."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyweave
from airspace.units import KNOT_MPS
from tests.support.build import arrivals, by_id, flight, point, scenario
from tests.support.data import assert_outside_judge_passes, case
from tests.support.generate import random_scenario


def test_three_arrivals_match_the_thesis():
    plan = skyweave.plan(skyweave.load_example("three-arrivals"))
    assert arrivals(plan) == pytest.approx({"a1": 209.48, "a2": 269.48, "a3": 329.48}, abs=0.005)
    assert round(by_id(plan)["a2"].route[0].speed_mps / KNOT_MPS) == 187


def test_heathrow_23_matches_the_thesis():
    plan = skyweave.plan(skyweave.load_example("heathrow-23"))
    assert [f.id for f in plan.flights[:6]] == ["a20", "a23", "a22", "a21", "a10", "a18"]
    assert (len(plan.flights), round(plan.metrics.completion_s)) == (23, 1569)


@pytest.mark.parametrize(
    ("name", "delay_s"),
    [
        ("three-arrivals", 77.4),
        ("heathrow-23", 2828),
        ("london-32", 2902),
        ("heathrow-2017-08-01", 89_066),
    ],
)
def test_every_flight_is_planned_near_the_reference_delay(tmp_path, name, delay_s):
    plan = skyweave.plan(case(name))
    assert not plan.unplanned
    assert plan.metrics.total_delay_s <= 1.02 * delay_s
    skyweave.save(plan, tmp_path / "plan.json")
    assert skyweave.verify(tmp_path / "plan.json").ok
    assert_outside_judge_passes(case(name), tmp_path / "plan.json")


@settings(max_examples=200)
@given(
    st.integers(0, 10**9),
    st.sampled_from(["fcfs", "lcfs", "filed"]),
    st.sampled_from(["gaps", "behind"]),
)
def test_random_scenarios_always_verify(seed, sequencing, slots):
    drawn = random_scenario(seed)
    report = skyweave.verify(skyweave.plan(drawn, sequencing=sequencing, slots=slots))
    assert report.violations == []
    assert report.planned + report.unplanned == len(drawn.flights)


@pytest.mark.parametrize("seed", range(12))
def test_random_scenarios_pass_the_outside_judge(tmp_path, seed):
    drawn = random_scenario(seed, flights=(10, 14))
    skyweave.save(drawn, tmp_path / "scenario.json")
    skyweave.save(skyweave.plan(drawn), tmp_path / "plan.json")
    assert_outside_judge_passes(tmp_path / "scenario.json", tmp_path / "plan.json")


def test_a_scenario_with_nothing_in_it_gives_an_empty_plan():
    plan = skyweave.plan(scenario([], [], []))
    assert (plan.flights, plan.metrics.cost, skyweave.verify(plan).ok) == ([], 0, True)


def test_flights_that_start_at_their_destination_only_take_turns_there():
    flights = [flight(name, "A", "A", max_wait_s=100) for name in "ab"]
    assert arrivals(skyweave.plan(scenario([point("A", 0)], [], flights))) == {"a": 0, "b": 60}
