"""Turns a mix of timings into one timing a flight, slowly enough for the prices to keep up.

A flight that stays split gets a growing discount on whatever it has most of. The mix follows that
concave cost by gradient steps while agents go on offering, so an early choice can still be undone.
"""

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.gradient import Mix
from protocols.flow.arrays import Floats, Ints
from protocols.flow.messages import Timings

_STEPS = 15
_WEIGHT = 2.0
_WITHIN = 0.8
_FIRST_PULL = 0.1
_GROWTH = 3.0
_JITTER = 0.25
_RENEWAL = 30
_CROWDING_CHECKS = 6
_WHOLE = 0.9


def harden(board: Board, columns: Timings, shares: Floats, duals: Floats, length: int) -> Schedule:
    """A draft, after about `length` turns.

    The draft keeps the capacities, but has no levels yet. Costs here are in units of a usual price.
    """
    mix, scale = Mix(board, columns, shares, duals.copy()), board.price_scale(duals)
    pull = np.full(len(board.flights), _FIRST_PULL)
    best, least = mix.columns.take(_leaders(mix)), np.inf
    checks = max(length // _CROWDING_CHECKS // _RENEWAL, 1) * _RENEWAL
    for turn in range(3 * length):
        if board.stopped:
            break
        if turn % _RENEWAL == 0:
            if turn % checks == 0 and turn:
                board.limit_crowding(mix.columns, mix.shares, 0.2)
            mix.renew(_WITHIN * scale)
        flight, haste = mix.columns.flight, 10 ** (turn / length)
        lead = np.minimum(mix.shares, 1) + _JITTER * board.random.standard_normal(len(flight))
        weight = _WEIGHT * scale * haste**0.7  # Prices that lag behind the pull never settle.
        mix.advance(mix.columns.cost - scale * pull[flight] * lead, _STEPS, weight)
        most = np.maximum.reduceat(mix.shares, np.searchsorted(flight, board.flights))
        pull[most < _WHOLE] += _GROWTH * haste / length
        if turn % 5 == 4:
            chosen = np.zeros(len(flight))
            chosen[leaders := _leaders(mix)] = 1
            overload = mix.overload(chosen)
            if (value := mix.columns.cost[leaders].sum() + board.penalty * overload) < least:
                best, least = mix.columns.take(leaders), value
            if not overload:
                if not board.limit_crowding(mix.columns, chosen):
                    break
                mix.renew(_WITHIN * scale)
                least = np.inf
    return _within_capacity(board, board.empty_schedule().changed(best))


def _leaders(mix: Mix) -> Ints:
    """Each flight's largest share."""
    order = np.lexsort((-mix.shares, mix.columns.flight))
    return order[np.unique(mix.columns.flight[order], return_index=True)[1]]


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
