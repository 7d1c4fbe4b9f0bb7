"""Annealing alone, from the first fit, against the verifier and brute force."""

import skyweave
from coordinator.flow.closing import Closer
from coordinator.flow.master import Master
from tests.support.flow import STRICT, best_by_trial, random_instance


def only_anneal(monkeypatch, moves):
    monkeypatch.setattr(
        Master, "_solve", lambda self: Closer(self._board, self._standing).anneal(moves)
    )


def test_it_keeps_every_rule_and_reaches_small_optima(monkeypatch):
    cases = [random_instance(seed, seed % 4 > 0, (3, 4), extras=True) for seed in range(10)]
    only_anneal(monkeypatch, 400)
    for case in cases:
        plan = skyweave.plan_flow(case)
        left_out, cost = best_by_trial(case)
        assert skyweave.verify(plan).ok
        assert (len(plan.unplanned), round(plan.cost, 4)) == (left_out, round(cost, 4))


def test_it_improves_a_crowded_case_whose_opposing_flights_need_more_room(monkeypatch):
    wide = STRICT | {"chasing_levels": 0, "opposing_levels": 2}
    case, plans = skyweave.generate_flow(flights=50, separation=wide, seed=2), []
    for moves in (0, 2000):
        only_anneal(monkeypatch, moves)
        plans.append(skyweave.plan_flow(case))
    first, annealed = ((len(plan.unplanned), plan.cost) for plan in plans)
    assert skyweave.verify(plans[1]).ok
    assert annealed < first
