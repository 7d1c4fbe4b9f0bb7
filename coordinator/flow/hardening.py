"""Turns a mix of timings into one timing a flight, slowly enough for the prices to keep up.

A flight that stays split gets a growing discount on whatever it has most of. The mix follows that
concave cost by gradient steps while agents go on offering, so an early choice can still be undone.
"""

import math

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.gradient import Mix
from protocols.flow.arrays import NO_INTS, Floats, Ints
from protocols.flow.messages import Timings

_STEPS = 45
_WITHIN = 0.8
_FIRST_PULL = 0.3
_GROWTH = 3.0
_FADING = 5.0
"""A flight that has settled loses its discount again, and so can make way for another."""
_MAX_HASTE = 10
"""If prices hurried more than this, shares would move too slowly to end the last overloads."""
_JITTER = 0.25
_RENEWAL = 15
_CROWDING_CHECKS = 6
_WHOLE = 0.9
_TURNS_AGAIN = 35


class Hardener:
    """Its constants are in units of a usual price."""

    def __init__(self, board: Board, columns: Timings, shares: Floats, duals: Floats) -> None:
        self._board, self._scale = board, board.price_scale(duals)
        self._weight = board.price_scale(2 * duals)
        """The median price or a typical cost, whichever is more: dear rows need faster prices."""
        self._mix = Mix(board, columns, shares, duals.copy())
        self._pull = np.full(len(board.flights), _FIRST_PULL)
        self._shunned = NO_INTS

    def draft(self, length: int) -> Schedule:
        """After about `length` turns. It keeps the capacities, but has no levels yet."""
        board, mix, scale, pull = self._board, self._mix, self._scale, self._pull
        best, least = mix.columns.take(self._leaders()), np.inf
        checks = max(length // _CROWDING_CHECKS // _RENEWAL, 2) * _RENEWAL
        for turn in range(3 * length):
            if board.stopped:
                break
            if turn % _RENEWAL == 0:
                if turn % checks == 0 and turn:
                    board.limit_crowding(mix.columns, mix.shares, 0.2)
                cost = self._renewed_costs()
            flight, haste = mix.columns.flight, 10 ** (turn / length)
            lead = np.minimum(mix.shares, 1) + _JITTER * board.random.standard_normal(len(flight))
            # Prices that lag behind the pull never settle.
            weight = self._weight * min(haste, _MAX_HASTE) ** 0.7
            mix.advance(cost - scale * pull[flight] * lead, _STEPS, weight)
            most = np.maximum.reduceat(mix.shares, np.searchsorted(flight, board.flights))
            pull[most < _WHOLE] += _GROWTH * haste / length
            pull -= (pull - _FIRST_PULL) * _FADING / length
            if turn % 2:
                chosen = np.zeros(len(flight))
                chosen[leaders := self._leaders()] = 1
                overload = mix.overload(chosen)
                if (value := cost[leaders].sum() + board.penalty * overload) < least:
                    best, least = mix.columns.take(leaders), value
                if not overload:
                    if not board.limit_crowding(mix.columns, chosen):
                        break
                    cost, least = self._renewed_costs(), np.inf
        return _within_capacity(board, board.empty_schedule().changed(best))

    def draft_without(self, draft: Schedule, ousted: Ints) -> Schedule:
        """Another draft, with less traffic where these flights found no levels.

        That is a guess and no valid limit, so it stays out of the bound.
        """
        board, failed = self._board, draft.timings.take(ousted)
        limits, rules = board.limits, board.request.spacing
        if rules is not None and (wider := rules.opposing_levels - rules.chasing_levels) > 0:
            # Where flights oppose, a crowd can be too large although it is within its limit.
            lost = math.ceil(wider / (rules.chasing_levels + 1))
            board.limit_crowding(draft.timings, np.ones(len(draft.timings)), 0.5 - lost)
        use, load = limits.use(failed), limits.capacity - limits.spare(draft.timings)
        for rows in np.split(use.indices, use.indptr[1:-1]):
            rows = rows[(rows >= limits.given) & (load[rows] > 1)]
            fullness = load[rows] / limits.capacity[rows]
            for row in rows[fullness == fullness.max(initial=0)].tolist():
                self._mix.narrowed[row] = load[row] - 1
        self._shunned = np.append(self._shunned, failed.labels)
        self._pull = np.minimum(self._pull, 1.0)
        return self.draft(_TURNS_AGAIN)

    def _renewed_costs(self) -> Floats:
        mix = self._mix
        mix.renew((_WITHIN + bool(len(self._shunned))) * self._scale)
        return mix.columns.cost + 2 * self._scale * np.isin(mix.columns.labels, self._shunned)

    def _leaders(self) -> Ints:
        """Each flight's largest share."""
        flight = self._mix.columns.flight
        order = np.lexsort((-self._mix.shares, flight))
        return order[np.unique(flight[order], return_index=True)[1]]


def _within_capacity(board: Board, draft: Schedule) -> Schedule:
    """Leaves out flights until no row is overloaded, first those in most overloads."""
    use = board.limits.use(draft.timings)
    spare = board.limits.capacity - use.sum(axis=0)
    overloads = use @ (spare < 0)
    ousted = []
    for flight in np.argsort(-overloads, kind="stable")[: np.count_nonzero(overloads)].tolist():
        part = slice(use.indptr[flight], use.indptr[flight + 1])
        if (spare[use.indices[part]] < 0).any():
            spare[use.indices[part]] += use.data[part]
            ousted.append(flight)
    return draft.changed(board.left_out(np.array(ousted, np.int64)))
