"""Small linear programmes on HiGHS, without the millisecond that `linprog` spends on each call."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Rows(NamedTuple):
    """Constraints in compressed rows: `lower <= sum(value * x[column]) <= upper`."""

    starts: list[int]
    columns: list[int]
    values: list[float]
    lower: list[float]
    upper: list[float]

    @classmethod
    def empty(cls) -> "Rows":
        return cls([0], [], [], [], [])

    def add(self, terms: dict[int, float], lower: float, upper: float) -> None:
        self.columns.extend(terms)
        self.values.extend(terms.values())
        self.starts.append(len(self.columns))
        self.lower.append(lower)
        self.upper.append(upper)


class Solution(NamedTuple):
    objective: float
    values: list[float]
    row_duals: list[float]


def load(highs: Any, cost: ArrayLike, bounds: tuple[ArrayLike, ArrayLike], rows: Rows) -> None:
    """Adds the columns and rows to an empty `highspy.Highs`."""
    cost, lower, upper = (np.asarray(column, dtype=float) for column in (cost, *bounds))
    nothing = np.zeros(0, dtype=np.int32)
    highs.addCols(len(cost), cost, lower, upper, 0, nothing, nothing, np.zeros(0))
    highs.addRows(
        len(rows.lower),
        np.array(rows.lower, dtype=float),
        np.array(rows.upper, dtype=float),
        len(rows.columns),
        np.array(rows.starts[:-1], dtype=np.int32),
        np.array(rows.columns, dtype=np.int32),
        np.array(rows.values, dtype=float),
    )


class LinearSolver:
    """Reusable. Each programme starts cold, so that an answer never depends on an earlier one."""

    def __init__(self) -> None:
        import highspy  # Many agents never need it.

        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)

    def minimise(
        self, cost: ArrayLike, bounds: tuple[ArrayLike, ArrayLike], rows: Rows
    ) -> Solution | None:
        """None if the programme has no optimum."""
        highs = self._highs
        highs.clearModel()
        load(highs, cost, bounds, rows)
        highs.run()
        if highs.getModelStatus() != self._optimal:
            return None
        solution = highs.getSolution()
        return Solution(highs.getObjectiveValue(), solution.col_value, solution.row_dual)
