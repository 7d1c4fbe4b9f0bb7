"""Annealing alone, from the first fit, against the verifier and brute force."""

import numpy as np

import skyweave
from coordinator.flow.closing import Closer
from coordinator.flow.fitting import Fitter
from coordinator.flow.master import Master
from tests.support.flow import STRICT, best_by_trial, flight, instance, random_instance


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


def test_a_draft_is_completed_by_moving_a_whole_queue_of_flights(monkeypatch):
    queue = [flight(f"q{k}", "a", depart_from=k, depart_by=k + 1) for k in range(7)]
    case = instance([*queue, flight("last", "a", depart_by=0)], {"a": 1})

    def complete_a_poor_draft(self):
        draft = Fitter(self._board, self._board.empty_schedule()).fit_all(np.arange(8))
        assert draft.unplanned.tolist() == [7]
        self._standing.best = draft
        Closer(self._board, self._standing).complete(draft)

    monkeypatch.setattr(Master, "_solve", complete_a_poor_draft)
    plan = skyweave.plan_flow(case)
    assert (plan.unplanned, plan.cost) == ([], 7)
