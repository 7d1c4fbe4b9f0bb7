"""Turns each kind of `Run` into the steps of a solver."""

from dataclasses import replace
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.tours import three_opt
from agents.tours.cutting import BranchAndCut
from agents.tours.diagnosis import Diagnosis, Timed, evident_faults, least_aloft
from agents.tours.driving import Driving
from agents.tours.endurance import sweep_orders, time_order
from agents.tours.flying import Flying
from agents.tours.tally import Steps, Tally
from agents.tours.trees import Trees
from agents.tours.walk import Walk, nearest_neighbour
from airspace.tours.tables import Floats, Legs, Roads, Weights
from protocols.tours.messages import Guide, Run

_NEIGHBOURS = 6
_FEW_NODES = 8


class Runs:
    def __init__(self, problem: Weights | Roads | Legs) -> None:
        self.problem = problem

    @cached_property
    def whole(self) -> Timed:
        assert not isinstance(self.problem, Weights)
        return Flying(self.problem) if isinstance(self.problem, Legs) else Driving(self.problem)

    @cached_property
    def empty_sky(self) -> Timed:
        assert isinstance(self.problem, Legs)
        return Flying(replace(self.problem, forbidden=np.zeros((0, 3)), blocked=np.zeros((0, 3))))

    @cached_property
    def matrix(self) -> NDArray[Any]:
        """For a timed problem, node 0 is left as the start and entered as the end."""
        if isinstance(self.problem, Weights):
            return self.problem.matrix
        matrix = self.whole.spans[:-1, :-1].copy()
        matrix[:, 0] = self.whole.spans[:-1, -1]
        return matrix

    @cached_property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.matrix, self.matrix.T))

    def steps(self, run: Run, tally: Tally) -> Steps[None]:
        if run.view == "static" or isinstance(self.problem, Weights):
            return self._static(run, tally)
        return self._timed(run, self.whole if run.view == "whole" else self.empty_sky, tally)

    def _static(self, run: Run, tally: Tally) -> Steps[None]:
        matrix, size = self.matrix, len(self.matrix)
        if size <= _FEW_NODES:
            tours = np.array([(0, *order, 0) for order in permutations(range(1, size))])
            lengths = matrix[tours[:, :-1], tours[:, 1:]].sum(axis=1, dtype=float)
            tally.offer(three_opt.route_of(matrix, tours[lengths.argmin(), :size]))
            tally.bound = tally.upper
        elif run.kind == "survey":
            yield from self._survey(tally)
        elif run.kind == "prove":
            yield from BranchAndCut(matrix, self.symmetric, tally).run(
                np.array(run.guide.penalties)
            )
        else:
            cycles = [np.array([0, *order]) for order in run.starts]
            cycle = (
                cycles[0] if cycles else three_opt.nearest_neighbour(matrix, run.seed[-1] % size)
            )
            for other in cycles[1:]:
                cycle = three_opt.crossed(matrix, cycle, other)
            yield 5 * size
            # Most asymmetry is slight, so half the walks reverse stretches as if there were none.
            turning = self.symmetric or run.seed[-1] % 2 == 0
            searched = matrix / 2 + matrix.T / 2 if turning and not self.symmetric else matrix
            search = three_opt.ThreeOpt(searched, run.guide.neighbours, turning)
            yield from search.run(matrix, cycle, run.effort, run.seed, tally)

    def _survey(self, tally: Tally) -> Steps[None]:
        matrix, size = self.matrix, len(self.matrix)
        tally.offer(three_opt.route_of(matrix, three_opt.nearest_neighbour(matrix, 0)))
        yield size * (3 + size // 100)
        trees = Trees(matrix, self.symmetric)
        penalties = yield from trees.ascend(tally)
        if matrix.dtype.kind == "i":
            tally.bound = float(np.ceil(tally.bound - 1e-6))
        _, surcharges = yield from trees.surcharges(penalties)
        neighbours = []
        for node in range(size):
            # The arcs that the bound minds least reach across gaps that the nearest do not.
            scores = surcharges[:, node] + 0.02 * matrix[:, node]
            close = _least(scores, _NEIGHBOURS + 2 * (not self.symmetric), node)
            if not matrix[close, node].all():
                apart = _least(np.where(matrix[:, node] > 0, scores, np.inf), _NEIGHBOURS, node)
                close = list(dict.fromkeys(close + apart))
            neighbours.append(close)
            yield 25 + size // 40
        tally.guide = Guide(penalties=penalties.tolist(), neighbours=neighbours)

    def _timed(self, run: Run, timing: Timed, tally: Tally) -> Steps[None]:
        penalties = np.zeros((2, timing.size))
        if run.guide.penalties:
            penalties[:, :-1] = run.guide.penalties
        starts = run.starts
        if run.kind in ("open", "walk", "diagnose") and not starts:
            starts = [(yield from nearest_neighbour(timing))]
        if run.kind == "open":
            yield from self._open(timing, starts, run.least_span, tally)
        elif run.kind == "time":
            for order in starts:
                yield from time_order(timing, order, tally)
        elif run.kind == "walk":
            start = starts[0]
            if timing.due is not None and run.upper == np.inf and run.seed[-1] % 2:
                start = sorted(start, key=timing.due[0].tolist().__getitem__)
            walk = Walk(timing, run.seed, tally)
            if run.width:
                start = (yield from walk.scout(penalties, run.width)) or start
            yield from walk.run(start, run.effort)
        elif run.kind == "prove":
            yield from sweep_orders(timing, penalties, run.width, tally)
        elif run.kind == "diagnose":
            yield from Diagnosis(timing, penalties, starts).run(tally)
        elif isinstance(timing, Flying) and timing.uniform and run.route is not None:
            tally.best = yield from least_aloft(timing, run.route)

    def _open(
        self, timing: Timed, starts: list[list[int]], least_span: float, tally: Tally
    ) -> Steps[None]:
        """A first tour and a first bound, or the plain reason why there is none."""
        least_span += float(timing.stays[1:].sum())
        tally.faults = evident_faults(timing, least_span)
        if tally.faults:
            tally.bound = np.inf
            return
        _, leaving = timing.depart(timing.start(), np.zeros(timing.start().shape[1], np.intp))
        outlooks = timing.outlook(leaving, np.full(leaving.shape[1], least_span))
        tally.bound = float(outlooks.min(initial=np.inf))
        for order in starts:
            yield from time_order(timing, order, tally)


def _least(scores: Floats, count: int, node: int) -> list[int]:
    """Where many are equal, each node takes those that follow it, so that all are linked."""
    close = np.flatnonzero(
        (scores <= np.partition(scores, count - 1)[count - 1]) & (scores < np.inf)
    )
    ranked: list[int] = close[np.lexsort([(close - node) % len(scores), scores[close]])].tolist()
    return ranked[:count]
