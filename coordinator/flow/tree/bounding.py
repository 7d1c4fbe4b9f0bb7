"""The linear programme at a node of the tree, holding only the rows and offers lately of use."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from airspace.highs import Entries
from coordinator.flow.board import Board
from coordinator.flow.highs import Highs
from protocols.flow.arrays import NO_FLOATS, NO_INTS, Flags, Floats, Ints, ranks
from protocols.flow.messages import Timings

_TOLERANCE = 1e-6
_ROWS_AT_A_TIME = 15
_SOLVES_TO_A_PURGE = 50
_ROW_AGE = 100
_OFFER_AGE = 200
_PROMISE = 0.3
_FIRST_OFFERS = _REMEDIES = 3


class Solved(NamedTuple):
    bound: float
    """Lagrangian, and so valid whatever the solver's accuracy."""
    shares: Floats | None = None
    """None if the bound is above the cutoff, or if the solver stopped short."""
    excess: Floats = NO_FLOATS
    """What taking each offer adds to the bound, at least."""


class Bounder:
    def __init__(self, board: Board, offers: Timings, fewest: int) -> None:
        """`offers` are by flight, the most promising first. At least `fewest` must be left out."""
        self._board, self._offers, count = board, offers, len(board.flights)
        self._first = np.searchsorted(offers.flight, board.flights)
        self._seats = csr_array((np.ones(len(offers)), (offers.flight, np.arange(len(offers)))))
        self._pool, self._limit = csr_array((0, len(offers))), NO_FLOATS
        self._rows, self._columns, self._upper = NO_INTS, NO_INTS, np.zeros(0, bool)
        self._by_offer: csr_array = self._pool.T.tocsr()
        self._row_used, self._offer_used = NO_INTS, np.zeros(len(offers), np.int64)
        self._known_limits = self._solves = 0
        self.work = 0
        """Simplex iterations, each weighted by the rows that it had."""
        self._highs = Highs(board.control, presolve="off", simplex_scale_strategy=0)
        self._highs.add_rows(np.ones(count), np.ones(count), csr_array((count, 0)))
        self.cut(-(offers.route < 0).astype(float), -fewest)
        self.take_new_limits()
        self._add_columns(np.flatnonzero(ranks(offers.flight) < _FIRST_OFFERS))

    def take_new_limits(self) -> bool:
        """Whether the board has gained any that concern these offers."""
        limits = self._board.limits
        if len(limits) == self._known_limits:
            return False
        use, spare = limits.use(self._offers), limits.capacity
        rows = limits.contested(use, self._seats, spare)
        rows, self._known_limits = rows[rows >= self._known_limits], len(limits)
        self._extend_pool(use[:, rows].T.tocsr(), spare[rows])
        return bool(len(rows))

    def cut(self, weights: Floats, limit: float) -> None:
        self._extend_pool(csr_array(weights[None, :]), np.array([limit], float))

    def _extend_pool(self, rows: csr_array, limit: Floats) -> None:
        self._pool, self._limit = vstack((self._pool, rows), "csr"), np.append(self._limit, limit)
        self._by_offer = self._pool.T.tocsr()
        self._row_used = np.pad(self._row_used, (0, len(limit)))

    def solve(self, allowed: Flags, cutoff: float) -> Solved:
        """Stops as soon as the bound passes the cutoff."""
        highs, bound = self._highs, -np.inf
        if not np.logical_or.reduceat(allowed, self._first).all():
            return Solved(np.inf)
        self._solves += 1
        if self._solves % _SOLVES_TO_A_PURGE == 0:
            self._purge()
        changed = np.flatnonzero(self._upper != allowed[self._columns])
        self._upper = allowed[self._columns]
        highs.limit(changed, 0.0, self._upper[changed])
        highs.set(objective_bound=cutoff + 1e-3)
        while not self._board.stopped:
            status, absent = highs.run(), allowed.copy()
            absent[self._columns] = False
            self.work += (highs.model.getInfo().simplex_iteration_count + 10) * len(self._rows)
            if status == "kInfeasible":
                if not self._add_columns(self._remedies(allowed, absent)):
                    return Solved(np.inf)
                continue
            if status not in ("kOptimal", "kObjectiveBound"):
                highs.model.clearSolver()
                break
            solution = highs.model.getSolution()
            row_duals, duals = np.array(solution.row_dual), np.zeros(len(self._limit))
            duals[self._rows] = np.maximum(-row_duals[len(self._first) :], 0)
            self._row_used[duals > _TOLERANCE] = self._solves
            values = np.where(allowed, self._offers.cost + self._by_offer @ duals, np.inf)
            floors = self._floors(values)
            latest = float(floors.sum() - duals @ self._limit)
            if (bound := max(bound, latest)) > cutoff:
                return Solved(bound)
            gain = row_duals[self._offers.flight] - values
            self._offer_used[gain > -_PROMISE * self._board.request.typical_cost] = self._solves
            joined = self._add_columns(np.flatnonzero(absent & (gain > _TOLERANCE)))
            if status == "kObjectiveBound":
                if not joined:
                    highs.set(objective_bound=np.inf)
                continue
            shares, found = np.zeros(len(allowed)), np.array(solution.col_value)
            shares[self._columns[: len(found)]] = found
            if not self._add_broken_rows(shares) + joined:
                return Solved(bound, shares, values - floors[self._offers.flight] + latest - bound)
        return Solved(bound)

    def _remedies(self, allowed: Flags, absent: Flags) -> Ints:
        """The offers that may make the programme feasible. None, if its ray proves it cannot be."""
        _, has_ray, ray = self._highs.model.getDualRay()
        duals = np.zeros(len(self._limit))
        if has_ray:
            duals[self._rows] = np.maximum(-np.array(ray)[len(self._first) :], 0)
        values = np.where(allowed, self._by_offer @ duals, np.inf)
        floors = self._floors(values)
        if floors.sum() - duals @ self._limit > _TOLERANCE * (1 + duals.sum()):
            return NO_INTS
        better = values < self._floors(np.where(absent, np.inf, values))[self._offers.flight]
        if not better.any():
            return np.flatnonzero(absent)
        return np.flatnonzero(better)[ranks(self._offers.flight[better]) < _REMEDIES]

    def _floors(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self._first)

    def _add_columns(self, offers: Ints) -> int:
        if count := len(offers):
            entries = self._by_offer[offers][:, self._rows]
            starts = entries.indptr[:-1]
            rows = np.insert(
                entries.indices + len(self._first), starts, self._offers.flight[offers]
            )
            whole = Entries(
                entries.indptr + np.arange(count + 1), rows, np.insert(entries.data, starts, 1.0)
            )
            self._highs.add_columns(self._offers.cost[offers], np.ones(count), whole)
            self._columns = np.append(self._columns, offers)
            self._upper = np.append(self._upper, np.ones(count, bool))
            self._offer_used[offers] = self._solves
        return count

    def _add_broken_rows(self, shares: Floats) -> int:
        over = self._pool @ shares - self._limit
        over[self._rows] = 0
        broken = np.flatnonzero(over > 10 * _TOLERANCE)
        if len(rows := broken[np.argsort(-over[broken], kind="stable")[:_ROWS_AT_A_TIME]]):
            entries = self._pool[rows][:, self._columns]
            self._highs.add_rows(np.full(len(rows), -np.inf), self._limit[rows], entries)
            self._rows = np.append(self._rows, rows)
            self._row_used[rows] = self._solves
        return len(rows)

    def _purge(self) -> None:
        """Drops what has long been idle, where that leaves the basis whole."""
        model, count = self._highs.model, len(self._first)
        if not (basis := model.getBasis()).valid:
            return
        slack = np.array([status.name == "kBasic" for status in basis.row_status[count:]], bool)
        idle = slack & (self._row_used[self._rows] < self._solves - _ROW_AGE)
        unused = np.array([status.name != "kBasic" for status in basis.col_status], bool)
        unused &= self._offer_used[self._columns] < self._solves - _OFFER_AGE
        model.deleteRows(int(idle.sum()), (np.flatnonzero(idle) + count).astype(np.int32))
        model.deleteCols(int(unused.sum()), np.flatnonzero(unused).astype(np.int32))
        self._rows = self._rows[~idle]
        self._columns, self._upper = self._columns[~unused], self._upper[~unused]
