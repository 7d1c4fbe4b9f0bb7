"""Finds levels for given timings by negotiation.

Flights in conflict are told what each level would cost them in conflicts, and answer with their
cheapest profile. A conflict that lasts grows dearer, until others make way or patience ends.
"""

from typing import NamedTuple

import numpy as np

from coordinator.flow.board import Board, Schedule
from coordinator.flow.separation import Meetings
from protocols.flow.arrays import NO_INTS, Flags, Floats, Ints

_RISE = 0.2
_MEMORY = 0.98
_NOISE = 0.1
_PASSES = 3


class Levelled(NamedTuple):
    schedule: Schedule
    """Keeps separation: flights for which no levels were found are left out."""
    ousted: Ints
    knots: list[tuple[int, int]]
    """Pairs of legs that were hard to keep apart, if any flight was ousted."""


def find_levels(board: Board, draft: Schedule, patience: int) -> Levelled:
    """Starts from the draft's levels; a route that has none yet has zeros."""
    routes, levels = board.routes, draft.levels.copy()
    chosen = draft.timings.route
    new = chosen[(chosen >= 0) & (levels[routes.first_leg[np.maximum(chosen, 0)]] == 0)]
    if len(new):
        _, legs = routes.legs(new)
        levels[legs] = board.agents.levels(new, np.tile(-np.arange(routes.levels), (len(legs), 1)))
    if board.separation is None:
        return Levelled(Schedule(draft.timings, levels), NO_INTS, [])
    meetings = board.separation.meetings(draft.timings)
    grudges, lasted = np.zeros((2, len(meetings.gap)))
    at_first = clashes = _clashes(meetings, levels)
    best, fewest, idle = levels.copy(), clashes.sum(), 0
    while fewest and idle < patience and not board.stopped:
        moves = _movers(board, meetings, clashes)
        _, legs = routes.legs(chosen[moves])
        prices = _conflict_prices(board, meetings, 1 + grudges, levels, moves, legs)
        prices += _NOISE * board.random.random(prices.shape)
        levels[legs] = board.agents.levels(chosen[moves], prices)
        clashes = _clashes(meetings, levels)
        stuck = np.flatnonzero(clashes)
        stuck = stuck[moves[meetings.flight[stuck]] | moves[meetings.other_flight[stuck]]]
        grudges *= _MEMORY
        grudges[stuck] += _RISE
        lasted[stuck] += 1
        idle += 1
        if clashes.sum() < fewest:
            best, fewest, idle = levels.copy(), clashes.sum(), 0
    if not fewest:
        return Levelled(Schedule(draft.timings, best), NO_INTS, [])
    clashes = _clashes(meetings, best)
    ousted = _cover(meetings.flight[clashes], meetings.other_flight[clashes])
    hard = np.flatnonzero(clashes | (lasted > lasted.max() / 8))
    knots = np.concatenate((hard, np.flatnonzero(at_first)[:1]))
    return Levelled(
        Schedule(draft.changed(board.left_out(ousted)).timings, best),
        ousted,
        list(zip(meetings.leg[knots].tolist(), meetings.other_leg[knots].tolist(), strict=True)),
    )


def _clashes(meetings: Meetings, levels: Ints) -> Flags:
    clashes: Flags = np.abs(levels[meetings.leg] - levels[meetings.other_leg]) <= meetings.gap
    return clashes


def _movers(board: Board, meetings: Meetings, clashes: Flags) -> Flags:
    """Flights in conflict of which no two meet, so that all can move at once."""
    moves = np.zeros(len(board.flights), bool)
    moves[meetings.flight[clashes]] = moves[meetings.other_flight[clashes]] = True
    both = moves[meetings.flight] & moves[meetings.other_flight]
    one, other = meetings.flight[both], meetings.other_flight[both]
    rank = board.random.permutation(len(moves))
    low, high = np.where(rank[one] < rank[other], (one, other), (other, one))
    undecided, moves = moves, np.zeros_like(moves)
    for _ in range(_PASSES):
        wins = undecided.copy()
        wins[low[undecided[high]]] = False
        moves |= wins
        undecided[low[wins[high]]] = undecided[high[wins[low]]] = False
        undecided &= ~wins
    return moves


def _conflict_prices(
    board: Board, meetings: Meetings, weights: Floats, levels: Ints, moves: Flags, legs: Ints
) -> Floats:
    prices = np.zeros((len(legs), board.routes.levels))
    each_level = np.arange(1, board.routes.levels + 1)
    for flight, leg, other in (
        (meetings.flight, meetings.leg, meetings.other_leg),
        (meetings.other_flight, meetings.other_leg, meetings.leg),
    ):
        k = np.flatnonzero(moves[flight])
        near = np.abs(each_level - levels[other[k], None]) <= meetings.gap[k, None]
        np.add.at(prices, np.searchsorted(legs, leg[k]), near * weights[k, None])
    return prices


def _cover(one: Ints, other: Ints) -> Ints:
    """Few flights whose absence ends every conflict."""
    conflicts = np.bincount(np.append(one, other)).tolist()
    ousted: set[int] = set()
    for a, b in zip(one.tolist(), other.tolist(), strict=True):
        if a not in ousted and b not in ousted:
            ousted.add(a if conflicts[a] > conflicts[b] else b)
    return np.array(sorted(ousted), np.int64)
