"""The time limit covers the ways back too. Time here is a count of steps, so no machine matters."""

import math

import skyweave
from coordinator.conflicts.recovery import Recovery
from coordinator.conflicts.resolver import Resolver
from coordinator.control import Stopwatch
from tests.support.free_flight import crowd, traffic


def test_the_search_ends_in_time_for_the_ways_back(monkeypatch):
    limit_s, spent_s = 30.0, []

    def costing(owner, name, seconds):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: (spent_s.append(seconds), real(*given))[1])

    costing(Resolver, "solve_subproblems", 2.0)
    costing(Recovery, "earliest_s", 0.25)
    monkeypatch.setattr(Stopwatch, "remaining_s", lambda _: max(limit_s - math.fsum(spent_s), 0.0))
    result = skyweave.resolve(traffic(*crowd(1, 20)), time_limit_s=limit_s)
    assert result.unresolved == []
    assert sum(move.resume_s is not None for move in result.aircraft) >= 15
    assert 2 / 3 * limit_s < math.fsum(spent_s) <= limit_s
