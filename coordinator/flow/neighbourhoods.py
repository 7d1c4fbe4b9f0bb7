"""Picks flights that stand in each other's way, to be planned again together."""

import numpy as np

from coordinator.flow.board import Board, Schedule
from protocols.flow.arrays import Ints
from protocols.flow.messages import Timings


class Neighbourhoods:
    def __init__(self, board: Board, offers: Timings) -> None:
        """`offers` are sorted by flight, the most promising first."""
        self._board, self._offers = board, offers
        self._first = np.searchsorted(offers.flight, np.arange(len(board.flights) + 1))
        self._use = board.limits.use(offers)

    def pick(self, schedule: Schedule, size: int) -> Ints:
        """Starts from a delayed flight, and adds those that hold what a member might want."""
        board, random = self._board, self._board.random
        if size >= len(board.flights):
            return board.flights
        holders = board.limits.use(schedule.timings).tocsc()
        full = holders.sum(axis=0) > board.limits.capacity - 1
        odds = schedule.timings.cost + 1e-3
        seeds = random.choice(len(odds), size, p=odds / odds.sum()).tolist()
        members: list[int] = []
        chosen = np.zeros(len(odds), bool)
        for turn in range(size * 8):
            if len(members) >= size:
                break
            if turn % (size * 2) == 0 or turn > 8 * len(members):
                rivals = np.array([seeds[turn % size]])
            else:
                flight = members[int(len(members) * random.random())]
                first, stop = self._first[flight : flight + 2]
                if first == stop:
                    continue
                offer = min(first + int(random.geometric(0.4)) - 1, stop - 1)
                rows = self._use.indices[self._use.indptr[offer] : self._use.indptr[offer + 1]]
                if not len(rows := rows[full[rows]]):
                    continue
                row = rows[random.integers(len(rows))]
                rivals = random.permutation(holders.indices[slice(*holders.indptr[row : row + 2])])
            rivals = rivals[~chosen[rivals]][:4]
            chosen[rivals] = True
            members += rivals.tolist()
        return np.flatnonzero(chosen)
