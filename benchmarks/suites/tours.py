"""Tours of Paris missions: proofs, and `search` against the thesis's heuristics."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from math import inf, isclose
from multiprocessing import get_context
from statistics import mean
from typing import Any

import skyweave
from airspace.tours.problem import Problem
from benchmarks import tour_baselines
from benchmarks.harness import Figure, at_least, at_most
from benchmarks.missions import LONG_NM, SHORT_NM, draw_mission, paris_sightings
from benchmarks.second_by_second import losses, recorded_losses
from benchmarks.tour_programme import best_of_orders
from protocols.tours.mission import Mission, Objective
from protocols.tours.statement import problem_of

OBJECTIVES: tuple[Objective, ...] = ("duration", "burden")
LIMITED_HOLDS = {"min_hold_s": 120.0, "max_hold_s": 600.0}
BASELINE_S = 60.0


def figures() -> Iterator[Figure]:
    tours: list[skyweave.Tour] = []
    yield brute_force()
    yield from proofs(tours)
    yield from searches(tours)
    yield at_most(
        f"of those {len(tours)} tours, too near a track at any second",
        sum(bool(losses(tour)) for tour in tours),
        0,
        "",
        0,
    )
    too_near = sum(bool(recorded_losses(tour, paris_sightings())) for tour in tours[::4])
    yield at_most("of every fourth, too near a raw report", too_near, 0, "", 0)


def timed(given: Any, **options: Any) -> tuple[skyweave.Tour, float]:
    started_s = time.perf_counter()
    return skyweave.tour(given, **options), time.perf_counter() - started_s


def brute_force() -> Figure:
    agreed = 0
    for seed in range(200):
        for objective in OBJECTIVES:
            mission = small_mission(seed, objective)
            tour = skyweave.tour(mission, method="exact")
            found = inf if tour.cost is None else tour.cost
            proven = tour.status in ("optimal", "infeasible")
            agreed += proven and isclose(found, best_of_orders(problem_of(mission)), abs_tol=0.01)
    return at_least(
        "200 missions of 1 to 7 targets, twice: `exact` equals brute force", agreed, 400
    )


def small_mission(seed: int, objective: Objective) -> Mission:
    """At some hour of the recording, with limits that often bind."""
    draw, mission = random.Random(seed), draw_mission(1 + seed % 7, seed, SHORT_NM, objective)
    ready_s, span_s = draw.uniform(0, 7000), 1200 + 150 * len(mission.targets)
    changes = {
        "ready_s": ready_s,
        "land_by_s": ready_s + span_s,
        "endurance_s": span_s * draw.uniform(0.55, 1.0),
        "min_hold_s": draw.choice([0.0, 60.0]),
        "max_hold_s": draw.choice([60.0, 180.0, None]),
        "traffic": [
            track
            for track in mission.traffic
            if track.points[-1][0] > ready_s and track.points[0][0] < ready_s + span_s
        ],
    }
    return mission.model_copy(update=changes)


def proofs(tours: list[skyweave.Tour]) -> Iterator[Figure]:
    for targets, limit_s in ((15, 10), (20, 60)):
        missions = [
            _held(draw_mission(targets, seed, range_nm, objective), limited=seed >= 3)
            for seed in range(5)
            for range_nm in (SHORT_NM, LONG_NM)
            for objective in OBJECTIVES
        ]
        runs = [timed(mission, method="exact", time_limit_s=limit_s) for mission in missions]
        tours += [tour for tour, _ in runs]
        proven = sum(tour.status == "optimal" for tour, _ in runs)
        yield at_least(f"{targets} targets, proven by `exact`", proven, len(runs))
        yield Figure("the mean of those", f"{mean(s for _, s in runs):.1f} s")
        yield at_most("the slowest of those", max(s for _, s in runs), limit_s)


def _held(mission: Mission, limited: bool) -> Mission:
    return mission.model_copy(update=LIMITED_HOLDS if limited else {})


def searches(tours: list[skyweave.Tour]) -> Iterator[Figure]:
    for seed, range_nm, limited in ((0, LONG_NM, False), (1, LONG_NM, True), (2, SHORT_NM, False)):
        mission = _held(draw_mission(40, seed, range_nm), limited)
        tour, spent_s = timed(mission, method="search", time_limit_s=10)
        tours.append(tour)
        assert tour.cost is not None and tour.traffic_free is not None
        free = [int(name) for name in tour.traffic_free.order[1:-1]]
        theirs = _baselines(problem_of(mission), free, seed)
        listed = ", ".join(
            f"{name} {cost:,.0f}" if cost < tour_baselines.BROKEN_S else f"{name} none"
            for name, cost in theirs.items()
        )
        yield Figure(
            f"40 targets within {range_nm:g} NM{', limited holds' * limited}, `search`",
            f"{tour.cost:,.0f} s, {tour.status}, in {spent_s:.1f} s",
            f"at most: {listed}",
            tour.cost <= min(theirs.values()) + 1e-3,
        )


def _baselines(problem: Problem, traffic_free: list[int], seed: int) -> dict[str, float]:
    course = tour_baselines.Course(problem)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        bred = pool.submit(tour_baselines.genetic, course, BASELINE_S, seed)
        cooled = pool.submit(tour_baselines.annealing, course, BASELINE_S, seed)
        return {
            "nearest": tour_baselines.nearest_neighbour(course),
            "local": tour_baselines.local_search(course, traffic_free),
            "genetic": bred.result(),
            "annealing": cooled.result(),
        }
