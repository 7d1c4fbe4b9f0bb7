"""The cost and the bound, against published values, the thesis's programme and brute force."""

import csv
import math
from itertools import groupby, pairwise

import pytest

import skyweave
from benchmarks.flow_programme import ThesisProgramme
from tests.support.data import case, data_file
from tests.support.flow import best_by_trial, random_instance


def test_the_thesis_case_costs_35():
    plan = skyweave.plan_flow(case("super-hexagon-15"))
    assert (plan.cost, plan.bound, plan.gap, plan.status) == (35, 35, 0, "optimal")


def four_sea():
    def rows(name):
        return list(
            csv.DictReader(data_file(f"data/atfm/four_sea/{name}").read_text().splitlines())
        )

    flights = []
    for name, group in groupby(rows("flights.csv"), lambda row: row["flight"]):
        stops = list(group)
        earliest = [int(stop["earliest_minute"]) for stop in stops]
        flights.append(
            {
                "id": name,
                "origin": "LAS",
                "destination": "SEA",
                # The minute between take-off and the first sector is spent over the airport.
                "sectors": [stop["location"] for stop in stops[:-1]],
                "crossing_periods": [then - now for now, then in pairwise(earliest)],
                "depart_from": earliest[0],
                "depart_by": stops[0]["latest_minute"],
                "arrive_by": stops[-1]["latest_minute"],
                "ground_cost": 1,
                "air_cost": 2,
            }
        )
    quotas = [
        {
            "first_period": r["first_minute"],
            "last_period": r["last_minute"],
            "capacity": r["capacity"],
        }
        for r in rows("arrival_capacity.csv")
    ]
    return skyweave.FlowInstance(
        periods=219,
        period_s=60,
        airports=[{"id": "LAS"}, {"id": "SEA", "arrival_quotas": quotas}],
        sectors=[{"id": name} for name in sorted({s for f in flights for s in f["sectors"]})],
        flights=flights,
    )


def test_four_sea_costs_12():
    plan = skyweave.plan_flow(four_sea())
    assert (plan.cost, plan.status) == (12, "optimal")
    assert sorted(slot.depart for slot in plan.flights) == [20] * 7 + [32]


@pytest.mark.parametrize("separated", [False, True])
def test_the_cost_equals_the_oracles(separated):
    solved = delayed = 0
    for seed in range(1000):
        instance = random_instance(seed, separated)
        plan, oracle = skyweave.plan_flow(instance), ThesisProgramme(instance).solve()
        assert (plan.bound, plan.fewest_unplanned) == (plan.cost, len(plan.unplanned)), seed
        assert oracle.cost == (math.inf if plan.unplanned else plan.cost), seed
        solved += plan.status == "optimal"
        delayed += plan.status == "optimal" and plan.cost > 0
        if solved == 50:
            break
    assert (solved, delayed > 35) == (50, True)


def test_the_baselines_inequalities_cut_off_no_optimum():
    for seed in range(4):
        instance = random_instance(seed, separated=True)
        plain, stronger = (ThesisProgramme(instance, given).solve() for given in (False, True))
        assert plain.cost == stronger.cost


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 7, 8])
def test_alternatives_fairness_quotas_and_partial_answers_match_brute_force(seed):
    instance = random_instance(seed, seed % 2, flights=(3, 3), periods=9, extras=True)
    plan = skyweave.plan_flow(instance)
    assert (len(plan.unplanned), plan.cost) == pytest.approx(best_by_trial(instance))
    assert (plan.bound, plan.fewest_unplanned) == (plan.cost, len(plan.unplanned))
