"""The master's linear programme, by the simplex method: each flight flies a mix of its offers."""

import numpy as np
from scipy.sparse import csr_array, hstack

from coordinator.flow.board import Board, Schedule
from coordinator.flow.bounds import Quotation, quote
from coordinator.flow.highs import Highs
from protocols.flow.arrays import NO_FLOATS, NO_INTS, Ints
from protocols.flow.messages import Timings

_OFFERS = 4
_TOLERANCE = 1e-6
_CROWDING_ROUNDS = 40


class Relaxation:
    """Rows and columns both join only when they are needed."""

    def __init__(self, board: Board, start: Schedule) -> None:
        self._board, count = board, len(board.flights)
        self._highs = Highs(board.control, presolve="off")
        # A row for each flight, and then one for the number of flights that must be left out.
        lower, upper = np.append(np.ones(count), 0), np.append(np.ones(count), np.inf)
        self._highs.add_rows(lower, upper, csr_array((count + 1, 0)))
        self._rows, self._fewest, self._rounds = NO_INTS, 0, 0
        self.columns, self.shares = Timings(), NO_FLOATS
        self.settled = False
        offers = board.agents.timings(board.flights, board.limits.prices(NO_FLOATS), _OFFERS)
        for timings in (board.left_out(board.flights), start.timings, offers.timings):
            self._add_columns(timings)
        self._add_rows(np.flatnonzero(board.limits.spare(start.timings) < 1))

    def leave_out_at_least(self, count: int) -> None:
        self._fewest, self.settled = count, False
        self._highs.model.changeRowBounds(len(self._board.flights), count, np.inf)

    def step(self) -> Quotation | None:
        """One round of column generation; None if it was cut short."""
        board, count = self._board, len(self._board.flights)
        if self._highs.run() != "kOptimal":
            self._highs.model.clearSolver()
            if board.stopped or self._highs.run() != "kOptimal":
                return None
        solution = self._highs.model.getSolution()
        self.shares, row_duals = np.array(solution.col_value), np.array(solution.row_dual)
        duals = np.zeros(len(board.limits))
        duals[self._rows] = np.where(row_duals[count + 1 :] < -1e-9, -row_duals[count + 1 :], 0)
        offers = board.agents.timings(board.flights, board.limits.prices(duals), _OFFERS)
        gain = row_duals[offers.timings.flight] - offers.values
        self._rounds += 1
        self.settled = not self._add_columns(offers.timings.take(gain > _TOLERANCE))
        self.settled &= not self._add_broken_rows()
        return quote(board, duals, offers.best, self._fewest, max(float(row_duals[count]), 0.0))

    def _add_columns(self, timings: Timings) -> int:
        timings = timings.take(~np.isin(timings.labels, self.columns.labels))
        if count := len(timings):
            shape = count, len(self._board.flights)
            own = csr_array((np.ones(count), timings.flight, np.arange(count + 1)), shape=shape)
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
            self._rows = np.append(self._rows, rows)

    def _add_broken_rows(self) -> int:
        limits, flown = self._board.limits, self.shares > _TOLERANCE
        timings, shares = self.columns.take(flown), self.shares[flown]
        if self._rounds <= _CROWDING_ROUNDS:
            self._board.limit_crowding(timings, shares)
        broken = shares @ limits.use(timings) > limits.capacity + _TOLERANCE
        broken[self._rows] = False
        self._add_rows(np.flatnonzero(broken))
        return int(broken.sum())
