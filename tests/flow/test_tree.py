"""Branch and cut, against brute force, the thesis's programme and HiGHS's own search."""

import math
from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyweave
from benchmarks.flow_programme import ThesisProgramme
from coordinator.flow import master
from coordinator.flow.board import Board
from coordinator.flow.tree.cuts import Cutter
from coordinator.flow.tree.puzzle import Meeting, Puzzle
from protocols.flow.messages import Routes
from tests.support.flow import STRICT, flight, random_instance

ROUTES, LEGS, LEVELS = 3, 3, 3
PAIRS = [(a, b) for a, b in combinations(range(ROUTES * LEGS), 2) if a // LEGS != b // LEGS]


def profiles(masks, step, simple):
    for levels in product(range(1, LEVELS + 1), repeat=LEGS):
        climbs = [b - a for a, b in pairwise(levels)]
        allowed = all(mask >> level & 1 for mask, level in zip(masks, levels, strict=True))
        if allowed and max(map(abs, climbs)) <= step and not (simple and climbs[0] < 0 < climbs[1]):
            yield levels


def parted(levels, meetings):
    return all(abs(levels[leg] - levels[other]) > gap for leg, other, gap in meetings)


@given(
    st.lists(st.sampled_from([0b1110] * 3 + [0b0110, 0b1100]), min_size=9, max_size=9),
    st.dictionaries(st.sampled_from(PAIRS), st.sampled_from([0, 0, 1]), min_size=4, max_size=14),
    st.integers(1, 2),
    st.booleans(),
)
def test_the_puzzle_finds_levels_or_a_knot_that_has_none(masks, gaps, step, simple):
    routes = Routes.model_construct(
        simple_profiles=simple,
        first_leg=np.arange(ROUTES + 1) * LEGS,
        origin=np.zeros(ROUTES, int),
        mask=np.array(masks),
        step=np.full(len(masks), step),
    )
    each = [profiles(masks[k * LEGS : (k + 1) * LEGS], step, simple) for k in range(ROUTES)]
    flyable = [sum(choice, ()) for choice in product(*each)]
    meetings, puzzle = (
        [Meeting(*pair, gap) for pair, gap in gaps.items()],
        Puzzle(routes, lambda: False),
    )
    found, knot = puzzle.solve(meetings, 10_000)
    if found is not None:
        levels = tuple(puzzle.levels(found, np.arange(ROUTES)).tolist())
        assert levels in flyable
        assert parted(levels, meetings)
    else:
        assert set(knot := puzzle.shrunk(knot)) <= set(meetings)
        assert not any(parted(levels, knot) for levels in flyable)


@pytest.fixture
def cuts_made(monkeypatch):
    """Without crowding limits, every fault of separation is left to the cuts."""
    made, cuts = Counter(), Cutter.cuts

    def counted(self, chosen, knot):
        for kind, cut in zip(("not all", "rent"), cuts(self, chosen, knot), strict=False):
            assert cut.weights[chosen].sum() > cut.limit
            made[kind] += 1
            yield cut

    monkeypatch.setattr(Board, "limit_crowding", lambda *_, **__: 0)
    monkeypatch.setattr(Cutter, "cuts", counted)
    return made


def test_the_cuts_lose_no_optimum_of_the_oracle(cuts_made):
    for seed in range(100, 130):
        instance = random_instance(seed, separated=True)
        plan = skyweave.plan_flow(instance)
        assert (plan.bound, plan.fewest_unplanned) == (plan.cost, len(plan.unplanned)), seed
        assert ThesisProgramme(instance).solve().cost == (
            math.inf if plan.unplanned else plan.cost
        ), seed
    assert min(cuts_made["not all"], cuts_made["rent"]) >= 20


def test_nor_with_alternatives_and_flights_left_out(cuts_made, monkeypatch):
    cases = [random_instance(seed, True, flights=(6, 8), extras=True) for seed in range(40)]
    by_tree = [skyweave.plan_flow(instance) for instance in cases]
    assert min(cuts_made["not all"], cuts_made["rent"]) >= 20
    monkeypatch.setattr(master, "_MAX_TREE_FLIGHTS", 0)
    for instance, plan in zip(cases, by_tree, strict=True):
        other = skyweave.plan_flow(instance)
        assert (plan.bound, plan.fewest_unplanned) == (plan.cost, len(other.unplanned))
        assert plan.cost == pytest.approx(other.cost)


@pytest.mark.parametrize(("seed", "separation"), [(1, STRICT), (2, STRICT), (3, None)])
def test_the_tree_proves_what_one_integer_programme_does(monkeypatch, seed, separation):
    instance = skyweave.generate_flow(
        flights=40, capacity_share=0.5, separation=separation, seed=seed
    )
    by_tree = skyweave.plan_flow(instance, time_limit_s=300)
    monkeypatch.setattr(master, "_MAX_TREE_FLIGHTS", 0)
    by_programme = skyweave.plan_flow(instance, time_limit_s=300)
    assert (by_tree.status, by_programme.status) == ("optimal", "optimal")
    assert by_tree.cost == by_programme.cost


def opposed_pair(periods, sectors=0, **fields):
    """Two flights that no levels can part in sector c, and that may fly on for many sectors."""
    onward = [f"s{k}" for k in range(sectors)]
    crossing = [1, periods] + [1] * sectors
    flights = [flight(way, [way, "c", *onward], crossing, **fields) for way in "ab"]
    return skyweave.FlowInstance(
        periods=3 * periods + sectors + 5,
        levels=60,
        airports=[{"id": "P"}, {"id": "Q"}],
        sectors=[{"id": name} for name in ["a", "b", "c", *onward]],
        flights=[one | {"allowed_levels": {"c": [1, 2]}} for one in flights],
        separation=dict.fromkeys(STRICT, 0) | {"opposing_levels": 1},
        opposing=[{"from": "a", "to": "c", "opposed_by": ["b"]}],
    )


def test_a_knot_on_long_routes_with_many_levels_is_cut():
    plan = skyweave.plan_flow(opposed_pair(periods=1, sectors=150))
    assert (plan.cost, plan.status) == (1, "optimal")


def test_a_knot_of_thousands_of_timings_proves_that_a_flight_is_left_out():
    plan = skyweave.plan_flow(opposed_pair(periods=50, depart_by=49))
    assert (len(plan.unplanned), plan.fewest_unplanned) == (1, 1)
