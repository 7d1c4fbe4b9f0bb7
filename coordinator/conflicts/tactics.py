"""What each method does for one cluster, and for how long. Effort is counted, never timed."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

from airspace.conflicts.cluster import MAX_AT_ONCE, Solution
from airspace.conflicts.costs import TURN
from airspace.conflicts.sky import Manoeuvres
from coordinator.conflicts.standing import Standing, Work
from coordinator.conflicts.tree import TreeMaster
from coordinator.conflicts.vac import VacMaster
from protocols.conflicts.messages import Anneal, Answer, Found, Moves, Question, Settle, Squeeze
from protocols.conflicts.resolution import Method

_TRIALS_FOR_EACH_AIRCRAFT = 15
_HEATS = (0.5, 0.4, 1.5, 0.4, 3.0, 0.8)
"""Each cycle of annealing starts at one of these times the cost for each aircraft."""
_SMALL = 12
_MAX_CYCLES = 200
_HASTY_EFFORT = 120
"""Before trying for a proof, cycles times aircraft stay near this."""


@dataclass(frozen=True)
class Tactics:
    method: Method
    seed: int
    remaining_s: Callable[[], float]
    patient: bool
    """There is a time limit, so `auto` may try for longer."""

    def work(self, standing: Standing, start: Manoeuvres) -> Work:
        if standing.closed:
            return
        [answer] = yield [Settle(start=Moves.of(start), afresh=True)]
        standing.take(answer)
        size = len(standing.cluster)
        if self.method == "milp":
            if size > MAX_AT_ONCE:
                yield from self._anneal(standing, standing.best, 0)
            yield from VacMaster(standing, self.remaining_s).work(None)
            return
        if size > _SMALL or standing.best.waived.any():
            yield from self._squeeze(standing, start, 0)
        tree = TreeMaster(standing)
        if size <= MAX_AT_ONCE:
            yield from tree.work(until_solved=200 if size <= _SMALL else 50)
        yield from self._anneal(standing, standing.best, 0)
        if self.method == "benders":
            yield from tree.work()
        elif standing.cluster.costs.upper[:, TURN].any():
            cycles = range(1, 2 + _HASTY_EFFORT // size)
            yield from self._search(standing, cycles, patience=2)
            yield from self._prove_if_near(standing, tree)
            yield from self._search(
                standing, range(cycles.stop, _MAX_CYCLES), patience=8 * self.patient
            )
        elif not standing.closed:
            master = VacMaster(standing, self.remaining_s)
            yield from master.work(None) if self.patient else master.work(1000, 30)

    def _search(self, standing: Standing, cycles: range, *, patience: int) -> Work:
        """Starts anew and from the best by turns, until `patience` cycles bring next to nothing."""
        idle = 0
        for cycle in cycles:
            if idle >= patience or standing.closed:
                return
            before, start = standing.target, None
            if cycle % 2:
                start = yield from self._squeeze(
                    standing, Manoeuvres.none(len(standing.cluster)), cycle
                )
            yield from self._anneal(standing, start or standing.best, cycle)
            idle = 0 if standing.target < before - 1e-3 * standing.best.cost else idle + 1

    def _squeeze(
        self, standing: Standing, start: Manoeuvres, cycle: int
    ) -> Generator[list[Question], list[Answer], Solution | None]:
        """A start that is nearly right, as after a merger, is not softened much."""
        now, cluster = Moves.of(start), standing.cluster
        for step in range(12 if start.moved.any() else 0, 39, 3):
            if standing.closed or len(cluster) > MAX_AT_ONCE:
                break
            stiffnesses, seed = (
                [6 * 1.5**k for k in range(step, step + 3)],
                [self.seed, cycle, step],
            )
            [answer] = yield [Squeeze(start=now, stiffnesses=stiffnesses, seed=seed)]
            assert isinstance(answer, Found)
            found, now = answer.best.solution(cluster), answer.last
            standing.offer(found)
            if not found.waived.any() and found.cost < 1.5 * cluster.cost(now.manoeuvres()):
                return found
        return None

    def _anneal(self, standing: Standing, start: Solution, cycle: int) -> Work:
        size, now = len(standing.cluster), Moves.of(start.manoeuvres)
        rounds = math.ceil(_TRIALS_FOR_EACH_AIRCRAFT * size / _trials(size))
        for step in range(rounds):
            if standing.closed:
                return
            heat = _HEATS[cycle % len(_HEATS)] * (1 - (step + 1) / max(rounds, 2))
            cost = (
                standing.cluster.costs.total(standing.best.manoeuvres.change) or standing.best.cost
            )
            seed = [self.seed, cycle, step]
            [answer] = yield [
                Anneal(start=now, trials=_trials(size), temperature=heat * cost / size, seed=seed)
            ]
            assert isinstance(answer, Found)
            standing.take(answer)
            now = answer.last

    def _prove_if_near(self, standing: Standing, tree: TreeMaster) -> Work:
        """Goes on while the bound, rising as it did over the last doubling, would close in time."""
        budget = 100_000 if self.patient else 10_000
        yield from tree.work(until_solved=250)
        while not tree.exhausted and tree.solved < budget:
            before = standing.lower
            yield from tree.work(until_solved=2 * tree.solved)
            doublings = math.log2(max(budget / tree.solved, 1))
            if standing.lower + 1.5 * doublings * (standing.lower - before) < standing.target:
                return


def _trials(size: int) -> int:
    """For one question: few enough that the time limit is noticed promptly."""
    return 100 if size <= 30 else 40 if size <= 300 else 10
