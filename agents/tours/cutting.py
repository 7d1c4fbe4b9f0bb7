"""Branch and cut on a matrix, with subtour and blossom cuts over HiGHS's dual simplex."""

import heapq
import math
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.tours.separation import Cut, violated_cuts
from agents.tours.tally import Steps, Tally
from agents.tours.three_opt import route_of
from agents.tours.trees import Trees
from airspace.highs import Entries, Highs
from airspace.tours.tables import Floats

_MAX_ARCS = 150_000
_MAX_OPEN_NODES = 200_000
Fixings = tuple[tuple[int, float], ...]


class BranchAndCut:
    def __init__(self, matrix: NDArray[Any], symmetric: bool, tally: Tally) -> None:
        self.matrix, self.symmetric, self.tally, self.size = matrix, symmetric, tally, len(matrix)
        self.whole = matrix.dtype.kind == "i"
        self.highs = Highs(presolve="off")
        self.scale = 1000 * self.size / max(abs(tally.upper), 1e-9)

    def _proven(self, value: float) -> float:
        """What a programme's value proves, given its tolerances."""
        return math.ceil(value - 1e-4 - 1e-8 * abs(value)) if self.whole else value

    def run(self, penalties: Floats) -> Steps[None]:
        tally = self.tally
        bound, surcharges = yield from Trees(self.matrix, self.symmetric).surcharges(penalties)
        # Only an arc that a better tour could use gets a column.
        rounding = 1e-6 * (abs(tally.upper) + float(np.abs(penalties).max()))
        useful = surcharges <= tally.upper - self.whole - bound + rounding
        self.tails, self.heads = np.nonzero(np.triu(useful) if self.symmetric else useful)
        if len(self.tails) > _MAX_ARCS:
            return
        self._load()
        numbers = count()
        waiting: list[tuple[float, int, Fixings]] = [(tally.bound, 0, ())]
        while waiting and waiting[0][0] < tally.goal and len(waiting) < _MAX_OPEN_NODES:
            bound, _, fixings = heapq.heappop(waiting)
            tally.bound = max(tally.bound, bound)
            try:
                branch = yield from self._solve_node(fixings)
            except FloatingPointError:
                return
            if branch is not None:
                bound, arc = branch
                for value in (0.0, 1.0):
                    heapq.heappush(waiting, (bound, -next(numbers), (*fixings, (arc, value))))
        if not waiting or waiting[0][0] >= tally.goal:
            tally.bound = tally.upper

    def _load(self) -> None:
        arcs, highs = len(self.tails), self.highs
        sides = np.full(self.size, 2.0) if self.symmetric else np.ones(2 * self.size)
        highs.add_rows(sides, sides)
        self.degree_rows = len(sides)
        rows = np.column_stack([self.tails, self.heads + (0 if self.symmetric else self.size)])
        costs = self.matrix[self.tails, self.heads] * self.scale
        entries = Entries(2 * np.arange(arcs + 1), rows.ravel(), np.ones(2 * arcs))
        highs.add_columns(costs, np.ones(arcs), entries)

    def _solve_node(self, fixings: Fixings) -> Steps[tuple[float, int] | None]:
        """The node's bound and the arc to branch on, unless nothing is left to find in it."""
        arcs = len(self.tails)
        lower, upper = np.zeros(arcs), np.ones(arcs)
        for arc, value in fixings:
            lower[arc] = upper[arc] = value
        self.highs.limit(np.arange(arcs), lower, upper)
        for rounds in count():
            if not (yield from self._optimise()):
                return None
            value = self.highs.model.getObjectiveValue() / self.scale
            if not fixings:
                self.tally.bound = max(self.tally.bound, min(self._proven(value), self.tally.upper))
            if self._proven(value) >= self.tally.goal:
                return None
            solution = self.highs.model.getSolution()
            used = np.array(solution.col_value)
            blossoms = rounds < (8 if fixings else 200)
            cuts = yield from violated_cuts(self.size, self.tails, self.heads, used, blossoms)
            if not cuts:
                break
            for cut in cuts:
                self._add(cut)
                yield 60 + arcs // 40
        doubt = np.minimum(used, 1 - used)
        if doubt.max() < 1e-6:
            self._accept(used > 0.5)
            return None
        if not fixings:
            doubt = doubt[self._drop_dear_arcs(value, np.array(solution.col_dual), used)]
        self._drop_slack_cuts(np.array(solution.row_dual))
        lengths = np.abs(self.matrix[self.tails, self.heads]) * self.scale + 1
        return self._proven(value), int((doubt * (doubt > 1e-6) * lengths).argmax())

    def _optimise(self) -> Steps[bool]:
        """Whether the programme can be met. It pauses by pivots, which any machine counts alike."""
        highs = self.highs
        pivot = 15 + highs.model.getNumNz() // 400
        pivots = max(40_000 // pivot, 30)
        while True:
            highs.set(simplex_iteration_limit=pivots)
            status = highs.run()
            yield 300 + pivot * (10 + max(highs.model.getInfo().simplex_iteration_count, 0))
            if status in ("kOptimal", "kInfeasible", "kModelEmpty"):
                return status == "kOptimal"
            if status != "kIterationLimit":
                raise FloatingPointError
            pivots += 5

    def _add(self, cut: Cut) -> None:
        uses = np.zeros(len(self.tails))
        for nodes in cut.sets:
            inside = np.zeros(self.size, bool)
            inside[nodes] = True
            uses += inside[self.tails] & inside[self.heads]
        arcs = np.flatnonzero(uses).astype(np.int32)
        self.highs.model.addRow(-np.inf, cut.most, len(arcs), arcs, uses[arcs])

    def _drop_dear_arcs(self, value: float, reduced: Floats, used: Floats) -> NDArray[np.bool_]:
        spare = (self.tally.upper - self.whole - value) * self.scale
        dear = (reduced > spare + 1e-2) & (used < 1e-9)
        self.highs.model.deleteCols(int(dear.sum()), np.flatnonzero(dear).astype(np.int32))
        self.tails, self.heads = self.tails[~dear], self.heads[~dear]
        return ~dear

    def _drop_slack_cuts(self, duals: Floats) -> None:
        idle = np.flatnonzero(duals[self.degree_rows :] == 0) + self.degree_rows
        if len(idle) > 100 + self.size:
            self.highs.model.deleteRows(len(idle), idle.astype(np.int32))

    def _accept(self, used: NDArray[np.bool_]) -> None:
        onward: list[list[int]] = [[] for _ in range(self.size)]
        for tail, head in zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True):
            onward[tail].append(head)
            if self.symmetric:
                onward[head].append(tail)
        cycle = [0, onward[0][0]]
        while len(cycle) < self.size:
            cycle.append(next(node for node in onward[cycle[-1]] if node != cycle[-2]))
        self.tally.offer(route_of(self.matrix, np.array(cycle)))
