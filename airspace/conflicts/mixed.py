"""A mixed-integer programme on HiGHS that grows between solves."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from airspace.conflicts.arrays import Floats, Ints


class Optimum(NamedTuple):
    values: Floats | None
    """The best point found, if any."""
    objective: float
    bound: float
    finished: bool


class MixedProgramme:
    def __init__(self, remaining_s: Callable[[], float]) -> None:
        import highspy

        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._status = highspy.HighsModelStatus
        self._remaining_s = remaining_s
        self._binaries: list[int] = []
        # Our programmes are small, and these heuristics and restarts cost more than they save.
        quiet = ("output_flag", "mip_allow_restart", "mip_heuristic_run_feasibility_jump")
        slow = ("rins", "rens", "root_reduced_cost")
        for name in (*quiet, *(f"mip_heuristic_run_{kind}" for kind in slow)):
            self._highs.setOptionValue(name, False)
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(remaining_s() <= 0))

    def columns(self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Ints:
        cost, lower, upper = (
            np.array(a, dtype=float).ravel() for a in np.broadcast_arrays(cost, lower, upper)
        )
        first, nothing = self._highs.getNumCol(), np.zeros(0, dtype=np.int32)
        self._highs.addCols(len(cost), cost, lower, upper, 0, nothing, nothing, np.zeros(0))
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
        self._highs.addRow(lower, upper, int(used.sum()), columns[used], values[used])

    def limit(self, columns: Iterable[int], lower: ArrayLike, upper: ArrayLike) -> None:
        which = np.fromiter(columns, dtype=np.int32)
        ends = (np.zeros(len(which)) + np.asarray(end) for end in (lower, upper))
        self._highs.changeColsBounds(len(which), which, *ends)

    def solve(
        self, *, gap: float = 1e-6, max_nodes: int | None = None, relaxed: bool = False
    ) -> Optimum:
        """`gap` is absolute. A relaxed programme starts from the basis of the last one."""
        highs, binaries = self._highs, np.array(self._binaries, dtype=np.int32)
        mixed = not relaxed and len(binaries) > 0
        highs.changeColsIntegrality(
            len(binaries), binaries, np.full(len(binaries), mixed, np.uint8)
        )
        highs.setOptionValue("mip_abs_gap", gap)
        highs.setOptionValue("mip_max_nodes", 2**31 - 1 if max_nodes is None else max_nodes)
        # An LP's limit counts from the first solve, and a MIP's from this one.
        spent_s = 0.0 if mixed else highs.getRunTime()
        highs.setOptionValue("time_limit", spent_s + max(self._remaining_s(), 0.05))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == self._status.kInfeasible:
            return Optimum(None, math.inf, math.inf, True)
        finished = status in (self._status.kOptimal, self._status.kModelEmpty)
        found = finished or (mixed and info.primal_solution_status == 2)
        objective = info.objective_function_value if found else math.inf
        bound = info.mip_dual_bound if mixed else objective if finished else -math.inf
        values = np.array(highs.getSolution().col_value) if found else None
        return Optimum(values, objective, bound, finished)
