"""The master's linear programme by a first-order method, for sizes at which the simplex stalls.

It is the primal-dual hybrid gradient method, with diagonal steps, reflection, Halpern's anchor and
restarts. A step is two sparse products, and the columns can be exchanged between any two steps.
"""

import math

import numpy as np
from scipy.sparse import csr_array, hstack

from coordinator.flow.board import Board
from coordinator.flow.bounds import Quotation, quote
from protocols.flow.arrays import NO_FLOATS, Floats
from protocols.flow.messages import Timings

_OFFERS = 8
_STEPS_TO_A_RESTART = 100
_RESTARTS_IN_A_ROUND = 3
_OPEN_ROUNDS = 3
_CROWDING_ROUNDS = 24
_MAX_ROUNDS = 80
_STALL_ROUNDS = 4
_STALL_GAIN = 3e-4


class Mix:
    """Each flight's shares in its best offers, and the prices that go with them."""

    def __init__(self, board: Board, columns: Timings, shares: Floats, duals: Floats) -> None:
        self._board = board
        self.columns, self.shares, self.duals = columns, shares, duals
        self.narrowed: dict[int, float] = {}
        """Lower capacities for some rows."""
        self._flight_duals = NO_FLOATS

    def renew(self, within: float) -> Quotation:
        """Keeps the columns in use, and asks the agents for the others afresh."""
        board, limits = self._board, self._board.limits
        duals = self.duals = np.pad(self.duals, (0, len(limits) - len(self.duals)))
        offers = board.agents.timings(board.flights, limits.prices(duals), _OFFERS, within)
        quotation = quote(board, duals.copy(), offers.best)
        if not len(self._flight_duals):
            self._flight_duals = -quotation.floors
        used = self.shares > 1e-6
        dear = np.flatnonzero(offers.best + within > board.penalty)
        every = Timings.join([self.columns.take(used), offers.timings, board.left_out(dear)])
        _, first = np.unique(every.labels, return_index=True)
        first = first[np.argsort(every.flight[first], kind="stable")]
        self.columns = every.take(first)
        self.shares = np.pad(self.shares[used], (0, len(every) - used.sum()))[first]
        self._build()
        return quotation

    def _build(self) -> None:
        limits, count = self._board.limits, len(self.columns)
        use = limits.use(self.columns)
        own = csr_array((np.ones(count), self.columns.flight, np.arange(count + 1)))
        capacity = limits.capacity.copy()
        capacity[list(self.narrowed)] = list(self.narrowed.values())
        self._rows = limits.contested(use, own.T.tocsr(), capacity)
        self.duals[np.setdiff1d(np.flatnonzero(self.duals), self._rows)] = 0
        self._by_column = hstack((use[:, self._rows], own), "csr")
        self._by_row = self._by_column.T.tocsr()
        self._limit = np.append(capacity[self._rows], np.ones(own.shape[1]))
        self._least = np.append(np.zeros(len(self._rows)), np.full(own.shape[1], -np.inf))
        self._column_steps = 1 / self._by_column.sum(axis=1)
        self._row_steps = 1 / self._by_row.sum(axis=1)

    def advance(self, cost: Floats, steps: int, weight: float) -> float:
        """`weight` makes prices move faster and shares slower. Returns a better one."""
        x = x0 = next_x = self.shares
        y = y0 = next_y = np.append(self.duals[self._rows], self._flight_duals)
        down, up = self._column_steps / weight, self._row_steps * weight
        for k in range(steps):
            next_x = np.maximum(x - down * (cost + self._by_column @ y), 0)
            ahead = 2 * next_x - x
            next_y = np.maximum(y + up * (self._by_row @ ahead - self._limit), self._least)
            x, y = ahead + (x0 - ahead) / (k + 2), 2 * next_y - y
            y += (y0 - y) / (k + 2)
        self.shares = next_x
        self.duals[self._rows], self._flight_duals = np.split(next_y, [len(self._rows)])
        moved_x = np.sum((next_x - x0) ** 2 / self._column_steps)
        moved_y = np.sum((next_y - y0) ** 2 / self._row_steps)
        if min(moved_x, moved_y) < 1e-12:
            return weight
        return min(max(math.sqrt(weight * math.sqrt(moved_y / moved_x)), weight / 3), weight * 3)

    def overload(self, shares: Floats) -> float:
        return float(np.maximum(self._by_row @ shares - self._limit, 0).sum())


class GradientRelaxation(Mix):
    def __init__(self, board: Board) -> None:
        super().__init__(board, Timings(), NO_FLOATS, NO_FLOATS)
        self._weight = board.request.typical_cost
        self._bounds = [self.renew(np.inf).bound]
        self.settled = False

    def step(self) -> Quotation | None:
        """One round of column generation; None if it was cut short."""
        board, rounds = self._board, len(self._bounds)
        for _ in range(_RESTARTS_IN_A_ROUND):
            if board.stopped:
                return None
            weight = self.advance(self.columns.cost, _STEPS_TO_A_RESTART, self._weight)
            self._weight = min(weight, board.penalty / 10)  # No price should pass the penalty.
        if rounds <= _CROWDING_ROUNDS and (rounds < 6 or rounds % 2 == 0):
            board.limit_crowding(self.columns, self.shares, 0.1)
        quotation = self.renew(
            np.inf if rounds < _OPEN_ROUNDS else 2 * board.price_scale(self.duals)
        )
        self._bounds.append(max(self._bounds[-1], quotation.bound))
        if rounds > 3 * _STALL_ROUNDS:
            gain = self._bounds[-1] - self._bounds[-1 - _STALL_ROUNDS]
            agreed = (self.columns.cost * self.shares).sum() <= 1.01 * self._bounds[-1] + 1e-6
            self.settled = rounds >= _MAX_ROUNDS or (
                agreed and gain <= _STALL_GAIN * self._bounds[-1]
            )
        return quotation
