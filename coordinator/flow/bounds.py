"""Lagrangian bounds. They hold at any prices, so no solver's accuracy is taken on trust."""

import math
from typing import NamedTuple

import numpy as np

from coordinator.flow.board import Board
from protocols.flow.arrays import Floats


class Quotation(NamedTuple):
    duals: Floats
    """A price for each row."""
    floors: Floats
    """The least that each flight can pay at these prices, its own cost included."""
    rent: float
    """What all the capacity is worth."""
    bound: float

    def cost_bound(self, left_out: int) -> float:
        """For schedules that leave out at most so many flights, penalties aside."""
        return float(np.sort(self.floors)[: len(self.floors) - left_out].sum()) - self.rent


def quote(
    board: Board, duals: Floats, best: Floats, fewest: int = 0, relief: float = 0.0
) -> Quotation:
    """`relief` is the price of the rule that at least `fewest` flights are left out."""
    floors, rent = np.minimum(best, board.penalty - relief), _rent(board, duals)
    return Quotation(duals, floors, rent, float(floors.sum()) + relief * fewest - rent)


def fewest_left_out(board: Board, duals: Floats) -> int:
    """The bound when only leaving a flight out costs anything."""
    prices = board.limits.prices(duals).model_copy(update={"own_weight": 0.0})
    best = board.agents.timings(board.flights, prices, 1, 1e-6).best
    paid = float(np.minimum(best, board.penalty).sum())
    return math.ceil((paid - _rent(board, duals)) / board.penalty - 1e-6)


def _rent(board: Board, duals: Floats) -> float:
    return float((duals * board.limits.capacity[: len(duals)]).sum())
