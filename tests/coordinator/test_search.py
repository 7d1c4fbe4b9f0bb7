"""`search` improves on first come, first served, within what is fair."""

import math
import random
from itertools import permutations

import pytest
from scipy.optimize import linprog

import skyweave
from coordinator import planner
from coordinator.sequencing.search import improve
from coordinator.sequencing.search.landing import Landings
from coordinator.sequencing.search.queueing import best_queue
from protocols.sequencing import Price
from tests.support.build import by_id, flight, link, point, scenario
from tests.support.data import assert_outside_judge_passes, case, data_file
from tests.support.generate import random_scenario


@pytest.fixture
def search(monkeypatch):
    """A limit on work, unlike one on time, gives the same plan on a slow machine."""

    def run(given, work, **options):
        monkeypatch.setattr(planner, "improve", lambda best, **_: improve(best, work, work))
        return skyweave.plan(given, sequencing="search", time_limit_s=math.inf, **options)

    return run


@pytest.mark.parametrize(
    ("name", "work", "delay_s"),
    [
        ("london-32", 4000, 1911),
        ("heathrow-2017-08-01-peak", 2000, 6620),
        ("baltimore-300", 2000, 11_000),
    ],
)
def test_it_reaches_the_reference_delay(search, tmp_path, name, work, delay_s):
    plan = search(case(name), work)
    assert (plan.unplanned, plan.metrics.total_delay_s <= delay_s) == ([], True)
    skyweave.save(plan, tmp_path / "plan.json")
    assert_outside_judge_passes(case(name), tmp_path / "plan.json")


@pytest.mark.parametrize(
    ("number", "runways", "optimum"), [(2, 2, 210), (4, 3, 130), (6, 1, 24_442), (8, 2, 135)]
)
def test_it_finds_published_landing_optima(search, tmp_path, number, runways, optimum):
    path = data_file(f"data/airland/airland{number}.txt")
    given = skyweave.import_scenario(path, runways=runways).scenario
    plan = search(given, 4000 if number == 6 else 1000)
    assert plan.metrics.cost == pytest.approx(optimum, abs=0.01)
    skyweave.save(given, tmp_path / "scenario.json")
    skyweave.save(plan, tmp_path / "plan.json")
    assert_outside_judge_passes(tmp_path / "scenario.json", tmp_path / "plan.json")


@pytest.mark.parametrize("seed", range(30))
def test_it_is_never_worse_than_fcfs_and_keeps_priorities(search, seed):
    given, objective = random_scenario(seed, flights=(6, 12)), "cost" if seed % 3 else "completion"
    first, better = skyweave.plan(given), search(given, 250, objective=objective, seed=seed)
    figure = "cost" if objective == "cost" else "completion_s"
    scores = [(len(p.unplanned), round(getattr(p.metrics, figure), 3)) for p in (better, first)]
    assert scores[0] <= scores[1]
    plain = [f.id for f in given.flights if f.target_s is None and f.priority > 0]
    if plain and all(f.target_s is None for f in given.flights if f.priority > 0):
        urgent = [name for name in plain if name in by_id(first)]
        delays = [sum(by_id(p)[name].delay_s for name in urgent) for p in (better, first)]
        assert delays[0] <= delays[1] + 0.01


def heavy_first(priority=0):
    """By FCFS the heavy lands first, and its wake holds up everyone."""
    names = ["heavy", "a", "b", "c"]
    places = [point("RW", 0)] + [point(n, 9000 + k, 1000 * k) for k, n in enumerate(names)]
    flights = [flight(n, n, "RW", max_wait_s=900, category="light") for n in names]
    flights[0] |= {"category": "heavy", "priority": priority}
    return scenario(
        places, [link(n, "RW", length_m=9000 + k) for k, n in enumerate(names)], flights
    )


@pytest.mark.parametrize("sequencing", ["search", "benders"])
@pytest.mark.parametrize(
    ("priority", "max_shift", "place"),
    [(0, None, 4), (0, 2, 3), (0, 1, 2), (0, 0, 1), (1, None, 1)],
)
def test_a_flight_gives_way_only_as_far_as_is_fair(sequencing, priority, max_shift, place):
    plan = skyweave.plan(heavy_first(priority), sequencing=sequencing, max_shift=max_shift)
    assert by_id(plan)["heavy"].sequence == place
    assert sequencing == "search" or plan.status == "optimal"


def test_no_flight_of_the_peak_shifts_beyond_the_limit(search):
    first = by_id(skyweave.plan(case("heathrow-2017-08-01-peak")))
    plan = search(case("heathrow-2017-08-01-peak"), 600, max_shift=2)
    assert max(abs(f.sequence - first[f.id].sequence) for f in plan.flights) == 2
    assert plan.metrics.cost < sum(f.delay_s for f in first.values()) - 100


def test_completion_sends_long_deliveries_first(search):
    assert search(case("baltimore-30"), 1, objective="completion").metrics.completion_s < 233.45


def test_the_same_seed_gives_the_same_plan_with_any_number_of_actors(search):
    given = skyweave.load_example("heathrow-23")
    assert search(given, 500, seed=3) == search(given, 500, seed=3, actors=5)


def test_a_time_limit_still_gives_a_whole_plan():
    plan = skyweave.plan(skyweave.load_example("london-32"), sequencing="benders", time_limit_s=2)
    assert skyweave.verify(plan).ok
    assert plan.bound is None or plan.bound <= 1903


def random_landings(seed, *, early, runways=1):
    rng = random.Random(seed)
    kinds = [rng.randrange(3) for _ in range(6)]
    table = [[rng.randint(50, 99) for _ in range(3)] for _ in range(3)]
    soonest = [rng.uniform(0, 200) for _ in kinds]
    prices = [
        Price(t + early * rng.uniform(-20, 150), early * rng.randint(0, 4), 1 + k)
        for t, k in zip(soonest, kinds, strict=True)
    ]
    windows = [(t, t + (rng.uniform(200, 600) if early else 1e4)) for t in soonest]
    return Landings(prices, [windows] * runways, [[table[a][b] for b in kinds] for a in kinds])


@pytest.mark.parametrize("seed", range(30))
def test_the_cost_of_a_landing_order_equals_linprog(seed):
    landings = random_landings(seed, early=True)
    order = sorted(range(6), key=lambda k: landings.windows[0][k][0])
    rows, limits = [], []
    for a, b in zip(order, order[1:], strict=False):  # noqa: RUF007
        rows.append([(k == a) - (k == b) for k in range(12)])
        limits.append(-landings.seconds[a][b])
    for a, price in enumerate(landings.prices):
        for slope in (price.late, -price.early):
            rows.append([slope * (k == a) - (k == a + 6) for k in range(12)])
            limits.append(slope * price.target_s)
    result = linprog([0] * 6 + [1] * 6, rows, limits, bounds=landings.windows[0] + [(0, None)] * 6)
    expected = result.fun if result.status == 0 else math.inf
    assert landings.cost(0, order, math.inf) == pytest.approx(expected)
    if expected < math.inf:
        times = landings.times(0, order)
        assert sum(
            landings.prices[k].of(t) for k, t in zip(order, times, strict=True)
        ) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_the_queue_programme_equals_every_permutation(seed):
    landings = random_landings(seed, early=False)
    [order], _ = best_queue(landings, [0.0] * 6, math.inf)
    best = min(landings.cost(0, list(p), math.inf) for p in permutations(range(6)))
    assert landings.cost(0, order, math.inf) == pytest.approx(best)


@pytest.mark.parametrize("seed", [1006, 1042])
def test_a_flight_that_may_stay_at_its_origin_is_still_there_in_time(search, seed):
    given = random_scenario(seed, flights=(8, 20), waypoints=(3, 6))
    assert any(f.origin in f.destinations for f in given.flights)
    assert skyweave.verify(search(given, 200, seed=seed)).ok
