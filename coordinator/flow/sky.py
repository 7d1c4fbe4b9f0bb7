"""A schedule in plain lists, so that one flight can be moved in microseconds."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from coordinator.flow.board import Board
from coordinator.flow.profiles import between
from protocols.flow.arrays import Ints
from protocols.flow.job import CHASING, OPPOSING
from protocols.flow.messages import Timings

_Stay = tuple[int, int, int, int, list[int], range]
"""A leg, its edge within the sector, its periods of entry and leaving, the edge's relation to each
of the others, and the sector's periods in which it may meet someone."""


class Sky:
    """Who holds each row, and each level of each sector. Flights fly offers, named by index."""

    def __init__(self, board: Board, offers: Timings) -> None:
        limits, routes = board.limits, board.routes
        self._rules = board.request.spacing
        self._flight: list[int] = offers.flight.tolist()
        use = limits.use(offers)[:, : limits.given]
        rows = np.repeat(use.indices, use.data.astype(int)).tolist()
        ends = np.append(0, np.cumsum(use.sum(axis=1))).astype(int).tolist()
        self._rows = [rows[first:stop] for first, stop in pairwise(ends)]
        self._spare: list[int] = limits.capacity[: limits.given].astype(int).tolist()
        self._holders: dict[int, list[int]] = defaultdict(list)
        self._masks: list[int] = routes.mask.tolist()
        self._stays: list[list[_Stay]] = [[] for _ in self._flight]
        self._present: dict[int, dict[int, tuple[int, ...]]] = defaultdict(dict)
        if board.separation is not None:
            self._note_stays(board, offers)

    def _note_stays(self, board: Board, offers: Timings) -> None:
        separation, routes = board.separation, board.routes
        assert separation is not None
        passages = routes.passages(offers)
        edge, siblings = routes.edge[passages.leg], separation.siblings
        relations = [
            separation.relation(np.array(k), first + np.arange(siblings[k])).tolist()
            for k, first in enumerate(separation.first_sibling)
        ]
        within = np.where(edge < 0, -1, edge - np.append(separation.first_sibling, 0)[edge])
        base = routes.sector[passages.leg] << 16
        first = base + passages.enter
        stop = np.where(edge < 0, first, base + separation.reach(passages) + 1)
        columns: tuple[Ints, ...] = (*passages, edge, within, first, stop)
        for owner, leg, enter, leave, k, own, a, b in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            relation = relations[k] if k >= 0 else []
            self._stays[owner].append((leg, own, enter, leave, relation, range(a, b)))

    def full_row(self, offer: int) -> int | None:
        spare = self._spare
        for row in self._rows[offer]:
            if spare[row] <= 0:
                return row
        return None

    def overloaded_row(self, offer: int) -> int | None:
        """For an offer that is flown. One that enters a sector twice may take two of a row."""
        return next((row for row in self._rows[offer] if self._spare[row] < 0), None)

    def holders(self, row: int) -> list[int]:
        return self._holders[row]

    def legs(self, offer: int) -> list[int]:
        """None at all without separation, since levels then never change."""
        return [stay[0] for stay in self._stays[offer]]

    def free_levels(self, offer: int, rivals: list[list[int]] | None = None) -> list[int]:
        """A mask for each leg. `rivals` gets, for each, the flights that deny it a level."""
        rules, present, masks = self._rules, self._present, []
        if rules is None:
            return []
        close, after = rules.chasing_periods, rules.opposing_periods
        for leg, _, enter, leave, relation, cells in self._stays[offer]:
            mask, met = self._masks[leg], []
            for cell in cells:
                for flight, edge, entry, left, chased, opposed in present[cell].values():
                    if relation[edge] & CHASING and -close <= enter - entry <= close:
                        mask &= chased
                        met.append(flight)
                    if relation[edge] & OPPOSING and enter < left + after and entry < leave + after:
                        mask &= opposed
                        met.append(flight)
            masks.append(mask)
            if rivals is not None:
                rivals.append(met)
            elif not mask:
                return [0]
        return masks

    def book(self, offer: int, levels: list[int]) -> None:
        flight, rules = self._flight[offer], self._rules
        for row in self._rows[offer]:
            self._spare[row] -= 1
            self._holders[row].append(flight)
        if rules is not None:
            chase, oppose = rules.chasing_levels, rules.opposing_levels
            for (leg, edge, enter, leave, _, cells), level in zip(
                self._stays[offer], levels, strict=True
            ):
                chased = ~between(max(level - chase, 0), level + chase)
                opposed = ~between(max(level - oppose, 0), level + oppose)
                for cell in cells:
                    self._present[cell][leg] = flight, edge, enter, leave, chased, opposed

    def lift(self, offer: int) -> None:
        flight = self._flight[offer]
        for row in self._rows[offer]:
            self._spare[row] += 1
            self._holders[row].remove(flight)
        for stay in self._stays[offer]:
            for cell in stay[-1]:
                del self._present[cell][stay[0]]
