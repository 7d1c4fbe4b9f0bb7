"""Small linear programmes on HiGHS, without the millisecond that `linprog` spends on each call."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from airspace.highs import Entries, Highs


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


def load(highs: Highs, cost: ArrayLike, bounds: tuple[ArrayLike, ArrayLike], rows: Rows) -> None:
    """Adds the columns and rows to an empty model."""
    highs.add_columns(cost, bounds[1], lower=bounds[0])
    highs.add_rows(rows.lower, rows.upper, Entries(rows.starts, rows.columns, rows.values))


class LinearSolver:
    """Reusable. Each programme starts cold, so that an answer never depends on an earlier one."""

    def __init__(self) -> None:
        self._highs = Highs(presolve="off")

    def minimise(
        self, cost: ArrayLike, bounds: tuple[ArrayLike, ArrayLike], rows: Rows
    ) -> Solution | None:
        """None if the programme has no optimum."""
        model = self._highs.model
        model.clearModel()
        load(self._highs, cost, bounds, rows)
        if self._highs.run() != "kOptimal":
            return None
        solution = model.getSolution()
        return Solution(model.getObjectiveValue(), solution.col_value, solution.row_dual)
