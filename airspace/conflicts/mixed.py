"""A mixed-integer programme on HiGHS that grows between solves."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from airspace.arrays import Floats, Ints
from airspace.highs import FEASIBLE, PLAIN_BRANCHING, Highs


class Optimum(NamedTuple):
    values: Floats | None
    """The best point found, if any."""
    objective: float
    bound: float
    finished: bool


class MixedProgramme:
    def __init__(self, remaining_s: Callable[[], float]) -> None:
        self._highs = Highs(mip_rel_gap=0.0, **PLAIN_BRANCHING)
        self._highs.stop_when_out_of(remaining_s, "Mip")
        self._remaining_s = remaining_s
        self._binaries: list[int] = []

    def columns(self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Ints:
        cost, lower, upper = (
            np.array(a, dtype=float).ravel() for a in np.broadcast_arrays(cost, lower, upper)
        )
        first = self._highs.model.getNumCol()
        self._highs.add_columns(cost, upper, lower=lower)
        return np.arange(first, first + len(cost))

    def column(self, cost: float, lower: float = 0.0, upper: float = math.inf) -> int:
        return int(self.columns(cost, lower, upper)[0])

    def binary(self, cost: float = 0.0) -> int:
        self._binaries.append(self.column(cost, 0, 1))
        return self._binaries[-1]

    def row(self, terms: Mapping[int, float], lower: float, upper: float = math.inf) -> None:
        self.dense_row(list(terms), list(terms.values()), lower, upper)

    def dense_row(self, columns: ArrayLike, values: ArrayLike, lower: float, upper: float) -> None:
        columns, values = np.asarray(columns, dtype=np.int32), np.asarray(values, dtype=float)
        used = np.abs(values) > 1e-9
        self._highs.model.addRow(lower, upper, int(used.sum()), columns[used], values[used])

    def limit(self, columns: Iterable[int], lower: ArrayLike, upper: ArrayLike) -> None:
        self._highs.limit(list(columns), lower, upper)

    def solve(
        self, *, gap: float = 1e-6, max_nodes: int | None = None, relaxed: bool = False
    ) -> Optimum:
        """`gap` is absolute. A relaxed programme starts from the basis of the last one."""
        highs, mixed = self._highs, not relaxed and bool(self._binaries)
        highs.set_whole(self._binaries, whole=mixed)
        highs.set(mip_abs_gap=gap, mip_max_nodes=2**31 - 1 if max_nodes is None else max_nodes)
        # An LP's limit counts from the first solve, and a MIP's from this one.
        spent_s = 0.0 if mixed else highs.model.getRunTime()
        highs.set(time_limit=spent_s + max(self._remaining_s(), 0.05))
        status, info = highs.run(), highs.model.getInfo()
        if status == "kInfeasible":
            return Optimum(None, math.inf, math.inf, True)
        finished = status in ("kOptimal", "kModelEmpty")
        found = finished or (mixed and info.primal_solution_status == FEASIBLE)
        objective = info.objective_function_value if found else math.inf
        bound = info.mip_dual_bound if mixed else objective if finished else -math.inf
        values = np.array(highs.model.getSolution().col_value) if found else None
        return Optimum(values, objective, bound, finished)
