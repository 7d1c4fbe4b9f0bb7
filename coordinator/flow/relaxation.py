"""The master's linear programme: each flight flies a mix of the timings that it has offered."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from coordinator.flow.board import Board, Schedule
from coordinator.flow.highs import Highs
from protocols.flow.arrays import NO_FLOATS, NO_INTS, Floats, Ints
from protocols.flow.messages import Timings

_OFFERS = 3
_TOLERANCE = 1e-6
_DUAL, _PRIMAL = 1, 4


class Quotation(NamedTuple):
    """Prices, and the Lagrangian bound that they prove whether or not they are optimal."""

    duals: Floats
    floors: Floats
    """The least that each flight can pay, its own cost included."""
    bound: float


class Relaxation:
    """Rows and columns both join only when they are needed."""

    def __init__(self, board: Board, start: Schedule) -> None:
        self._board = board
        count = len(board.flights)
        self._highs = Highs(board.control, presolve="off")
        # A row for each flight, and then one for the number of flights that must be left out.
        lower, upper = np.append(np.ones(count), 0), np.append(np.ones(count), np.inf)
        self._highs.add_rows(lower, upper, csr_array((count + 1, 0)))
        self._rows, self._fewest = NO_INTS, 0
        self._free = np.ones(count, bool)
        self.columns, self.shares = Timings(), NO_FLOATS
        self.duals, self.value = NO_FLOATS, np.inf
        self._flight_duals, self._relief = NO_FLOATS, 0.0
        self._strategy = _DUAL
        self.add_columns(board.left_out(board.flights))
        self.add_columns(start.timings)
        self._add_rows(np.flatnonzero(board.limits.spare(start.timings) < 1))

    def add_columns(self, timings: Timings) -> int:
        timings = timings.take(~np.isin(timings.keys, self.columns.keys))
        if count := len(timings):
            own = csr_array(
                (np.ones(count), timings.flight, np.arange(count + 1)),
                shape=(count, len(self._free)),
            )
            left_out = csr_array((timings.route < 0)[:, None].astype(float))
            entries = hstack((own, left_out, self._board.limits.use(timings)[:, self._rows]), "csr")
            self._highs.add_columns(timings.cost, np.full(count, np.inf), entries)
            self.columns = Timings.join([self.columns, timings])
            self.shares = np.pad(self.shares, (0, count))
        return count

    def _add_rows(self, rows: Ints) -> None:
        if len(rows):
            limits = self._board.limits
            entries = limits.use(self.columns)[:, rows].T.tocsr()
            self._highs.add_rows(np.full(len(rows), -np.inf), limits.capacity[rows], entries)
            self._rows, self._strategy = np.append(self._rows, rows), _DUAL

    def leave_out_at_least(self, count: int) -> None:
        self._fewest, self._strategy = count, _DUAL
        self._highs.model.changeRowBounds(len(self._free), count, np.inf)

    def solve(self) -> bool:
        """False if it was cut short."""
        self._highs.set(simplex_strategy=self._strategy)
        if self._highs.run() != "kOptimal":
            if self._board.stopped:
                return False
            self._highs.model.clearSolver()
            if self._highs.run() != "kOptimal":
                return False
        solution, count = self._highs.model.getSolution(), len(self._free)
        self.shares, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.value = float(self._highs.model.getObjectiveValue())
        self._flight_duals, self._relief = duals[:count], max(float(duals[count]), 0.0)
        self.duals = np.zeros(len(self._board.limits))
        self.duals[self._rows] = np.where(duals[count + 1 :] < -1e-9, -duals[count + 1 :], 0)
        return True

    def add_broken_rows(self, look_for_crowds: bool) -> int:
        limits, flown = self._board.limits, self.shares > _TOLERANCE
        timings, shares = self.columns.take(flown), self.shares[flown]
        if look_for_crowds:
            self._board.limit_crowding(timings, shares)
        broken = shares @ limits.use(timings) > limits.capacity + _TOLERANCE
        broken[self._rows] = False
        self._add_rows(np.flatnonzero(broken))
        return int(broken.sum())

    def price(self) -> tuple[Quotation, int]:
        """Adds the offers that would lower the cost. The bound holds while no flight is fixed."""
        board, flights = self._board, np.flatnonzero(self._free)
        offers = board.agents.timings(flights, board.limits.prices(self.duals), _OFFERS)
        gain = self._flight_duals[offers.timings.flight] - offers.values
        added = self.add_columns(offers.timings.take(gain > _TOLERANCE))
        floors = np.minimum(offers.best, board.penalty - self._relief)
        rent = (self.duals * board.limits.capacity[: len(self.duals)]).sum()
        bound = floors.sum() + self._relief * self._fewest - rent
        return Quotation(self.duals, floors, float(bound)), added

    def fewest_left_out(self) -> int:
        """A bound from the same prices, when only leaving a flight out costs anything."""
        board = self._board
        prices = board.limits.prices(self.duals).model_copy(update={"own_weight": 0.0})
        best = board.agents.timings(board.flights, prices, 1, _TOLERANCE).best
        rent = (self.duals * board.limits.capacity[: len(self.duals)]).sum()
        return int(np.ceil((np.minimum(best, board.penalty).sum() - rent) / board.penalty - 1e-6))

    def fix(self, columns: Ints) -> None:
        """Their flights fly these or are left out, so the programme stays feasible."""
        self._free[self.columns.flight[columns]] = False
        barred = np.isin(self.columns.flight, self.columns.flight[columns]) & (
            self.columns.route >= 0
        )
        barred[columns] = False
        self._bound(np.flatnonzero(barred), 0.0)

    def is_free(self, flights: Ints) -> np.typing.NDArray[np.bool_]:
        return self._free[flights]

    def release(self) -> None:
        self._free[:] = True
        self._bound(np.arange(len(self.columns)), np.inf)

    def _bound(self, columns: Ints, upper: float) -> None:
        count, self._strategy = len(columns), _DUAL
        bounds = np.zeros(count), np.full(count, upper)
        self._highs.model.changeColsBounds(count, columns.astype(np.int32), *bounds)
