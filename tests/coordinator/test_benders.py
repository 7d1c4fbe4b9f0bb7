"""Benders against exhaustive search and published optima."""

from itertools import pairwise

import pytest

import skyweave
from coordinator import planner
from coordinator.sequencing import master
from tests.support.build import flight, link, point, scenario
from tests.support.data import case, data_file
from tests.support.exhaustive import best_plan
from tests.support.generate import random_scenario, small_congested_scenario


def benders(given, **options):
    return skyweave.plan(given, sequencing="benders", time_limit_s=600, **options)


@pytest.fixture
def from_fcfs(monkeypatch):
    """Without the search that usually finds the optimum first, Benders has to find it itself."""
    monkeypatch.setattr(planner, "improve", lambda *_, **__: None)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_it_proves_the_optimum_of_exhaustive_search(first, from_fcfs):
    for seed in range(first, first + 50):
        given, objective = small_congested_scenario(seed), "cost" if seed % 7 else "completion"
        count, least = best_plan(given, objective)
        plan = benders(given, objective=objective, max_detour=100)
        value = plan.metrics.cost if objective == "cost" else plan.metrics.completion_s
        assert (len(plan.flights), plan.status) == (count, "optimal"), seed
        assert value == pytest.approx(least, abs=2e-3), seed
        assert max(step.lower for step in plan.bounds) <= least + 1e-3, seed


def test_from_no_cuts_at_all_the_rounds_reach_the_same_optimum(monkeypatch, from_fcfs):
    given = [small_congested_scenario(seed) for seed in range(2, 14)]
    expected = [benders(drawn, max_detour=100).metrics.cost for drawn in given]
    monkeypatch.setattr(master._Master, "_extremes", lambda *_: [])
    plans = [benders(drawn, max_detour=100) for drawn in given]
    assert [plan.metrics.cost for plan in plans] == pytest.approx(expected, abs=2e-3)
    assert {plan.status for plan in plans} == {"optimal"}
    assert max(len(plan.bounds) for plan in plans) > 4


@pytest.mark.parametrize("seed", range(25))
def test_with_crossings_closures_and_priorities_no_plan_beats_the_bound(seed, monkeypatch):
    given = random_scenario(seed, waypoints=(4, 6), flights=(3, 5))
    searched = skyweave.plan(given, sequencing="search")
    monkeypatch.setattr(planner, "improve", lambda *_, **__: None)
    proven = benders(given)
    assert len(proven.flights) >= len(searched.flights) or proven.status == "feasible"
    if len(proven.flights) == len(searched.flights):
        assert proven.bound <= searched.metrics.cost + 2e-3


@pytest.mark.parametrize(("number", "optimum"), [(1, 700), (2, 1480), (6, 24_442)])
def test_it_proves_published_landing_optima(number, optimum, from_fcfs):
    plan = benders(
        skyweave.import_scenario(data_file(f"data/airland/airland{number}.txt")).scenario
    )
    assert (plan.status, plan.bound_covers, plan.unplanned) == ("optimal", "every route", [])
    assert (plan.metrics.cost, plan.bound) == pytest.approx((optimum, optimum), abs=2e-3)
    assert all(a.lower <= b.lower for a, b in pairwise(plan.bounds))


def test_the_first_ten_of_the_peak_are_proven_alike_on_ray_and_inline(ray_cluster):
    peak = skyweave.load(case("heathrow-2017-08-01-peak"))
    given = peak.model_copy(update={"flights": peak.flights[:10]})
    plan = benders(given)
    assert plan.status == "optimal"
    assert benders(given, engine="ray", actors=2) == plan


def fork():
    """The way round is beyond the usual detour, and better than waiting behind the crawler."""
    places = [point("A", 0), point("B", 10_000), point("FAR", 5000, 9000)]
    flights = [
        flight("crawler", "A", "B", (10, 10)),
        flight("f", "A", "B", ready_s=60, max_wait_s=2000),
    ]
    return scenario(places, [link("A", "B"), link("A", "FAR"), link("FAR", "B")], flights)


def test_the_bound_says_which_routes_it_covers():
    near, far = benders(fork()), benders(fork(), max_detour=3)
    assert (near.status, near.bound_covers) == ("optimal", "routes within max_detour")
    assert (far.status, far.bound_covers) == ("optimal", "every route")
    assert far.bound < near.bound


def test_with_too_few_candidates_it_does_not_claim_the_optimum(monkeypatch, from_fcfs):
    optimum = benders(fork(), max_detour=3).metrics.cost
    monkeypatch.setattr(master, "MAX_ROUTES", 0)
    short = benders(fork(), max_detour=3, slots="behind")
    assert short.metrics.cost > optimum + 1
    assert (short.status, short.bound <= optimum + 1e-3) == ("feasible", True)
