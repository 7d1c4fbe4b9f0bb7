"""Proofs and bounds, against solvers that share nothing with them."""

import random
from collections import Counter
from itertools import pairwise, permutations
from math import inf

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import skyweave
from agents.tours.cutting import BranchAndCut
from agents.tours.endurance import sweep_orders
from agents.tours.runs import Runs
from agents.tours.tally import Tally
from airspace.tours.tables import Weights, legs_of
from benchmarks.tour_brute_force import for_duration, optima, random_problem
from benchmarks.tour_programme import best_of_orders
from protocols.tours.benchmarks import TimeDependent
from protocols.tours.messages import Run
from protocols.tours.statement import problem_of
from skyweave.tours.benchmarks import roads_of
from skyweave.verifiers.benchmark import arrival
from tests.support.missions import mission, northbound, target
from tests.support.tours import finished, solve


@pytest.mark.parametrize("first_seed", [0, 49])
def test_exact_equals_brute_force_for_both_objectives(first_seed):
    outcomes = Counter()
    for seed in range(first_seed, first_seed + 49):
        weighted = random_problem(seed)
        for problem, least in zip(
            (for_duration(weighted), weighted), optima(weighted), strict=True
        ):
            outcome = solve(legs_of(problem))
            cost = outcome.best.cost if outcome.best else inf
            assert (cost, outcome.bound) == pytest.approx((least, least), abs=1e-5), seed
            assert outcome.best or outcome.faults, seed
            outcomes[outcome.best is None] += 1
    assert min(outcomes[True], outcomes[False]) > 0


def test_a_narrow_sweep_never_claims_more_than_is_true():
    missed = 0
    for seed in range(5, 75, 7):
        problem = random_problem(seed)
        runs, least = Runs(legs_of(problem)), optima(problem)[1]
        penalties = np.random.default_rng(seed).normal(0, 1e6, (2, len(problem.places)))
        for width in (1, 4):
            finished(sweep_orders(runs.whole, penalties, width, tally := Tally()))
            assert tally.bound - 1e-6 <= least <= tally.upper + 1e-6
            missed += tally.upper > least + 1e-6
    assert missed


@pytest.mark.parametrize("seed", range(4))
def test_holds_are_placed_as_a_mixed_integer_programme_places_them(seed):
    draw = random.Random(seed)
    targets = [
        target(
            f"t{k}", draw.uniform(2e3, 2e4), draw.uniform(-3e3, 3e3), hold_cost=draw.random() * 4
        )
        for k in range(3)
    ]
    traffic = [northbound(f"a{k}", draw.uniform(0, 2e4), draw.uniform(0, 600)) for k in range(25)]
    limits = {"min_hold_s": 7.5, "max_hold_s": 40, "land_by_s": 1500, "endurance_s": 480}
    given = mission(targets, traffic, objective="burden", **limits)
    assert skyweave.tour(given, method="exact").cost == pytest.approx(
        best_of_orders(problem_of(given)), abs=1e-3
    )


def test_an_earlier_arrival_can_be_worse():
    """Traffic sits over the second target, and the first allows no hold: wait on the ground."""
    targets = [target("near", 5000, max_hold_s=0, latest_s=90), target("far", 10_000)]
    tour = skyweave.tour(mission(targets, [northbound("jet", 10_000, 100)]), method="exact")
    assert [stop.target for stop in tour.stops] == ["base", "near", "far", "base"]
    assert tour.stops[0].leave_s == pytest.approx(1000 * 2**0.5 / 100, abs=0.01)
    assert (tour.status, tour.traffic_free.cost) == ("optimal", pytest.approx(200, abs=0.01))
    assert tour.traffic_free.cost_with_holds == tour.cost


def held_karp(matrix):
    size = len(matrix)
    best = np.full((2**size, size), inf)
    best[1, 0] = 0
    for visited in range(1, 2**size, 2):
        onward = (best[visited][:, None] + matrix).min(axis=0)
        for node in range(1, size):
            if not visited >> node & 1:
                best[visited | 1 << node, node] = onward[node]
    return (best[-1] + matrix[:, 0]).min()


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_cut_finds_the_optimum_from_a_poor_tour(seed):
    matrix = np.random.default_rng(seed).uniform(1, 60, (11, 11)) * (1 - np.eye(11))
    symmetric = seed % 2 == 0
    matrix = matrix + matrix.T if symmetric else matrix
    matrix = matrix.astype(np.int32) if seed % 3 else matrix
    finished(Runs(Weights(matrix)).steps(Run(kind="survey"), survey := Tally()))
    tally, least = Tally(upper=survey.upper + 1), held_karp(matrix)
    finished(BranchAndCut(matrix, symmetric, tally).run(np.array(survey.guide.penalties)))
    assert survey.bound <= least + 1e-9
    assert (tally.best.cost, tally.bound) == pytest.approx((least, least))


def test_an_asymmetric_bound_is_near_the_assignment_bound_or_better():
    matrix = np.random.default_rng(1).integers(1, 1000, (30, 30))
    np.fill_diagonal(matrix, 10**6)
    assigned = matrix[linear_sum_assignment(matrix)].sum()
    np.fill_diagonal(matrix, 0)
    outcome = solve(Weights(matrix), "search")
    assert 0.97 * assigned <= outcome.bound <= outcome.best.cost


@pytest.mark.parametrize("size", [2, 3, 7])
def test_the_smallest_matrices(size):
    matrix = np.random.default_rng(size).integers(0, 9, (size, size))
    least = min(matrix[[0, *o], [*o, 0]].sum() for o in permutations(range(1, size)))
    outcome = solve(Weights(matrix))
    assert outcome.best.cost == outcome.bound == least


@pytest.mark.parametrize("seed", range(10))
def test_time_dependent_tours_equal_brute_force(seed):
    draw, size = np.random.default_rng(seed), 7
    opens = draw.uniform(0, 40, size) * (np.arange(size) > 0)
    problem = TimeDependent(
        start_depot=0,
        end_depot=seed % 2 * 3,
        distances=draw.uniform(1, 12, (size, size)).tolist(),
        arcs=(draw.random((size, size)) < 0.85).astype(int).tolist(),
        clusters=draw.integers(0, 2, (size, size)).tolist(),
        speed_zones=[(0, 10), (10, 25), (25, 40)],
        cluster_speeds=draw.uniform(0.3, 2, (2, 3)).tolist(),
        time_windows=[(0, 999), *((t, t + draw.uniform(25, 70)) for t in opens[1:])],
        service_times=draw.uniform(0, 2, size).tolist(),
    )

    def makespan(order):
        now = 0.0
        for i, j in pairwise([0, *order, problem.end_depot]):
            leave = max(now, problem.time_windows[i][0]) + problem.service_times[i]
            now = arrival(problem, i, j, leave)
            if not problem.arcs[i][j] or now > problem.time_windows[j][1]:
                return inf
        return now

    least = min(map(makespan, permutations(set(range(1, size)) - {problem.end_depot})))
    outcome = solve(roads_of(problem))
    assert (outcome.best.cost if outcome.best else inf) == outcome.bound == pytest.approx(least)
